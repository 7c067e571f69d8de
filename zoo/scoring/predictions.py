"""A model's answer for every example of a split: the one table from which every score is computed."""

import csv
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from pathlib import Path
from typing import Any, TextIO

import numpy as np
from scipy.special import expit, softmax

from zoo.cells import as_text
from zoo.files import atomic
from zoo.records.sources import Source
from zoo.scoring.counts import Counts
from zoo.scoring.metrics.curves import curve_figures, one_hot
from zoo.scoring.metrics.orders import ALL, Orders, orders_of
from zoo.scoring.metrics.regression import error_sums
from zoo.scoring.scores import Scores
from zoo.tasks import Split

MOST_LISTED_RECORDS = 5000
"""The matrices of more records stay in one array."""
LabelGroups = Mapping[str, Mapping[str, tuple[str, ...]]]


def record_name(record: Source) -> str:
    """As a file of predictions gives it."""
    return record.name if record.database == "own" else record.key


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
    boundaries: dict[str, list[list[float]]] | None = None
    """Of a model that marks waves: each record's sums."""

    @classmethod
    def of(
        cls, split: Split, labels: tuple[str, ...], answers: np.ndarray, thresholds: Sequence[float] | None = None
    ) -> "Predictions":
        """Of one class an example, the likeliest is given. Two classes may have thresholds, which add up to 1."""
        if split.label.dtype.kind == "f":
            chosen = answers
        elif split.label.ndim == 2:
            chosen = answers >= np.array(thresholds or 0.5)
        elif thresholds:
            lower = int(np.argmin(thresholds))  # a probability near 0 has more digits than one near 1
            chosen = np.where(answers[:, lower] >= np.float64(thresholds[lower]), lower, 1 - lower)
        else:
            chosen = answers.argmax(1)
        return cls(split, labels, answers, chosen)

    @property
    def are_values(self) -> bool:
        return self.split.label.dtype.kind == "f"

    @property
    def are_two_classes(self) -> bool:
        return self.split.label.ndim == 1 and len(self.labels) == 2

    @cached_property
    def person(self) -> np.ndarray:
        """Each example's person, numbered as `Scores` orders them, so that both draw the same resamples."""
        people = shared_people(self.split.records)
        names = [people.get(record.key, record.key) for record in self.split.records]
        return np.unique(names, return_inverse=True)[1][self.split.record]

    def of_label(self, label: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each example: the truth as 1, 0 or -1 for unknown; the probability; and whether the label was given."""
        index = self.labels.index(label)
        truth, given = (one[:, index] if one.ndim == 2 else one == index for one in (self.split.label, self.chosen))
        return truth.astype(np.int8), np.ascontiguousarray(self.probabilities[:, index]), given

    def present_labels(self) -> tuple[str, ...]:
        """Those that some example has; all, if that would be none."""
        has = one_hot(self.split.label, len(self.labels)) == 1
        return self.labels if self.are_values or not has.any() else tuple(compress(self.labels, has.any(0)))

    def take(self, chosen: np.ndarray) -> "Predictions":
        """The examples of a mask, without their age and sex."""
        return Predictions(self.split.take(chosen), self.labels, self.probabilities[chosen], self.chosen[chosen])

    def confusion(self) -> Mapping[str, list[list[int]]]:
        """By record."""
        keys, key_index = np.unique([record.key for record in self.split.records], return_inverse=True)
        matrices = confusion_by_group(self.split.label, self.chosen, key_index[self.split.record], len(self.labels))
        counts = Counts(keys.tolist(), matrices.astype(np.min_scalar_type(matrices.max())))
        return counts if len(keys) > MOST_LISTED_RECORDS else dict(counts)

    def errors(self) -> dict[str, list[list[float]]]:
        """A regression's sums, by record."""
        keys, key_index = np.unique([record.key for record in self.split.records], return_inverse=True)
        sums = error_sums(self.split.label, self.chosen, key_index[self.split.record])
        return dict(zip(keys.tolist(), sums.tolist(), strict=True))

    def write(self, path: Path, with_patients: bool = False) -> None:
        """`label` is the true one, and `unknown` lists any that are. The user's own data always gets its patients."""
        split, prefix = self.split, "value" if self.are_values else "p"
        columns = example_columns(split, self.labels)
        for label, values in zip(self.labels, self.probabilities.T, strict=True):
            columns[f"{prefix}_{label}"] = map("{:.9g}".format, values)  # every digit, so that ranks survive
        if not self.are_values and (split.label < 0).any():
            columns["unknown"] = _label_cells(split.label < 0, self.labels)
        if with_patients or split.records[0].database == "own":
            patients = [as_text(getattr(record, "patient", "") or record.person) for record in split.records]
            columns["patient"] = [patients[record] for record in split.record]
        with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
            write_columns(columns, file)


def example_columns(split: Split, labels: Sequence[str]) -> dict[str, Iterable[object]]:
    """The first columns of a file of predictions."""
    if split.label.dtype.kind == "f":
        truth = [";".join("" if np.isnan(value) else f"{value:.7g}" for value in row) for row in split.label]
    else:
        truth = _label_cells(one_hot(split.label, len(labels)) == 1, labels)
    names = [as_text(record_name(record)) for record in split.records]
    return {"record": [names[one] for one in split.record], "time_s": split.time.round(4).tolist(), "label": truth}


def _label_cells(is_listed: np.ndarray, labels: Sequence[str]) -> list[str]:
    return [as_text(";".join(compress(labels, row))) for row in is_listed.tolist()]


def write_columns(columns: Mapping[str, Iterable[object]], file: TextIO) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*columns.values(), strict=True))


def shared_people(records: Iterable[Source]) -> dict[str, str]:
    """The person of each record that shares one with another."""
    people = {record.key: record.person for record in records}
    records_of = Counter(people.values())
    return {key: person for key, person in people.items() if records_of[person] > 1}


def by_database(records: Sequence[Source]) -> dict[str, list[str]]:
    grouped: dict[str, dict[str, None]] = {}
    for record in records:
        grouped.setdefault(record.database, {})[record.key] = None
    return {database: list(keys) for database, keys in grouped.items()}


def scores_from(
    predictions: Mapping[str, Predictions], groups: LabelGroups, scored: tuple[str, ...], **fields: Any
) -> Scores:
    """Of the predictions by split. `groups` is a task's `label_groups`, and `fields` name the task and the model."""
    first = next(iter(predictions.values()))
    of_classes = {} if first.are_values else predictions
    return Scores(
        **fields,
        labels=first.labels,
        scored=scored,
        confusion={name: one.confusion() for name, one in of_classes.items()},
        errors={name: one.errors() for name, one in predictions.items() if first.are_values},
        boundaries={name: one.boundaries for name, one in predictions.items() if one.boundaries},
        databases={name: by_database(one.split.records) for name, one in predictions.items()},
        people=shared_people(record for one in predictions.values() for record in one.split.records),
        multi_label=first.split.label.ndim == 2 and not first.are_values,
        curves={
            name: curve_figures(one.split.label, one.probabilities, one.labels, scored, one.chosen)
            for name, one in of_classes.items()
        },
        orders=_orders(predictions["test"], scored, groups) if groups and "test" in predictions else None,
    )


def _orders(test: Predictions, scored: tuple[str, ...], groups: LabelGroups) -> Orders:
    by_name = np.argsort([test.split.records[record].key for record in test.split.record])
    groups = {ALL: {label: (label,) for label in scored}, **groups}
    return orders_of(test.split.label[by_name], test.probabilities[by_name], test.labels, groups)
