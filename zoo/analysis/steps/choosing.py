"""Which of a recording's leads to read."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from zoo.analysis.steps.lead_quality import usable_frames
from zoo.analysis.steps.quality import sample_strips
from zoo.analysis.steps.stretch import Stretch, cut_stretch
from zoo.errors import ZooError
from zoo.features.leads import with_lead
from zoo.models import Model
from zoo.records.leads import by_preference, match_leads
from zoo.records.recording import Recording

MOST_LEADS, SAMPLES, SAMPLE_SECONDS = 3, 8, 20
FAVOURED = {"II": 0.25, "V1": 0.2, "V5": 0.1}
"""Added to a lead's quality: these three show P waves well, and the ventricles from different sides."""
OWN_LEAD_FAVOUR = 0.3
USELESS = 0.03


class Survey(NamedTuple):
    rows: list[int]
    """Of `recording.signals`: those to read, the best first."""
    usable: dict[int, float]
    """Where several rows have a signal: the share of each that is usable in the samples."""
    whole: Stretch | None = None
    """Where one sample held all of the recording: that sample, which need not be read again."""


def choose_leads(recording: Recording, monitors: Sequence[Model]) -> list[int]:
    """Rows of `recording.signals`, the best first. Raises if no lead has enough of a signal."""
    return survey_leads(recording, monitors).rows


def survey_leads(recording: Recording, monitors: Sequence[Model]) -> Survey:
    own = recording.leads.index(recording.lead or "")
    rows, errors = [], []
    for row in dict.fromkeys([own, *by_preference(recording.leads)]):
        try:
            sample_strips(with_lead(recording, row))
        except ZooError as error:
            errors.append(error)
        else:
            rows.append(row)
    if not rows:
        raise errors[0]
    if len(rows) == 1:
        return Survey(rows, {})

    count = min(SAMPLES, max(1, int(recording.seconds / SAMPLE_SECONDS)))
    starts = (np.arange(count) + 0.5) / count * max(0, recording.seconds - SAMPLE_SECONDS)
    samples = [
        cut_stretch(recording, rows, start, min(start + SAMPLE_SECONDS, recording.seconds), monitors)
        for start in starts
    ]
    quality = np.mean([sample.frames.weights.mean(1) for sample in samples], axis=0)
    favour = np.zeros(len(recording.leads))
    for found, added in zip(match_leads(recording.leads, list(FAVOURED)), FAVOURED.values(), strict=True):
        if found is not None and any(recording.leads):
            favour[found] = added
    favour[own] = OWN_LEAD_FAVOUR
    ranked = np.argsort(-(quality * (1 + favour[rows])), kind="stable")[:MOST_LEADS]
    usable = np.mean([usable_frames(sample).mean(1) for sample in samples], axis=0)
    places = [place for place in ranked if quality[place] >= USELESS * quality.max()]
    whole = samples[0].with_only(places) if recording.seconds <= SAMPLE_SECONDS else None
    return Survey([rows[place] for place in places], dict(zip(rows, usable.tolist(), strict=True)), whole)
