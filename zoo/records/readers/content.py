"""What a signal's first samples say about it, whatever its rate and unit."""

import numpy as np

JUDGED_SAMPLES = 8000
SPIKY = 5.0
"""The kurtosis of an ECG's slope is well above this. That of noise is 3, and that of a sine 1.5."""


def _slopes(values: np.ndarray, lag: int = 1) -> np.ndarray:
    values = np.asarray(values[:JUDGED_SAMPLES], dtype=float)
    slopes = values[lag:] - values[:-lag]
    return slopes[np.isfinite(slopes)]


def is_waveform(values: np.ndarray) -> bool:
    """Whether it moves all the time, unlike a status, a marker or a heart rate."""
    slopes = _slopes(values)
    return bool(len(slopes) and (slopes != 0).mean() > 0.05 and len(np.unique(slopes)) > 5)


def spikiness(values: np.ndarray) -> float:
    """High for QRS complexes; low for breathing, noise and whatever is no waveform."""
    if not is_waveform(values):
        return 0.0
    kurtoses = [0.0]
    for lag in (1, 4, 16):  # at a high rate, noise hides the QRS from neighbouring samples
        slopes = _slopes(values, lag)
        if len(slopes) < 100:
            continue
        # Clipped, so that one glitch or one wrap of a counter does not pass for beats.
        slopes = np.clip(slopes, *np.percentile(slopes, [0.2, 99.8]))
        slopes -= slopes.mean()
        if (size := np.abs(slopes).max()) > 0:
            squares = (slopes / size) ** 2
            kurtoses.append(float(np.mean(squares**2) / np.mean(squares) ** 2))
    return max(kurtoses)


def is_slow(values: np.ndarray) -> bool:
    """Whether it only drifts or swells, as breathing does."""
    slopes = _slopes(values)
    spread = np.nanstd(np.asarray(values[:JUDGED_SAMPLES], dtype=float)) if len(slopes) else 0
    return bool(spread and slopes.std() < 0.05 * spread and spikiness(values) < SPIKY)


def runs_on_across_rows(table: np.ndarray) -> bool:
    """Whether each row of (rows, cells) is a packet of successive samples, rather than one sample of each lead."""
    table = np.asarray(table[:2000], dtype=float)
    if len(table) < 3 or table.shape[1] < 2:
        return False

    def typical(differences: np.ndarray) -> float:
        finite = np.abs(differences[np.isfinite(differences)])
        return float(finite.mean()) if len(finite) else np.nan

    last = table[np.arange(len(table)), table.shape[1] - 1 - np.isfinite(table)[:, ::-1].argmax(axis=1)]
    along, down = typical(np.diff(table, axis=1)), typical(np.diff(table, axis=0))
    return along < 0.65 * down and typical(table[1:, 0] - last[:-1]) < 0.75 * down
