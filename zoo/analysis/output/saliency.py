"""What drove a beat's label, found by erasing one short stretch at a time. It needs no gradient, so any model works."""

import warnings
from dataclasses import replace

import numpy as np

from zoo.analysis.findings import Analysis
from zoo.analysis.steps.classify import probabilities
from zoo.features.excerpts import excerpt
from zoo.inputs.signals import MaskedLeadWarning
from zoo.records.recording import Recording

PATCH_SECONDS, REACH_SECONDS, CONTEXT_SECONDS = 0.1, 1.25, 15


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
