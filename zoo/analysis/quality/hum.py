"""Finding mains hum and subtracting it, harmonics included, wherever the sampling rate has folded them to.

A notch wide enough for every mains frequency would ring at each QRS complex, and a folded harmonic may lie among the
ECG's own frequencies. So sines are fitted to each stretch and taken away, which leaves the rest untouched.
"""

from functools import lru_cache

import numpy as np
from scipy import fft, ndimage
from scipy.signal import get_window

MAINS_HZ = ((48.5, 51.5), (58.5, 61.5))
HARMONICS = 5
LOOK_SECONDS, FIT_SECONDS = 4, 12
SMALLEST = 0.02
"""The amplitude worth removing, as a share of the ECG's height."""
PROMINENCE = 12
"""A line's power over that of the frequencies around it."""
LOWEST_HZ = 20
"""A sampling rate that folds the mains below this leaves no way to tell it from the heart."""


def remove_hum(signal: np.ndarray, fs: float) -> np.ndarray:
    """The signal itself if it has no hum worth removing, or else a clean copy. NaN stays."""
    if not has_hum(signal, fs):
        return signal
    size = min(len(signal), round(FIT_SECONDS * fs))
    starts = np.linspace(0, len(signal) - size, 1 + int(np.ceil(2 * (len(signal) - size) / size))).round().astype(int)
    fade = get_window("hann", size + 2, fftbins=False)[1:-1]
    hum, weight = np.zeros(len(signal)), np.zeros(len(signal))
    for start in starts:
        hum[start : start + size] += fade * _hum_of(signal[start : start + size].astype(float), fs)
        weight[start : start + size] += fade
    return (signal - hum / weight).astype(signal.dtype)


def has_hum(signal: np.ndarray, fs: float) -> bool:
    size = min(len(signal), round(LOOK_SECONDS * fs))
    pieces = signal[: len(signal) // size * size].reshape(-1, size)
    pieces = pieces[:: 1 + len(pieces) // 150]
    mains = _mains_bins(size, fs)
    if not mains.any():
        return False
    if np.isfinite(pieces).all():
        pieces = pieces - pieces.mean(1, keepdims=True)
    else:
        pieces = np.nan_to_num(pieces - np.median(np.nan_to_num(pieces[:, ::16]), axis=1, keepdims=True))
    taper = np.hanning(size + 1)[:-1].astype(np.float32)
    amplitudes = np.abs(fft.rfft(pieces * taper)) * 2 / taper.sum()  # (pieces, frequencies)
    lines = amplitudes[:, mains].max(1)
    is_large = lines > SMALLEST * np.median(np.ptp(pieces, axis=1))
    if not is_large.any():
        return False
    around = np.median(amplitudes[:, ndimage.binary_dilation(mains, iterations=16)], 1)
    return bool((is_large & (lines**2 > 2 * PROMINENCE * around**2)).any())


def _folded(hz: np.ndarray, fs: float) -> np.ndarray:
    return np.abs((hz + fs / 2) % fs - fs / 2)


@lru_cache(maxsize=16)
def _mains_bins(size: int, fs: float) -> np.ndarray:
    hz, is_mains = fft.rfftfreq(size, 1 / fs), np.zeros(size // 2 + 1, dtype=bool)
    for low, high in MAINS_HZ:
        folded = _folded(np.linspace(low, high, 61), fs)
        is_mains |= (hz >= folded.min() - 0.03) & (hz <= folded.max() + 0.03)
    return is_mains & (hz >= LOWEST_HZ)


def _hum_of(stretch: np.ndarray, fs: float) -> np.ndarray:
    """It is fitted to the slope, in which the baseline and the slow waves hardly count."""
    slope = np.diff(stretch)
    is_valid, slope = np.isfinite(slope), np.nan_to_num(slope)
    frequencies = _line_frequencies(slope, fs)
    if not len(frequencies):
        return np.zeros(len(stretch))
    waves = np.exp(2j * np.pi * frequencies[:, None] * (np.arange(len(stretch)) / fs))
    # A line's strength and phase may drift. Among the ECG's own frequencies, that freedom would take part of it too.
    drift, free = np.linspace(-1, 1, len(stretch)), waves[frequencies >= LOWEST_HZ]
    waves = np.concatenate([waves, free * drift, free * drift**2])
    basis = np.concatenate([waves.real, waves.imag])  # (sines and cosines, samples)
    slopes, weights = np.diff(basis), is_valid.astype(float)
    for _ in range(2):  # the second time, QRS complexes count for little
        weighted = slopes * weights
        amounts = np.linalg.solve(weighted @ slopes.T + 1e-6 * weights.sum() * np.eye(len(basis)), weighted @ slope)
        misfit = ndimage.uniform_filter1d((slope - amounts @ slopes) ** 2, max(3, round(0.08 * fs))).clip(0)
        weights = is_valid / (1 + misfit / (np.median(misfit[is_valid]) + 1e-30))
    return amounts @ basis


def _line_frequencies(slope: np.ndarray, fs: float) -> np.ndarray:
    """The mains, and those of its harmonics that stand out; none without a clear line."""
    size = fft.next_fast_len(8 * len(slope), real=True)
    power = np.abs(fft.rfft(slope * get_window("hann", len(slope)), size)) ** 2 + 1e-60
    peak = int((power * _mains_bins(size, fs)).argmax())
    before, top, after = np.log(power[[peak - 1, peak, peak + 1 if peak + 1 < len(power) else peak - 1]])
    mains = (peak + np.clip((before - after) / (2 * min(before - 2 * top + after, -1e-12)), -0.5, 0.5)) * fs / size
    frequencies = _folded(mains * np.arange(1, HARMONICS + 1), fs)
    bins, reach = np.rint(frequencies * size / fs).astype(int).clip(0, len(power) - 1), round(2 * size / fs)
    around = np.array([np.median(power[max(0, own - reach) : own + reach : 4]) for own in bins])
    stands_out = (power[bins] > PROMINENCE * around / np.where(np.arange(HARMONICS), 3, 1)) & (frequencies > 1)
    return frequencies[stands_out] if stands_out[0] else frequencies[:0]
