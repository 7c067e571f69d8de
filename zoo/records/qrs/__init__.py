"""QRS detection that holds for any gain and polarity, 100 to 1,000 Hz, gaps and pauses."""

import numpy as np

from zoo.records.qrs.candidates import find_candidates
from zoo.records.qrs.scorer import REFRACTORY_SECONDS, Scorer, published_scorer

DETECTOR_VERSION = 1
"""Raise when the same signal gives other beats; it retires cached ones."""
BLOCK_SECONDS, MARGIN_SECONDS = 1800, 30
GAP_MARGIN_SECONDS = 0.05


def detect_beats(signal: np.ndarray, fs: float, scorer: Scorer | None = None) -> np.ndarray:
    """Sorted R-peak sample numbers. NaN marks a gap, in which no beat is found."""
    return np.rint(detect_beat_positions(signal, fs, scorer)).astype(np.int64)


def detect_beat_positions(signal: np.ndarray, fs: float, scorer: Scorer | None = None) -> np.ndarray:
    """As `detect_beats`, but between samples too."""
    block, margin = round(BLOCK_SECONDS * fs), round(MARGIN_SECONDS * fs)
    found = [np.zeros(0, dtype=np.int64)]
    for start in range(0, len(signal), block):
        first = max(0, start - margin)
        # Blocks overlap a little, so that a beat on the boundary is not lost; the repeat is dropped below.
        beats = first + _in_block(signal[first : start + block + margin], fs, scorer or published_scorer())
        found.append(beats[(beats >= start - 0.1 * fs) & (beats < start + block)])
    beats = np.concatenate(found)
    return beats[np.diff(beats, prepend=-np.inf) > REFRACTORY_SECONDS * fs / 2]


def _in_block(signal: np.ndarray, fs: float, scorer: Scorer) -> np.ndarray:
    valid = np.isfinite(signal)
    if valid.sum() < fs or np.nanmin(signal) == np.nanmax(signal):
        return np.zeros(0, dtype=np.int64)
    whole = signal if valid.all() else np.interp(np.arange(len(signal)), np.flatnonzero(valid), signal[valid])
    whole = whole - whole.mean()
    positions = scorer.beat_times(find_candidates(whole / np.abs(whole).max(), fs)) * fs
    positions = positions[(np.rint(positions) >= 0) & (np.rint(positions) < len(signal))]
    beats = np.rint(positions).astype(np.int64)
    reach = round(GAP_MARGIN_SECONDS * fs)
    # A clipped peak may be invalid itself, so look on both sides of it instead.
    return positions[valid[np.maximum(beats - reach, 0)] & valid[np.minimum(beats + reach, len(signal) - 1)]]
