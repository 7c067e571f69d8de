"""Bringing a lead to the rate of the others."""

from fractions import Fraction

import numpy as np

from zoo.records.spool import CHUNK, release

MARGIN = 16
"""Samples of the slower rate: more than the filter reaches."""
FINEST_RATIO = 20_000


def resample_into(row: np.ndarray, signal: np.ndarray) -> None:
    """Fill `row` with `signal`, which spans the same time. What the new rate cannot hold is filtered out first."""
    ratio = Fraction(len(row), len(signal)).limit_denominator(FINEST_RATIO)
    up, down = max(1, ratio.numerator), ratio.denominator
    # Counted in cycles of `down` old and `up` new samples, so that the pieces meet exactly.
    margin, step = -(-MARGIN // min(up, down)), max(1, CHUNK // max(up, down))
    for cycle in range(0, -(-len(signal) // down), step):
        first = max(0, cycle - margin)
        piece = _resampled(signal[first * down : (cycle + step + margin) * down], up, down)
        target = row[cycle * up : (cycle + step) * up]
        own = piece[(cycle - first) * up :][: len(target)]
        target[: len(own)] = own
        release(row)
        release(signal)


def _resampled(signal: np.ndarray, up: int, down: int) -> np.ndarray:
    from scipy.signal import resample_poly

    places, is_known = np.arange(len(signal)), np.isfinite(signal)
    if not is_known.any():
        return np.full(-(-len(signal) * up // down), np.nan)
    bridged = np.interp(places, places[is_known], signal[is_known])
    level = bridged.mean()  # an offset would bring out the filter's ripple
    resampled = resample_poly(bridged - level, up, down, padtype="edge") + level
    resampled[np.interp(np.arange(len(resampled)) * down / up, places, ~is_known) > 0] = np.nan
    return resampled
