"""Scores from confusion matrices (rows are true classes), in percent. Leading axes are kept."""

from collections.abc import Sequence

import numpy as np

RESAMPLES = 2000


def _share(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """Zero where the whole is empty, as with scikit-learn's zero_division=0."""
    return 100 * part / np.maximum(whole, 1)


def _hits(matrix: np.ndarray) -> np.ndarray:
    return np.diagonal(matrix, axis1=-2, axis2=-1)


def sensitivity(matrix: np.ndarray) -> np.ndarray:
    return _share(_hits(matrix), matrix.sum(-1))


def predictivity(matrix: np.ndarray) -> np.ndarray:
    return _share(_hits(matrix), matrix.sum(-2))


def f1(matrix: np.ndarray) -> np.ndarray:
    return _share(2 * _hits(matrix), matrix.sum(-1) + matrix.sum(-2))


def accuracy(matrix: np.ndarray) -> np.ndarray:
    return _share(_hits(matrix).sum(-1), matrix.sum((-2, -1)))


def mean_f1(matrix: np.ndarray, scored: Sequence[int]) -> np.ndarray:
    return f1(matrix)[..., list(scored)].mean(-1)


def resample_people(matrices: np.ndarray) -> np.ndarray:
    """(RESAMPLES, classes, classes) totals of (people, classes, classes), drawing people with replacement.

    The draws depend only on the number of people, so two models' resamples are paired.
    """
    people = len(matrices)
    counts = np.random.default_rng(0).multinomial(people, np.full(people, 1 / people), RESAMPLES)
    return np.tensordot(counts.astype(float), matrices, 1)


def interval(resampled: np.ndarray) -> tuple[float, float]:
    """The central 95%."""
    low, high = np.percentile(resampled, [2.5, 97.5])
    return float(low), float(high)
