"""Whether a label's probability means what it says."""

from typing import NamedTuple

import numpy as np
from scipy.special import logit

BINS = 10
SUREST = 1e-6
"""A probability of 0 or 1 has no log-odds."""


class Reliability(NamedTuple):
    """The arrays hold the bins that have any examples."""

    stated: np.ndarray
    observed: np.ndarray
    counts: np.ndarray
    brier: float
    """The mean squared difference between the probability and the truth."""
    slope: float
    """Of the truth's log-odds against the stated ones: 1 is right, and less is too sure. NaN if they never overlap."""

    @property
    def error(self) -> float:
        """The expected calibration error, in percent."""
        return float(100 * np.average(np.abs(self.stated - self.observed), weights=self.counts))


def reliability(truth: np.ndarray, probabilities: np.ndarray) -> Reliability:
    """`truth` is 1, 0, or -1 where it is unknown. Some must be known."""
    has, stated = truth[truth >= 0] == 1, probabilities[truth >= 0].astype(float)
    bins = np.minimum((stated * BINS).astype(int), BINS - 1)
    counts = np.bincount(bins)
    used = np.flatnonzero(counts)
    means, observed = (np.bincount(bins, values)[used] / counts[used] for values in (stated, has))
    return Reliability(means, observed, counts[used], float(np.mean((stated - has) ** 2)), _slope(has, stated))


def _slope(has: np.ndarray, stated: np.ndarray) -> float:
    from sklearn.linear_model import LogisticRegression  # slow to import

    odds = logit(stated.clip(SUREST, 1 - SUREST))
    if has.all() or not has.any() or odds[has].min() >= odds[~has].max() or odds[has].max() <= odds[~has].min():
        return np.nan
    weights = np.full(len(has), 1e9)  # these drown the penalty, whose argument differs between scikit-learn's versions
    return LogisticRegression(tol=1e-6).fit(odds[:, None], has, weights).coef_.item()
