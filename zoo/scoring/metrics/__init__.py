"""Scores from confusion matrices, in percent. Leading axes are kept.

A matrix's rows are the true classes. With `multi_label`, each row is instead one label's TN, FP, FN and TP, over the
examples for which that label is known.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

RESAMPLES = 2000
BLOCK_VALUES = 1 << 19
TRUE_NEGATIVE, FALSE_POSITIVE, FALSE_NEGATIVE, TRUE_POSITIVE = range(4)


def _share(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """Zero where the whole is empty, as with scikit-learn's zero_division=0."""
    return 100 * part / np.maximum(whole, 1)


def class_counts(matrix: np.ndarray, multi_label: bool = False) -> np.ndarray:
    """(..., classes, 4): TN, FP, FN and TP."""
    if multi_label:
        return matrix
    hits = np.diagonal(matrix, axis1=-2, axis2=-1)
    false, missed = matrix.sum(-2) - hits, matrix.sum(-1) - hits
    return np.stack([matrix.sum((-2, -1))[..., None] - hits - false - missed, false, missed, hits], axis=-1)


def support(matrix: np.ndarray, multi_label: bool = False) -> np.ndarray:
    """How many examples truly have each label."""
    return class_counts(matrix, multi_label)[..., FALSE_NEGATIVE:].sum(-1)


def sensitivity(matrix: np.ndarray, multi_label: bool = False) -> np.ndarray:
    return _share(class_counts(matrix, multi_label)[..., TRUE_POSITIVE], support(matrix, multi_label))


def specificity(matrix: np.ndarray, multi_label: bool = False) -> np.ndarray:
    rejected, false, _, _ = np.moveaxis(class_counts(matrix, multi_label), -1, 0)
    return _share(rejected, rejected + false)


def predictivity(matrix: np.ndarray, multi_label: bool = False) -> np.ndarray:
    _, false, _, hits = np.moveaxis(class_counts(matrix, multi_label), -1, 0)
    return _share(hits, hits + false)


def f1(matrix: np.ndarray, multi_label: bool = False) -> np.ndarray:
    _, false, missed, hits = np.moveaxis(class_counts(matrix, multi_label), -1, 0)
    return _share(2 * hits, 2 * hits + false + missed)


def accuracy(matrix: np.ndarray, multi_label: bool = False) -> np.ndarray:
    """With `multi_label`, the share of all yes-or-no answers that are right."""
    right = matrix[..., [TRUE_NEGATIVE, TRUE_POSITIVE]].sum(-1) if multi_label else np.diagonal(matrix, 0, -2, -1)
    return _share(right.sum(-1), matrix.sum((-2, -1)))


def mean_f1(matrix: np.ndarray, scored: Sequence[int], multi_label: bool = False) -> np.ndarray:
    return f1(matrix, multi_label)[..., _known(matrix, scored, multi_label)].mean(-1)


def _known(matrix: np.ndarray, scored: Sequence[int], multi_label: bool) -> list[int]:
    """The scored labels, less those that are unknown for every example and would count as an F1 of 0."""
    counts = class_counts(matrix, multi_label)
    return [label for label in scored if counts[..., label, :].any()] or list(scored)


@lru_cache(maxsize=4)
def draw_people(people: int) -> np.ndarray:
    """(RESAMPLES, people): how often each is drawn. It depends on nothing else, so two models' resamples are paired."""
    generator, chances = np.random.default_rng(0), np.full(people, 1 / people)
    draws = np.empty((RESAMPLES, people), dtype=np.uint8)  # nobody is drawn more than a dozen times or so
    for draw in draws:
        draw[:] = generator.multinomial(people, chances)
    draws.flags.writeable = False
    return draws


def draws_in_blocks(people: int) -> Iterator[np.ndarray]:
    """`draw_people`, a few resamples at a time, as (people, resamples) float32, which holds whole numbers exactly."""
    draws, size = draw_people(people), max(50, BLOCK_VALUES // people)
    return (np.ascontiguousarray(draws[start : start + size].T, np.float32) for start in range(0, RESAMPLES, size))


def resample_people(matrices: np.ndarray) -> np.ndarray:
    """(RESAMPLES, classes, classes) totals of (people, classes, classes), drawing people with replacement."""
    values = matrices.astype(float)
    return np.concatenate([np.tensordot(drawn.T, values, 1) for drawn in draws_in_blocks(len(matrices))])


def resampled_mean_f1(matrices: np.ndarray, scored: Sequence[int], multi_label: bool = False) -> np.ndarray:
    """(RESAMPLES,) from each person's matrix. A resample is averaged over the labels that its people have.

    A label that nobody has counts as 0 throughout, as it does in `mean_f1`.
    """
    whole, totals = matrices.sum(0), resample_people(matrices)
    labels = _known(whole, scored, multi_label)
    scores = f1(totals, multi_label)[:, labels]  # (RESAMPLES, labels)
    is_drawn = support(totals, multi_label)[:, labels] > 0
    share_present = np.mean(support(whole, multi_label)[labels] > 0)
    means = share_present * (scores * is_drawn).sum(1) / np.maximum(is_drawn.sum(1), 1)
    return np.where(is_drawn.any(1), means, mean_f1(whole, scored, multi_label))


def interval(resampled: np.ndarray) -> tuple[float, float]:
    """The central 95%."""
    low, high = np.nanpercentile(resampled, [2.5, 97.5])
    return float(low), float(high)
