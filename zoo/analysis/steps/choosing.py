"""Which of a recording's leads to read."""

from collections.abc import Sequence

import numpy as np

from zoo.analysis.steps.quality import sample_strips
from zoo.analysis.steps.stretch import cut_stretch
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


def choose_leads(recording: Recording, monitors: Sequence[Model]) -> list[int]:
    """Rows of `recording.signals`, the best first. Raises if no lead has enough of a signal."""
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
        return rows

    count = min(SAMPLES, max(1, int(recording.seconds / SAMPLE_SECONDS)))
    starts = (np.arange(count) + 0.5) / count * max(0, recording.seconds - SAMPLE_SECONDS)
    samples = [cut_stretch(recording, rows, start, start + SAMPLE_SECONDS, monitors) for start in starts]
    quality = np.mean([sample.frames.weights.mean(1) for sample in samples], axis=0)
    favour = np.zeros(len(recording.leads))
    for found, added in zip(match_leads(recording.leads, list(FAVOURED)), FAVOURED.values(), strict=True):
        if found is not None and any(recording.leads):
            favour[found] = added
    favour[own] = OWN_LEAD_FAVOUR
    ranked = np.argsort(-(quality * (1 + favour[rows])), kind="stable")[:MOST_LEADS]
    return [rows[index] for index in ranked if quality[index] >= USELESS * quality.max()]
