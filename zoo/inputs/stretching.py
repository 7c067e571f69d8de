"""Reading strips of samples at another speed."""

import numpy as np

BLOCK_SAMPLES = 1 << 15
"""Rows are interpolated this many samples at a time, so that the temporary arrays stay in the processor's cache."""


def samples_needed(speed: np.ndarray, length: int) -> int:
    """The width of the strips from which `stretch` can read `length` samples."""
    return int(speed.max(initial=0) * (length - 1)) + 4  # a start below 1, the sample above, and room for rounding


def stretch(strips: np.ndarray, start: np.ndarray, speed: np.ndarray, length: int) -> np.ndarray:
    """(rows, length): each strip at `start + speed × (0, 1, 2...)`, linearly interpolated. `start` is in [0, 1]."""
    count, width = strips.shape
    stretched = np.empty((count, length), strips.dtype)
    steps = np.arange(length, dtype=float)
    block = max(1, BLOCK_SAMPLES // length)
    start_in_block = start + width * (np.arange(count) % block)
    for first in range(0, count, block):
        rows = slice(first, first + block)
        positions = speed[rows, None] * steps
        positions += start_in_block[rows, None]
        _interpolate(strips[rows].ravel(), positions, stretched[rows])
    return stretched


def _interpolate(samples: np.ndarray, positions: np.ndarray, out: np.ndarray) -> None:
    """It works in place, on `positions` too: a new array costs as much as the arithmetic."""
    whole = np.floor(positions)
    share = np.subtract(positions, whole, out=positions).astype(samples.dtype)
    index = whole.astype(np.int32).astype(np.intp)  # numpy vectorises these two casts, and not the direct one
    # Nothing wraps. This mode only skips the slower check of bounds.
    below = samples.take(index, mode="wrap", out=out)
    rise = samples[1:].take(index, mode="wrap")
    rise -= below
    rise *= share
    below += rise
