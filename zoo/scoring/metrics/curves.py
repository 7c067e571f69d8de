"""Figures that need the probabilities, not just the confusion matrix, and the thresholds chosen from them."""

from collections.abc import Callable, Sequence

import numpy as np
import torch

FEWEST_POSITIVES = 3
"""A threshold is chosen from no fewer examples of its label."""


def one_hot(truth: np.ndarray, classes: int) -> np.ndarray:
    """(examples, classes) from indices. Rows of labels stay as they are: booleans, or 1, 0 and -1 for unknown."""
    return truth if truth.ndim == 2 else truth[:, None] == np.arange(classes)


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
    from torchmetrics.functional import classification  # takes a second

    curves: dict[str, Callable[..., torch.Tensor]] = {
        "auroc": classification.binary_auroc,
        "auprc": classification.binary_average_precision,
    }
    actual = one_hot(truth, len(labels))
    figures: dict[str, torch.Tensor] = {}
    for index, label in enumerate(labels):
        is_known = actual[:, index] >= 0
        target = torch.tensor(actual[is_known, index], dtype=torch.int64)
        if target.any() and not target.all():
            stated = torch.tensor(probabilities[is_known, index])
            figures |= {f"{kind}_{label}": curves[kind](stated, target) for kind in kinds}
        if chosen is not None and not target.all():
            given = torch.tensor(one_hot(chosen, len(labels))[is_known, index], dtype=torch.int64)
            figures[f"sp_{label}"] = classification.binary_specificity(given, target)
    percentages = {name: 100 * float(figure) for name, figure in figures.items()}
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
