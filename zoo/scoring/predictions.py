"""A model's answer for every example of a split, and the CSV file that holds them."""

import csv
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import compress
from pathlib import Path

import numpy as np
from scipy.special import expit, softmax

from zoo.cells import as_text
from zoo.files import atomic
from zoo.scoring.metrics.curves import one_hot
from zoo.scoring.metrics.regression import error_sums
from zoo.tasks import Split


def as_probabilities(logits: np.ndarray, multi_label: bool) -> np.ndarray:
    return (expit(logits) if multi_label else softmax(logits, axis=1)).astype(np.float32)


def confusion_by_group(truth: np.ndarray, chosen: np.ndarray, group: np.ndarray, classes: int) -> np.ndarray:
    """One matrix for each group number, as `metrics` reads them.

    The labels are indices, or rows of booleans. Where a row of `truth` has -1, that label is unknown and not counted.
    """
    if truth.ndim == 1:
        shape, cells = (classes, classes), (group * classes + truth) * classes + chosen
    else:
        first_cells = (group[:, None] * classes + np.arange(classes)) * 4
        shape, cells = (classes, 4), (first_cells + 2 * truth + chosen)[truth >= 0]
    return np.bincount(cells.ravel(), minlength=(group.max() + 1) * np.prod(shape)).reshape(-1, *shape)


@dataclass(frozen=True)
class Predictions:
    split: Split
    labels: tuple[str, ...]
    probabilities: np.ndarray
    """(examples, labels) float32. A regression has its values here, and in `chosen` too."""
    chosen: np.ndarray
    """The model's labels, in the form of the split's own."""
    age_and_sex: tuple[np.ndarray, np.ndarray] | None = None
    """Of each example, coded as in a Batch."""

    @property
    def are_values(self) -> bool:
        return self.split.label.dtype.kind == "f"

    def confusion(self) -> dict[str, list[list[int]]]:
        """By record."""
        keys, key_index = np.unique([record.key for record in self.split.records], return_inverse=True)
        matrices = confusion_by_group(self.split.label, self.chosen, key_index[self.split.record], len(self.labels))
        return dict(zip(keys.tolist(), matrices.tolist(), strict=True))

    def errors(self) -> dict[str, list[list[float]]]:
        """A regression's sums, by record."""
        keys, key_index = np.unique([record.key for record in self.split.records], return_inverse=True)
        sums = error_sums(self.split.label, self.chosen, key_index[self.split.record])
        return dict(zip(keys.tolist(), sums.tolist(), strict=True))

    def _truth_cells(self) -> list[str]:
        truth = self.split.label
        if self.are_values:
            return [";".join("" if np.isnan(value) else f"{value:.7g}" for value in row) for row in truth]
        return self._label_cells(one_hot(truth, len(self.labels)) == 1)

    def _label_cells(self, is_listed: np.ndarray) -> list[str]:
        return [as_text(";".join(compress(self.labels, row))) for row in is_listed.tolist()]

    def write(self, path: Path) -> None:
        """`label` is the true one. If any label is unknown, a column `unknown` lists those of each example."""
        split, prefix = self.split, "value" if self.are_values else "p"
        records = [as_text(record.name if record.database == "own" else record.key) for record in split.records]
        columns: dict[str, Iterable[object]] = {
            "record": [records[record] for record in split.record],
            "time_s": split.time.round(4).tolist(),
            "label": self._truth_cells(),
        }
        for label, values in zip(self.labels, self.probabilities.T, strict=True):
            columns[f"{prefix}_{label}"] = map("{:.9g}".format, values.tolist())  # every digit, so that ranks survive
        if not self.are_values and (split.label < 0).any():
            columns["unknown"] = self._label_cells(split.label < 0)
        with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(columns)
            writer.writerows(zip(*columns.values(), strict=True))
