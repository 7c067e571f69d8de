"""Reading a file of predictions, a run's or an outside model's, and setting it against a task's examples."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from zoo.cells import from_text
from zoo.errors import ZooError
from zoo.records.recording import Recording
from zoo.records.sources import Source
from zoo.scoring.predictions import Predictions, record_name
from zoo.scoring.scores import Scores
from zoo.tasks import Split
from zoo.tasks.own.cells import numbers
from zoo.tasks.own.tables import Column, read_table

SAME_SECONDS = 0.02
"""Times this close are one example's: they may be rounded, and no two beats are so close."""


@dataclass(frozen=True)
class ListedRecord(Source):
    """A record that is known only by its rows."""

    name: str
    patient: str = ""
    shared_person: str = ""
    """If the run knew it to be of one person with other records."""
    database = "listed"

    @property
    def person(self) -> str:
        return self.shared_person or self.patient or self.name

    @property
    def fingerprint(self) -> str:
        return self.name

    def read(self) -> Recording:
        raise ZooError(f"{self.name} is a row of predictions, with no signal.")


def _read(path: Path, *needed: str) -> dict[str, Column]:
    """The columns by their titles."""
    if not path.is_file():
        raise ZooError(f"{path} is not a file. Give a CSV file of predictions.")
    table = read_table(path, None, lambda row: "record" in [cell.strip().strip('"') for cell in row])
    columns = {column.title: column for column in table}
    if len(columns) < len(table):
        raise ZooError(f"{path} has two columns of one title. Remove one.")
    if missing := [title for title in ("record", "time_s", *needed) if title not in columns]:
        raise ZooError(f"{path} has no column {', '.join(missing[:6])}. See a run's predictions.test.csv for the form.")
    return columns


def _numbers(column: Column, low: float = -np.inf, high: float = np.inf) -> np.ndarray:
    values = np.array(numbers(column), dtype=float)  # an empty cell is NaN
    for row in np.flatnonzero(~((low <= values) & (values <= high)))[:1]:
        raise column.error(row, "Write a number" + (f" from {low:g} to {high:g}." if np.isfinite(high) else "."))
    return values


def _probabilities(columns: Mapping[str, Column], labels: Sequence[str]) -> np.ndarray:
    return np.column_stack([_numbers(columns[f"p_{label}"], 0, 1) for label in labels]).astype(np.float32)


def read_against(path: Path, split: Split, labels: tuple[str, ...]) -> Predictions:
    """A file with one row for each of the split's examples, in any order. The true labels are the split's."""
    columns = _read(path, *(f"p_{label}" for label in labels))
    names, places = list(map(record_name, split.records)), columns["record"].places
    number = {name: index for index, name in enumerate(names)}
    record = np.array([number.get(from_text(cell), -1) for cell in columns["record"].cells])
    # On one axis, each record's times follow those of the last.
    apart = split.time.max() + 1
    wanted, given = split.record * apart + split.time, record * apart + _numbers(columns["time_s"])
    example = np.searchsorted((wanted[1:] + wanted[:-1]) / 2, given)  # the nearest
    advice = "`zoo data examples` lists the examples: give one row for each."
    for row in np.flatnonzero((split.record[example] != record) | (abs(wanted[example] - given) > SAME_SECONDS))[:1]:
        what = f"{columns['record'].cells[row]} at {columns['time_s'].cells[row]} s"
        raise ZooError(f"{places[row]}: {what} is not scored. {advice}")
    rows_of = np.bincount(example, minlength=len(split))
    for doubled in np.flatnonzero(rows_of > 1)[:1]:
        first, second = np.flatnonzero(example == doubled)[:2]
        raise ZooError(f"{places[second]} repeats the example of {places[first].rpartition(', ')[2]}. {advice}")
    for missing in np.flatnonzero(rows_of == 0)[:1]:
        what = f"{names[split.record[missing]]} at {split.time[missing]:.4f} s"
        raise ZooError(f"{path} lacks {(rows_of == 0).sum():,} example(s), the first {what}. {advice}")
    return Predictions.of(split, labels, _probabilities(columns, labels)[np.argsort(example)])


def read_predictions(path: Path, run: Scores | None = None) -> Predictions:
    """A file that gives its own true labels and patients. The scores of its `run` add any thresholds and twins."""
    people, thresholds = (run.people, run.thresholds) if run else ({}, None)
    columns = _read(path, "label")
    if not any(title.startswith(("p_", "value_")) for title in columns):
        raise ZooError(f"{path} has no probabilities. Give each label a column, titled p_ and its name.")
    names = list(map(from_text, columns["record"].cells))
    patients = list(map(from_text, columns["patient"].cells)) if "patient" in columns else [""] * len(names)
    patient_of = dict(zip(names, patients, strict=True))
    records = [
        ListedRecord(name, one, people.get(name) or people.get(one, "")) for name, one in sorted(patient_of.items())
    ]
    if targets := tuple(title.removeprefix("value_") for title in columns if title.startswith("value_")):
        labels, answers = targets, np.column_stack([_numbers(columns[f"value_{target}"]) for target in targets])
        truth = np.array([[part or "nan" for part in cell.split(";")] for cell in columns["label"].cells], np.float32)
    else:
        labels = run.labels if run else tuple(sorted(title[2:] for title in columns if title.startswith("p_")))
        truth = _listed(columns["label"], labels) - _listed(columns.get("unknown"), labels)
        answers = _probabilities(columns, labels)
        multi_label = run.multi_label if run else len(labels) == 1 or not np.allclose(answers.sum(1), 1, atol=0.02)
        for row in () if multi_label else np.flatnonzero((truth == 1).sum(1) != 1)[:1]:
            raise columns["label"].error(row, "The probabilities add up to 1, so each row needs exactly one label.")
        truth = truth if multi_label else truth.argmax(1)
    record, time = np.unique(names, return_inverse=True)[1], _numbers(columns["time_s"])
    order = np.lexsort((time, record))
    split = Split(tuple(records), record[order], time[order], truth[order])
    return Predictions.of(split, labels, answers[order].astype(np.float32), thresholds)


def _listed(column: Column | None, labels: Sequence[str]) -> np.ndarray:
    """(rows, labels): 1 where the cell lists the label."""
    if column is None:
        return np.zeros(1, np.int8)
    listed = [{cell} if cell in labels else set(cell.split(";")) - {""} for cell in map(from_text, column.cells)]
    for row, names in enumerate(listed):
        if not names.issubset(labels):
            raise column.error(row, "Give each label a column of probabilities, titled p_ and its name.")
    return np.array([[label in names for label in labels] for names in listed], np.int8)
