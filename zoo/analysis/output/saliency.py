"""What drove a label, found by erasing short stretches. It needs no gradient, so any model works."""

import warnings
from dataclasses import replace
from itertools import chain

import numpy as np

from zoo.analysis.findings import Analysis
from zoo.analysis.steps.classify import probabilities
from zoo.features.excerpts import excerpt
from zoo.features.preparing import Placed
from zoo.features.saliency import evidence
from zoo.features.whole import outputs_at, whole_times
from zoo.inputs.signals import MaskedLeadWarning
from zoo.records.recording import Recording

PATCH_SECONDS, REACH_SECONDS, CONTEXT_SECONDS = 0.1, 1.25, 15
WAVES = {"P wave": (-0.3, -0.07), "QRS": (-0.07, 0.09), "ST-T": (0.09, 0.42)}
"""Seconds from the R peak."""


def saliency(analysis: Analysis, beat: int, column: int | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Patch starts in seconds, and how far a label's log-odds fall when each is a straight line in every lead.

    `column` picks the label; by default it is the beat's likeliest.
    """
    recording, beats = analysis.recording, analysis.beats
    fs, time = recording.fs, beats.time_s[beat]
    label = beats.probabilities[beat].argmax() if column is None else column
    first = max(0, round((time - CONTEXT_SECONDS) * fs))
    with_beats = replace(recording, beats=np.rint(beats.time_s * fs).astype(int))
    around = excerpt(with_beats, first, round((time + CONTEXT_SECONDS) * fs))

    def log_odds(changed: Recording) -> float:
        with warnings.catch_warnings(action="ignore", category=MaskedLeadWarning):
            scores = probabilities(analysis.labellers, changed, np.array([time - first / fs])).mean(0)[0]
        against = np.delete(scores, label).sum() if beats.thresholds is None else 1 - scores[label]
        return float(np.log(scores[label] + 1e-12) - np.log(against + 1e-12))

    starts = time + np.arange(-REACH_SECONDS, REACH_SECONDS, PATCH_SECONDS)
    starts = starts[(starts > 0) & (starts + PATCH_SECONDS < recording.seconds - 1 / fs)]
    intact, falls = log_odds(around), []
    for start in starts:
        a, b = round(start * fs) - first, round((start + PATCH_SECONDS) * fs) - first
        erased = excerpt(around, 0, len(around.signal))
        for lead in erased.signals:
            lead[a:b] = np.linspace(lead[a], lead[b], b - a)
        falls.append(intact - log_odds(erased))
    return starts, np.maximum(falls, 0)


def wave_saliency(analysis: Analysis, label: str, rows: list[int]) -> np.ndarray:
    """(rows, WAVES): how far an overall label's log-odds fall when one lead loses that wave in every beat."""
    recording, model = replace(analysis.recording, beats=None), analysis.judges[0]
    last = len(recording.signal) - 1

    def without(row: int, wave: tuple[float, float]) -> Recording:
        erased = excerpt(recording, 0, last + 1)
        lead = erased.signals[row]
        for a, b in np.rint((analysis.beats.time_s[:, None] + wave) * recording.fs).astype(int).clip(0, last):
            lead[a:b] = np.linspace(lead[a], lead[b], b - a)
        return erased

    variants = chain([recording], (without(row, wave) for row in rows for wave in WAVES.values()))
    times, column = whole_times(recording.seconds, model.spec), model.labels.index(label)
    with warnings.catch_warnings(action="ignore", category=MaskedLeadWarning):
        outputs = outputs_at((Placed(one, model, times) for one in variants), model)
    log_odds = evidence(outputs, column, model)
    return np.maximum(log_odds[0] - log_odds[1:], 0).reshape(len(rows), len(WAVES))
