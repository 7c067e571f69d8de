"""One model's confusion matrices on one task, and every figure that follows from them."""

from collections.abc import Collection, Mapping
from itertools import islice
from typing import Any, Self

import numpy as np
from pydantic import Field, FiniteFloat, NonNegativeInt, model_validator

from zoo.errors import ZooError, unknown
from zoo.scoring import metrics
from zoo.scoring.counts import ByName, Counts, stack
from zoo.scoring.metrics import boundaries, regression
from zoo.scoring.metrics.orders import ALL, Orders
from zoo.settings import Settings


class Scores(Settings):
    """A method's `split` is by default "test", or else the first that was scored."""

    task: str
    model: str
    labels: tuple[str, ...]
    scored: tuple[str, ...]
    """The labels whose F1 is averaged."""
    confusion: dict[str, ByName[list[list[NonNegativeInt]]]] = Field(repr=False)
    """Split, then record, then a matrix whose rows are the true classes; see `metrics` for multi-label ones."""
    databases: dict[str, dict[str, list[str]]] = Field(default_factory=dict, repr=False)
    """Split, then database, then the records used."""
    people: dict[str, str] = Field(default_factory=dict, repr=False)
    """The person of each record that shares one with another."""
    synthetic: bool = False
    multi_label: bool = False
    thresholds: tuple[float, ...] | None = None
    """Of a multi-label model, by label."""
    curves: dict[str, dict[str, float]] = Field(default_factory=dict, repr=False)
    """By split: AUROC, AUPRC and specificity, as `curves.curve_figures` names them."""
    orders: Orders | None = Field(None, repr=False)
    """Of the test split, on a task with groups of labels."""
    errors: dict[str, dict[str, list[list[FiniteFloat]]]] = Field(default_factory=dict, repr=False)
    """A regression has these in place of `confusion`: split, then record, then each target's `regression.SUMS`."""
    boundaries: dict[str, dict[str, list[list[FiniteFloat]]]] = Field(default_factory=dict, repr=False)
    """Of a model that marks waves: split, then record, then each boundary's `boundaries.SUMS`."""

    @model_validator(mode="after")
    def _check_shapes(self) -> Self:
        size, columns = len(self.labels), 4 if self.multi_label else len(self.labels)
        columns = len(regression.SUMS) if self.errors else columns
        if not self.scored or not set(self.scored) <= set(self.labels):
            raise ValueError("`scored` must name some of the labels.")
        for split, records in self.by_record.items():
            matrices = islice(records.values(), 1 if isinstance(records, Counts) else None)
            if not records or any([len(row) for row in matrix] != [columns] * size for matrix in matrices):
                raise ValueError(f"The {split} split needs a {size}×{columns} matrix for each record.")
        if self.orders and self.orders.records != len(self.confusion.get("test", ())):
            raise ValueError("`orders` needs a place for each record of the test split.")
        return self

    @property
    def by_record(self) -> Mapping[str, Mapping[str, list[list[Any]]]]:
        """`confusion`, or a regression's `errors`."""
        return self.errors or self.confusion

    @property
    def scored_indices(self) -> list[int]:
        return [self.labels.index(label) for label in self.scored]

    def _split(self, split: str | None) -> str:
        if split is None:
            return "test" if "test" in self.by_record else next(iter(self.by_record))
        if split not in self.by_record:
            raise unknown("scored split", split, self.by_record)
        return split

    def stacked(self, split: str | None = None) -> np.ndarray:
        """The split's matrices as one array, in the order of `by_record`."""
        return stack(self.by_record[self._split(split)])

    def matrix(self, split: str | None = None, database: str | None = None) -> np.ndarray:
        split = self._split(split)
        scores = self.only(set(self.databases[split][database]), split) if database else self
        return scores.stacked(split).sum(0)

    def examples(self, split: str | None = None) -> dict[str, list[int]]:
        """Each record's count of each true class: equal for models scored on the same examples."""
        stacked = self.stacked(split)
        supports = stacked[..., 0].astype(int) if self.errors else metrics.support(stacked, self.multi_label)
        return dict(zip(self.by_record[self._split(split)], supports.tolist(), strict=True))

    def only(self, records: Collection[str], split: str | None = None) -> Self:
        """These scores on some of a split's records. Its curves go, since they do not follow from the counts."""
        split = self._split(split)
        if all(record in records for record in self.by_record[split]):
            return self
        kept = {record: matrix for record, matrix in self.by_record[split].items() if record in records}
        listed = self.databases.get(split, {})
        by_database = {name: own for name, keys in listed.items() if (own := [key for key in keys if key in kept])}
        changes: dict[str, object] = {
            "errors" if self.errors else "confusion": {**self.by_record, split: kept},
            "databases": self.databases | {split: by_database},
            "curves": {name: figures for name, figures in self.curves.items() if name != split},
        }
        if self.orders and split == "test":
            places = [index for index, record in enumerate(sorted(self.confusion[split])) if record in kept]
            changes["orders"] = self.orders.of_records(places)
        return self.model_copy(update=changes)

    def count(self, split: str | None = None) -> int:
        """How many examples were scored. Of a regression, how many have its most complete target."""
        if self.errors:
            return int(self.matrix(split)[:, 0].max())
        if self.multi_label:  # a label's counts leave out the examples for which it is unknown
            return int(self.stacked(split).sum(2).max(1).sum())
        return int(self.matrix(split).sum())

    def mean_f1(self, split: str | None = None) -> float:
        if self.errors:
            raise ZooError(f"{self.task} is a regression, which has no F1. Use `summary()` for its MAE, RMSE and R².")
        return float(metrics.mean_f1(self.matrix(split), self.scored_indices, self.multi_label))

    def resampled_mean_f1(self, split: str | None = None) -> np.ndarray:
        """The mean F1 under each resampling of the split's people."""
        return metrics.resampled_mean_f1(self._by_person(split), self.scored_indices, self.multi_label)

    def resampled_mae(self, split: str | None = None) -> np.ndarray:
        """(resamples, targets): a regression's mean absolute error under each resampling of the split's people."""
        return regression.figures(metrics.resample_people(self._by_person(split)))["mae"]

    def _by_person(self, split: str | None) -> np.ndarray:
        people = [self.people.get(record, record) for record in self.by_record[self._split(split)]]
        distinct, person = np.unique(people, return_inverse=True)
        matrices = self.stacked(split)
        totals = np.zeros_like(matrices[: len(distinct)])
        np.add.at(totals, person, matrices)
        return totals

    def resampled_auroc(self, group: str = ALL) -> np.ndarray:
        """A group's mean AUROC under each resampling of the test people. It needs `orders`."""
        assert self.orders
        people = [self.people.get(record, record) for record in sorted(self.confusion["test"])]
        distinct, person = np.unique(people, return_inverse=True)
        return self.orders.auroc(group, metrics.draw_people(len(distinct))[:, person])

    def summary(self, split: str | None = None) -> dict[str, float]:
        """Percentages: "mean_f1", "accuracy", and "se_X", "ppv_X" and "f1_X" for each label X that is ever known.

        Also "auroc", "auprc" and "sp" (specificity), as means and for each label, but not in version 1 results.
        A regression gives "mae", "rmse" and "r2" instead, likewise, in the targets' own units.
        A model that marks waves adds "wave_se_X", "wave_ppv_X" and "wave_f1_X", and in ms "mean_sd", and for each
        boundary such as P_onset, "error_P_onset" and "sd_P_onset".
        """
        split = self._split(split)
        matrix = self.matrix(split)
        if self.errors:
            return regression.summary(matrix, self.labels)
        figures = {"mean_f1": self.mean_f1(split), "accuracy": float(metrics.accuracy(matrix, self.multi_label))}
        known = np.flatnonzero(metrics.class_counts(matrix, self.multi_label).any(1))
        for name, metric in (("se", metrics.sensitivity), ("ppv", metrics.predictivity), ("f1", metrics.f1)):
            values = metric(matrix, self.multi_label).tolist()
            figures |= {f"{name}_{self.labels[label]}": values[label] for label in known}
        if split in self.boundaries:
            figures |= boundaries.summary(np.sum([self.boundaries[split][one] for one in self.confusion[split]], 0))
        return figures | self.curves.get(split, {})

    def rounded_summaries(self) -> dict[str, dict[str, float]]:
        """By split, as a weights file holds them."""
        return {split: {name: round(x, 2) for name, x in self.summary(split).items()} for split in self.by_record}
