"""Which of a recording's leads to read, how much of each can be used, and which findings rest on poor ones."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter, minimum_filter1d

from zoo.analysis.cascade import Stages
from zoo.analysis.findings import FLAT, GAP, GOOD, NOISE, POOR, Episode, Quality, covered
from zoo.analysis.quality.refusal import first_ecg, rows_with_signal, sample_strips
from zoo.analysis.quality.stretch import Stretch, block_edges, cut_stretch
from zoo.features.excerpts import main_row
from zoo.features.leads import match, unknown_leads_note, with_lead
from zoo.models import Model
from zoo.records.leads import by_preference
from zoo.records.recording import Recording

MOST_LEADS, SAMPLES, SAMPLE_SECONDS = 3, 8, 20
FAVOURED = {"II": 0.25, "V1": 0.2, "V5": 0.1}
"""Added to a lead's quality: these three show P waves well, and the ventricles from different sides."""
OWN_LEAD_FAVOUR = 0.3
USELESS = 0.03
SURE_LOG_ODDS = 1
NEARBY_SECONDS = 3
FAINT_NOISE_SHARE, TALLEST_MV = 0.1, 1.2
"""The monitor sees no gain, so it calls a small lead noisy. Noise under this share of the tallest lead is harmless."""
SMALLEST_SWING_MV = 0.06
LARGEST_SWING_MV = 12
LARGEST_DRIFT_MV = 2.5
LEAST_USABLE_SHARE = 0.7
MOSTLY = 0.5


class ChosenLeads(NamedTuple):
    """A recording's leads, matched once to all that the steps and the report ask for."""

    recording: Recording
    """The recording, with its best lead as `signal`."""
    stages: Stages
    """The models, adapted to these leads."""
    rows: list[int]
    """The rows of `recording.signals` in which beats are found, the best first."""
    named_rows: dict[str, int]
    """The rows of the standard leads, and of the leads that a model names."""
    masked: dict[str, str]
    """Why any lead that a model names is masked."""
    notes: list[str]
    usable: dict[int, float]
    """Where a monitor chose among several rows: the share of each that is usable in the samples."""
    whole: Stretch | None
    """Where one sample held all of the recording: that sample, which need not be read again."""


def leads_to_read(recording: Recording, stages: Stages, standard: dict[str, int]) -> ChosenLeads:
    """`standard` has the rows of the standard leads. Raises if no lead has enough of a signal."""
    fitted = [model.for_leads(recording.leads) for model in stages.beats]
    notes = [] if fitted[0] is stages.beats[0] else [unknown_leads_note(recording, fitted[0])]
    stages = replace(stages, beats=fitted)
    wanted = dict.fromkeys(model.spec.leads for model in stages.models if model.spec.leads)
    matched = {leads: match(recording, leads, block_edges(recording)) for leads in wanted}
    named_rows = standard | {lead: row for one in matched.values() for lead, row in one.rows.items()}
    masked = {lead: reason for one in matched.values() for lead, reason in one.masked.items()}
    if stages.monitor:
        rows, usable, whole = _survey(recording, stages.monitor, standard)
    else:
        own = matched.get(fitted[0].spec.leads)
        best = first_ecg(recording, own.usable_rows(recording) if own else [main_row(recording)])
        rows, usable, whole = [best], {}, None
    return ChosenLeads(with_lead(recording, rows[0]), stages, rows, named_rows, masked, notes, usable, whole)


