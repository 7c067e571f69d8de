"""Whether probabilities mean what they say."""

from typing import NamedTuple

import numpy as np

from zoo.scoring.metrics.curves import one_hot

BINS = 10


class Reliability(NamedTuple):
    """The arrays hold the bins that have any answers."""

    stated: np.ndarray
    observed: np.ndarray
    counts: np.ndarray

    @property
    def error(self) -> float:
        """The expected calibration error, in percent."""
        return float(100 * np.average(np.abs(self.stated - self.observed), weights=self.counts))


def reliability(truth: np.ndarray, probabilities: np.ndarray) -> Reliability:
    """Of each example's likeliest class. Where `truth` is (examples, labels), of every known label's probability."""
    is_true = one_hot(truth, probabilities.shape[1])
    if truth.ndim == 1:
        likeliest = np.arange(len(truth)), probabilities.argmax(1)
        is_true, probabilities = is_true[likeliest], probabilities[likeliest]
    is_known = is_true >= 0
    stated = probabilities[is_known].astype(float)
    bins = np.minimum((stated * BINS).astype(int), BINS - 1)
    counts = np.bincount(bins)
    used = np.flatnonzero(counts)
    stated, observed = (np.bincount(bins, values)[used] / counts[used] for values in (stated, is_true[is_known]))
    return Reliability(stated, observed, counts[used])
