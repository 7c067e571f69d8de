"""Figures that need the probabilities, not just the confusion matrix, and the thresholds chosen from them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

FEWEST_POSITIVES = 3
"""A threshold is chosen from no fewer examples of its label."""


def one_hot(truth: np.ndarray, classes: int) -> np.ndarray:
    """(examples, classes) from indices. Rows of labels stay as they are: booleans, or 1, 0 and -1 for unknown."""
    return truth if truth.ndim == 2 else truth[:, None] == np.arange(classes)


class Areas(NamedTuple):
    """One figure a resample. The areas are shares, and NaN unless some examples have the label and some lack it."""

    auroc: np.ndarray
    auprc: np.ndarray
    """The average precision."""
    positives: np.ndarray
    negatives: np.ndarray


class Curve:
    """One label's ROC and precision-recall curve, which step at each score of an example that has the label.

    Args:
        truth: For each example 1, 0, or -1 if it is unknown.
        scores: Any numbers that order the examples.
        person: The number of each example's person, for resampling. By default, all are one.
        most_steps: With more scores than this, those between two steps count as equal.
    """

    def __init__(
        self, truth: np.ndarray, scores: np.ndarray, person: np.ndarray | None = None, most_steps: int | None = None
    ) -> None:
        person = np.zeros(len(truth), int) if person is None else person
        known = np.flatnonzero(truth >= 0)
        has, scores = truth[known] == 1, scores[known]
        steps = np.unique(scores[has])
        is_coarse = most_steps is not None and len(steps) > most_steps
        if is_coarse:
            steps = np.sort(scores[has])[np.linspace(0, has.sum() - 1, most_steps or 0).astype(int)]
        step = len(steps) - np.searchsorted(steps, scores, "right")  # from the top; the last is below them all
        kind = np.select([has, is_coarse | np.isin(scores, steps)], [0, 1], 2)  # positive, tied with one, or above
        entries = np.ones(len(known), np.float32), (kind * (len(steps) + 1) + step, person[known])
        self._counts = sparse.csc_array(entries, shape=(3 * (len(steps) + 1), person.max() + 1))

    def points(self, drawn: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Four (steps, resamples) counts: positives and tied negatives at each step, and both from the top down to it.

        `drawn` is (people, resamples): how often each person counts. By default, once.
        """
        drawn = np.ones((self._counts.shape[1], 1)) if drawn is None else drawn
        having, tied, above = (self._counts @ drawn).reshape(3, -1, drawn.shape[1])
        return having, tied, having.cumsum(0), (tied + above).cumsum(0)

    def areas(self, drawn: np.ndarray | None = None) -> Areas:
        having, tied, hits, false = self.points(drawn)
        positives, negatives = hits[-1].astype(float), false[-1].astype(float)
        pairs = np.where(positives * negatives > 0, positives * negatives, np.nan)
        lost = np.einsum("sr,sr->r", having, false - tied / 2, dtype=float)  # a tie is half a pair
        precision = np.einsum("sr,sr->r", having, hits / np.maximum(hits + false, 1))
        return Areas(1 - lost / pairs, precision * negatives / pairs, positives, negatives)


def curve_figures(
    truth: np.ndarray,
    probabilities: np.ndarray,
    labels: Sequence[str],
    scored: Sequence[str],
    chosen: np.ndarray | None = None,
    kinds: Sequence[str] = ("auroc", "auprc"),
) -> dict[str, float]:
    """Percentages, each label against the rest: "auroc_X", "auprc_X" and, given the `chosen` labels, "sp_X".

    "auroc", "auprc" and "sp" are their means over `scored`. A label that all or no examples have gets no curve.
    Each label is scored on the examples for which it is known.
    """
    actual = one_hot(truth, len(labels))
    given = None if chosen is None else one_hot(chosen, len(labels))
    percentages: dict[str, float] = {}
    for index, label in enumerate(labels):
        areas = Curve(actual[:, index], probabilities[:, index]).areas()
        if np.isfinite(areas.auroc).all():
            percentages |= {f"{kind}_{label}": 100 * getattr(areas, kind).item() for kind in kinds}
        if given is not None and areas.negatives:
            percentages[f"sp_{label}"] = 100 * (1 - float(given[actual[:, index] == 0, index].mean()))
    for kind in (*kinds, "sp"):
        if of_scored := [percentages[name] for label in scored if (name := f"{kind}_{label}") in percentages]:
            percentages[kind] = float(np.mean(of_scored))
    return percentages


def best_thresholds(truth: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
    """For each label, the threshold that gives the best F1 where it is known; NaN if too few examples have it."""
    thresholds = np.full(truth.shape[1], np.nan)
    for index in np.flatnonzero((truth == 1).sum(0) >= FEWEST_POSITIVES):
        known = np.flatnonzero(truth[:, index] >= 0)
        order = known[np.argsort(-probabilities[known, index], kind="stable")]
        falling = np.append(probabilities[order, index].astype(float), 0)
        hits = (truth[order, index] == 1).cumsum()
        f1 = 2 * hits / (np.arange(1, len(order) + 1) + hits[-1])
        last = np.where(falling[:-1] > falling[1:], f1, -1).argmax()  # equal probabilities cannot be parted
        thresholds[index] = (falling[last] + falling[last + 1]) / 2
    return thresholds