def _survey(
    recording: Recording, monitors: Sequence[Model], standard: dict[str, int]
) -> tuple[list[int], dict[int, float], Stretch | None]:
    """The `rows`, `usable` and `whole` of ChosenLeads, from the monitor's word on samples of every lead."""
    own = main_row(recording)
    rows = list(rows_with_signal(recording, dict.fromkeys([own, *by_preference(recording.leads)])))
    if not rows:
        sample_strips(recording)  # which says why
    if len(rows) == 1:
        return rows, {}, None

    count = min(SAMPLES, max(1, int(recording.seconds / SAMPLE_SECONDS)))
    starts = (np.arange(count) + 0.5) / count * max(0, recording.seconds - SAMPLE_SECONDS)
    samples = [
        cut_stretch(recording, rows, start, min(start + SAMPLE_SECONDS, recording.seconds), monitors)
        for start in starts
    ]
    quality = np.mean([sample.frames.weights.mean(1) for sample in samples], axis=0)
    favour = np.zeros(len(recording.leads))
    for lead in FAVOURED.keys() & standard:
        favour[standard[lead]] = FAVOURED[lead]
    favour[own] = OWN_LEAD_FAVOUR
    ranked = np.argsort(-(quality * (1 + favour[rows])), kind="stable")[:MOST_LEADS]
    usable = np.mean([usable_frames(sample).mean(1) for sample in samples], axis=0)
    places = [place for place in ranked if quality[place] >= USELESS * quality.max()]
    whole = samples[0].with_only(places) if recording.seconds <= SAMPLE_SECONDS else None
    return [rows[place] for place in places], dict(zip(rows, usable.tolist(), strict=True)), whole


def usable_frames(stretch: Stretch) -> np.ndarray:
    """(leads, frames) booleans. Where no lead shows the heart, a clean and quiet one is usable: it may be a pause."""
    frames, swings = stretch.frames, np.nan_to_num(stretch.swings)
    nearby = round(NEARBY_SECONDS / frames.seconds)
    heights = maximum_filter1d(swings, nearby)
    floors = np.array([median_filter(lead, nearby) for lead in swings])
    is_faint = floors < FAINT_NOISE_SHARE * np.minimum(heights.max(0), TALLEST_MV)
    is_silent = frames.log_odds["ecg"] > SURE_LOG_ODDS
    is_noisy = (frames.log_odds["noise"] > SURE_LOG_ODDS) | (is_silent & ~is_silent.all(0))
    is_dead = (heights < SMALLEST_SWING_MV) & (heights < FAINT_NOISE_SHARE * heights.max(0))

    samples = np.rint(np.arange(swings.shape[1]) * frames.seconds * stretch.leads[0].fs).astype(np.int64)
    levels = stretch.baselines[:, samples.clip(0, stretch.baselines.shape[1] - 1)]
    drifts = maximum_filter1d(levels, nearby) - minimum_filter1d(levels, nearby)
    is_in_range = (stretch.swings < LARGEST_SWING_MV) & (drifts < LARGEST_DRIFT_MV)  # and no gap
    return is_in_range & ~is_dead & (is_faint | ~is_noisy)


def rate_leads(recording: Recording, usable: Mapping[int, float]) -> dict[str, Quality]:
    """Each lead's quality, from the share of its row that is usable. A row with no share is flat."""
    quality = {}
    for row, lead in enumerate(recording.leads):
        rating = FLAT if row not in usable else GOOD if usable[row] >= LEAST_USABLE_SHARE else POOR
        name = lead if lead and recording.leads.count(lead) == 1 else f"{lead} {row}".strip()
        quality[name] = Quality(rating, round(100 * usable.get(row, 0)))
    return quality


def on_poor_leads(episodes: Sequence[Episode]) -> frozenset[Episode]:
    """The findings that lie mostly within the episodes labelled POOR."""
    poor = covered(episodes, POOR) / 1000
    findings = (one for one in episodes if one.label not in (POOR, GAP, FLAT, NOISE))
    return frozenset(
        one for one in findings if np.diff(poor.clip(one.start_s, one.end_s)).sum() > MOSTLY * (one.end_s - one.start_s)
    )


def quality_notes(quality: Mapping[str, Quality], read: Sequence[str]) -> list[str]:
    """`read` are the leads that some finding rests on."""
    bad = [f"{lead} ({quality[lead].rating})" for lead in read if quality[lead].rating != GOOD]
    if not bad:
        return []
    leads = "a signal of poor quality" if len(quality) == 1 else f"leads of poor quality: {', '.join(bad)}"
    return [f"The findings rest {'in part ' if len(bad) < len(read) else ''}on {leads}."]
