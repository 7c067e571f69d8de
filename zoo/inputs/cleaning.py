"""Resampling and filtering a whole record, in blocks so that its length does not drive the memory used."""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache, partial
from itertools import pairwise

import numpy as np

from zoo.inputs.filters import Filter

CLEANING_VERSION = 1
"""Raise when the same record and settings give another result; it retires cached arrays."""
BLOCK = 1 << 21
SHORT_SAMPLES = 100_000
"""A lead's median comes from about this many samples. A recording that is no longer is cleaned in one piece."""
OVERLAP_SECONDS = 60
WAVELET_GRID = 1 << 12
"""Blocks start on multiples of this, so that a decimated wavelet transform does not notice them."""


def clean(
    signal: np.ndarray, fs: float, to_fs: float, filters: Sequence[Filter] = (), via_fs: float | None = None
) -> np.ndarray:
    """The signal at `to_fs`, less its median, filtered. Gaps come out as zeros, and spread no further.

    With `via_fs`, the signal is first brought to that rate.
    """
    stride = max(1, len(signal) // SHORT_SAMPLES)
    finite = signal[::stride][np.isfinite(signal[::stride])]
    level = float(np.median(finite)) if len(finite) else 0.0
    rates = _rates(fs, via_fs, to_fs)
    cleaned = np.zeros(max(1, round(len(signal) * to_fs / fs)), dtype=np.float32)
    overlap = WAVELET_GRID * int(np.ceil(OVERLAP_SECONDS * to_fs / WAVELET_GRID))
    for start in range(0, len(cleaned), BLOCK):
        stop = min(start + BLOCK, len(cleaned))
        first, last = max(0, start - overlap), min(len(cleaned), stop + overlap)
        block = _clean_block(signal, level, rates, filters, first, last)
        cleaned[start:stop] = block[start - first : stop - first]
    return cleaned


def clean_leads(
    signals: np.ndarray, fs: float, to_fs: float, filters: Sequence[Filter] = (), via_fs: float | None = None
) -> np.ndarray:
    """`clean` of each row of (leads, samples). Short leads without gaps share one pass, which is far quicker."""
    if len(signals) == 1:
        return clean(signals[0], fs, to_fs, filters, via_fs)[None]
    cleaned = np.zeros((len(signals), max(1, round(signals.shape[1] * to_fs / fs))), dtype=np.float32)
    is_short = signals.shape[1] > 1 and max(signals.shape[1], cleaned.shape[1]) <= SHORT_SAMPLES
    together = np.isfinite(signals).all(1) if is_short else np.zeros(len(signals), dtype=bool)
    if together.any():
        whole, rates = signals if together.all() else signals[together], _rates(fs, via_fs, to_fs)
        cleaned[together] = _clean_block(whole, _medians(whole), rates, filters, 0, cleaned.shape[1])
    for row in np.flatnonzero(~together):
        cleaned[row] = clean(signals[row], fs, to_fs, filters, via_fs)
    return cleaned


def _medians(signals: np.ndarray) -> np.ndarray:
    """(leads, 1). np.median partitions at several places at once, which takes five times as long."""
    half = signals.shape[1] // 2
    parted = np.partition(signals, half, axis=1)
    upper = parted[:, half, None]
    return upper if signals.shape[1] % 2 else (upper + parted[:, :half].max(1, keepdims=True)) / 2


def _rates(fs: float, via_fs: float | None, to_fs: float) -> list[float]:
    return [fs, via_fs, to_fs] if via_fs else [fs, to_fs]


def _clean_block(
    signal: np.ndarray,
    level: float | np.ndarray,
    rates: Sequence[float],
    filters: Sequence[Filter],
    first: int,
    last: int,
) -> np.ndarray:
    """Samples `first` to `last` of the cleaned signal, or of each of several that have no gaps."""
    step = Fraction(rates[0] / rates[-1]).limit_denominator(1000)
    begin = int(first * rates[0] / rates[-1])
    begin -= begin % step.numerator  # for common rates, the two grids then coincide
    raw = signal[..., begin : int(np.ceil(last * rates[0] / rates[-1])) + 1].astype(np.float64)
    raw -= level
    valid = np.isfinite(raw)
    if np.count_nonzero(valid) < 2:
        return np.zeros(last - first)
    block = raw if valid.all() else np.interp(np.arange(len(raw)), np.flatnonzero(valid), raw[valid])
    fs = rates[0]
    for _, target in pairwise(rates):
        block, fs = _resample(block, fs, target)

    # Odd rates are only approximated by a small fraction, so the last step is onto the exact time grid.
    seconds = np.arange(first, last) / rates[-1] - begin / rates[0]
    skipped = round(seconds[0] * fs)
    if fs == rates[-1] and abs(seconds[0] * fs - skipped) < 1e-6 and 0 <= skipped <= block.shape[-1] - len(seconds):
        block = block[..., skipped : skipped + len(seconds)]
    else:
        block = np.apply_along_axis(partial(np.interp, seconds * fs, np.arange(block.shape[-1])), -1, block)
    for step_filter in filters:
        block = step_filter(block, rates[-1]) if block.shape[-1] > 1 else block
    if not valid.all():
        block = block * valid[np.minimum(np.rint(seconds * rates[0]).astype(np.int64), len(valid) - 1)]
    return block


def resample(signal: np.ndarray, fs: float, target: float) -> tuple[np.ndarray, float]:
    """The signal at very nearly `target` Hz, and that rate. Gaps stay NaN, and spread no further."""
    valid = np.isfinite(signal)
    if valid.all():
        return _resample(signal - signal[0], fs, target)  # so that an offset cannot ripple through the filter
    known = np.flatnonzero(valid)
    whole = np.interp(np.arange(len(signal)), known, signal[known]) if len(known) else np.zeros(len(signal))
    resampled, new_fs = _resample((whole - whole[0]).astype(signal.dtype), fs, target)
    nearest = np.rint(np.arange(len(resampled)) * fs / new_fs).astype(np.int64).clip(0, len(signal) - 1)
    return np.where(valid[nearest], resampled, np.nan), new_fs


def _resample(signal: np.ndarray, fs: float, target: float) -> tuple[np.ndarray, float]:
    """The signal at very nearly `target` Hz, and that rate."""
    from scipy.signal import resample_poly

    ratio = max(Fraction(target / fs).limit_denominator(1000), Fraction(1, 1000))
    if ratio == 1:
        return signal, fs
    taps = _low_pass(max(ratio.numerator, ratio.denominator)).astype(np.result_type(signal.dtype, np.float32))
    resampled = resample_poly(signal, ratio.numerator, ratio.denominator, axis=-1, window=taps, padtype="edge")
    return resampled, fs * ratio.numerator / ratio.denominator


@lru_cache(maxsize=16)
def _low_pass(factor: int) -> np.ndarray:
    """The filter that `resample_poly` would design on each call, which takes longer than a short strip does."""
    from scipy.signal import firwin

    return firwin(20 * factor + 1, 1 / factor, window=("kaiser", 5.0))


def qrs_height(cleaned: np.ndarray, fs: float) -> float:
    """The median range of the record's 2 s stretches, nearly all of which hold a QRS complex."""
    return float(qrs_heights(cleaned[None], fs)[0])


def qrs_heights(cleaned: np.ndarray, fs: float) -> np.ndarray:
    """`qrs_height` of each row of (leads, samples). Flat stretches do not count."""
    size = min(cleaned.shape[1], round(2 * fs))
    stretches = cleaned[:, : cleaned.shape[1] // size * size].reshape(len(cleaned), -1, size)
    ranges = np.ptp(stretches[:, :: max(1, stretches.shape[1] // 2000)], axis=2)  # (leads, stretches)
    heights = np.median(ranges, axis=1)
    for row in np.flatnonzero(~ranges.all(1)):
        heights[row] = np.median(ranges[row][ranges[row] > 0]) if ranges[row].any() else 1
    return heights
