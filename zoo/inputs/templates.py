"""Typical beats of a record, found without labels."""

import numpy as np

LATE_SHARE = 0.4
"""Templates come from the beats after this share of the longest intervals, since early beats may be the majority."""
MAX_BEATS = 600
"""At most this many of them, evenly spaced."""
ROUNDS = 8


def find_templates(windows: np.ndarray, count: int) -> np.ndarray:
    """(count, length): the median beat, then the centres of count - 1 clusters of beats, the largest first."""
    median = np.median(windows, axis=0)
    if count == 1:
        return median[None]
    # Starting from beats ever further from the median needs no random numbers, and gives rare shapes a cluster.
    by_distance = np.argsort(((windows - median) ** 2).sum(1), kind="stable")
    quantiles = 1 - 0.75 * 0.25 ** np.arange(count - 1)
    centres = windows[by_distance[(quantiles * (len(windows) - 1)).astype(int)]]
    for _ in range(ROUNDS):
        nearest = ((centres**2).sum(1) - 2 * windows @ centres.T).argmin(1)
        members = (nearest == np.arange(count - 1)[:, None]).astype(windows.dtype)
        sizes = members.sum(1, keepdims=True)
        centres = np.where(sizes > 0, members @ windows / np.maximum(sizes, 1), median)
    return np.concatenate([median[None], centres[np.argsort(-sizes[:, 0], kind="stable")]])
