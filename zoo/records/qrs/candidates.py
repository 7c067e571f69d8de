"""Every bump that could be a QRS complex, described in ways that ignore gain and polarity."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import pairwise

import numpy as np
from scipy import ndimage
from scipy.signal import butter, find_peaks, resample_poly, sosfiltfilt

RATE = 120
BANDS_HZ = ((5, 22), (1.5, 8), (18, 45))
"""The QRS band; where wide beats and T waves lie; where sharp beats and muscle noise lie."""
LEVEL_SECONDS = 2
"""Nearly every stretch this long holds a beat, so the stretches' maxima give the height of a QRS."""
SMALLEST = 0.07
"""Of the local QRS height."""
RINGS_SECONDS = (0.1, 0.2, 0.32, 0.48, 0.72, 1.1)
SHAPE = np.arange(-12, 13)


@dataclass
class Candidates:
    times: np.ndarray
    """Seconds, at the R peak."""
    features: np.ndarray
    shapes: np.ndarray
    """Unit-length waveforms."""
    heights: np.ndarray


@cache
def _filter(low: float, high: float) -> np.ndarray:
    return butter(2, (low, high), "bandpass", fs=RATE, output="sos").astype(np.float32)


def find_candidates(signal: np.ndarray, fs: float) -> Candidates:
    """`signal` is finite, at least a second long, and not flat."""
    ratio = Fraction(RATE / fs).limit_denominator(200)
    x = resample_poly(signal.astype(np.float32), ratio.numerator, ratio.denominator, padtype="edge")
    wave, *bands = (sosfiltfilt(_filter(*band), x, padtype="even", padlen=RATE // 2) for band in ((0.7, 40), *BANDS_HZ))
    smooth = np.hanning(15).astype(np.float32)
    envelopes = [np.sqrt(np.convolve(band * band, smooth, "same")) + np.float32(1e-12) for band in bands]
    levels = [_levels(envelope) for envelope in envelopes]

    main = envelopes[0]
    peaks = find_peaks(main, distance=round(0.13 * RATE))[0]
    peaks = peaks[main[peaks] > SMALLEST * levels[0][0][_stretch(peaks, levels[0][0])]]
    stretch = _stretch(peaks, levels[0][0])
    columns = []
    for envelope, (level, long_level, floor) in zip(envelopes, levels, strict=True):
        own = envelope[peaks]
        columns += [own / level[stretch], own / floor[stretch], level[stretch] / long_level[stretch]]
        columns += [envelope[np.clip(peaks + lag, 0, len(x) - 1)] / own for lag in (-16, -8, 8, 16)]
    columns += [envelope[peaks] / main[peaks] for envelope in envelopes[1:]]
    edges = np.rint(np.array(RINGS_SECONDS) * RATE).astype(int)
    padded = np.pad(main, edges[-1], constant_values=main.min())
    for near, far in pairwise(edges):
        rings = np.lib.stride_tricks.sliding_window_view(padded, far - near)
        columns += [rings[peaks + edges[-1] + offset].max(1) / main[peaks] for offset in (-far + 1, near)]

    tops, fractions = _r_peaks(wave, peaks, main[peaks] > 0.6 * levels[0][0][stretch])
    shapes = wave[np.clip(tops[:, None] + SHAPE, 0, len(x) - 1)]
    shapes = shapes - shapes.mean(1, keepdims=True)
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-12
    features = np.log(np.clip(np.stack(columns, axis=1), 0.01, 100))
    return Candidates((tops + fractions) / (fs * float(ratio)), features, shapes, np.log(main[peaks]))


def _stretch(peaks: np.ndarray, level: np.ndarray) -> np.ndarray:
    return np.minimum(peaks // (LEVEL_SECONDS * RATE), len(level) - 1)


def _levels(envelope: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Per stretch: the QRS height nearby, the same over minutes, and the background between beats."""
    size = min(LEVEL_SECONDS * RATE, len(envelope))
    stretches = envelope[: len(envelope) // size * size].reshape(-1, size)
    maxima = stretches.max(1)
    nearby = ndimage.median_filter(maxima, 7, mode="mirror")
    long_level = ndimage.percentile_filter(maxima, 75, min(121, 2 * len(maxima) - 1), mode="mirror")
    sampled = stretches[:, ::4]
    floor = np.partition(sampled, sampled.shape[1] // 3, axis=1)[:, sampled.shape[1] // 3]
    # In a pause the nearby level would sink to the noise, and make beats of it.
    return np.maximum(nearby, 0.2 * long_level), long_level, floor


def _r_peaks(wave: np.ndarray, peaks: np.ndarray, is_strong: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The extreme near each peak, and its offset between samples.

    The record's usual polarity is favoured, or a biphasic complex would jump between its R and its S.
    """
    around = np.clip(peaks[:, None] + np.arange(-8, 9), 1, len(wave) - 2)
    values = wave[around]
    up, down = values.max(1), -values.min(1)
    usually_up = not is_strong.any() or np.median(up[is_strong] - down[is_strong]) >= 0
    is_up = up * (1.8 if usually_up else 1 / 1.8) >= down
    tops = around[np.arange(len(peaks)), np.where(is_up, values.argmax(1), values.argmin(1))]
    before, top, after = wave[tops - 1], wave[tops], wave[tops + 1]
    curvature = before - 2 * top + after
    return tops, np.clip((before - after) / (2 * np.where(curvature == 0, np.inf, curvature)), -0.5, 0.5)
