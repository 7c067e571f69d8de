"""Typical beats of a record, found without labels."""

import numpy as np

LATE_SHARE = 0.4
"""The usual beat is the median of those after this share of the longest intervals: early ones may be the majority."""
MAX_BEATS = 600
"""A template comes from at most this many beats, evenly spaced."""
ROUNDS = 8


def common_shapes(windows: np.ndarray, count: int) -> np.ndarray:
    """(count, length): the centres of clusters of beats, the largest first."""
    median = np.median(windows, axis=0)
    # Starting from beats ever further from the median needs no random numbers, and gives rare shapes a cluster.
    by_distance = np.argsort(((windows - median) ** 2).sum(1), kind="stable")
    quantiles = 1 - 0.75 * 0.25 ** np.arange(count)
    centres = windows[by_distance[(quantiles * (len(windows) - 1)).astype(int)]]
    for _ in range(ROUNDS):
        nearest = ((centres**2).sum(1) - 2 * windows @ centres.T).argmin(1)
        members = (nearest == np.arange(count)[:, None]).astype(windows.dtype)
        sizes = members.sum(1, keepdims=True)
        centres = np.where(sizes > 0, members @ windows / np.maximum(sizes, 1), median)
    return centres[np.argsort(-sizes[:, 0], kind="stable")]
