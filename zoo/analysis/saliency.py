"""What drove a beat's label, found by erasing one short stretch at a time. It needs no gradient, so any model works."""

from dataclasses import replace

import numpy as np

from zoo.analysis.classify import probabilities
from zoo.analysis.findings import Analysis

PATCH_SECONDS, REACH_SECONDS, CONTEXT_SECONDS = 0.1, 1.25, 15


def saliency(analysis: Analysis, beat: int) -> tuple[np.ndarray, np.ndarray]:
    """Patch starts in seconds, and how far the log-odds of the beat's label fall when each is a straight line."""
    recording, time = analysis.recording, analysis.beats.time_s[beat]
    fs, label = recording.fs, analysis.beats.probabilities[beat].argmax()
    first = max(0, round((time - CONTEXT_SECONDS) * fs))
    signal = recording.signal[first : round((time + CONTEXT_SECONDS) * fs)]
    peaks = np.rint(analysis.beats.time_s * fs).astype(int) - first
    around = replace(recording, signal=signal, beats=peaks[(peaks >= 0) & (peaks < len(signal))])

    def log_odds(samples: np.ndarray) -> float:
        scores = probabilities(analysis.labellers, replace(around, signal=samples), np.array([time - first / fs])).mean(
            0
        )[0]
        return float(np.log(scores[label] + 1e-12) - np.log(np.delete(scores, label).sum() + 1e-12))

    starts = time + np.arange(-REACH_SECONDS, REACH_SECONDS, PATCH_SECONDS)
    starts = starts[(starts > 0) & (starts + PATCH_SECONDS < recording.seconds - 1 / fs)]
    intact, falls = log_odds(signal), []
    for start in starts:
        a, b = round(start * fs) - first, round((start + PATCH_SECONDS) * fs) - first
        erased = signal.copy()
        erased[a:b] = np.linspace(signal[a], signal[b], b - a)
        falls.append(intact - log_odds(erased))
    return starts, np.maximum(falls, 0)
