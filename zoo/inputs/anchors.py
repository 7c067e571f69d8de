"""Where windows go, to cover an interval or a whole recording."""

import sys

import numpy as np

from zoo.inputs.spec import InputSpec

NEARLY_WHOLE = 0.02
"""An interval that overhangs its windows by less than this share of one gets no further window."""


def windows_to_cover(span: np.ndarray, spec: InputSpec) -> np.ndarray:
    """How many windows cover each span of seconds."""
    return np.maximum(1, np.ceil(span / spec.seconds - NEARLY_WHOLE)).astype(np.int64)


def spread_windows(
    centre: np.ndarray, span: np.ndarray, most: int, spec: InputSpec, rng: np.random.Generator | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The anchors of up to `most` windows over each span of seconds, and their `window_indices`.

    Windows are spread evenly from end to end. With `rng`, those too few to cover their span are placed at random.
    """
    needed = windows_to_cover(span, spec)
    count = np.minimum(needed, most)
    windows = window_indices(count)
    owner, number = np.nonzero(windows >= 0)
    place = np.where(count[owner] > 1, number / np.maximum(count[owner] - 1, 1), 0.5)  # 0 at the start, 1 at the end
    if rng:
        place = np.where((count < needed)[owner], rng.random(len(owner)), place)
    slack = np.maximum(span - spec.seconds, 0)
    off_centre = (spec.before - spec.after) / 2 * np.minimum(span / spec.seconds, 1)  # the anchor stays in the span
    return centre[owner] + (place - 0.5) * slack[owner] + off_centre[owner], windows


def tile(seconds: float, spec: InputSpec, most: int = sys.maxsize) -> np.ndarray:
    """The anchors of windows over a whole recording. `spec.windows` as `most` gives those that scoring reads."""
    if not most:
        return np.array([seconds / 2])
    return spread_windows(np.array([seconds / 2]), np.array([seconds]), most, spec)[0]


def window_indices(counts: np.ndarray, most: int | None = None) -> np.ndarray:
    """(examples, most windows): the row of each example's windows, which lie one after another; -1 pads."""
    exists = np.arange(most or counts.max()) < counts[:, None]
    return np.where(exists, exists.cumsum().reshape(exists.shape) - 1, -1)
