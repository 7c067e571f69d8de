"""From the cells of a table's label columns to classes, sets of labels, or numbers to predict."""

import re
import unicodedata
import warnings
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from zoo.errors import ZooError, unknown
from zoo.tasks.own.columns import UNKNOWN
from zoo.tasks.own.tables import Column, DataWarning, number_in, numbers

SEPARATOR = ";"
YES, NO = {"1", "1.0", "1,0", "true", "yes"}, {"0", "0.0", "0,0", "false", "no", ""}
NOT_LABELS = {"id", "index", "fold", "male", "female", "is_male", "is_female", ""}
MOST_CLASSES, FEWEST_VALUES = 20, 8
"""Whole numbers are measurements if more than the first differ; or over half of them, and at least the second."""
LARGEST_WHOLE = 5000
"""Larger whole numbers are codes, such as SNOMED's."""


@dataclass(frozen=True)
class LabelColumns:
    columns: Sequence[Column]
    kind: Literal["names", "flags", "values"]
    """Whether the cells name their labels, say yes or no to their column's title, or are numbers to predict."""


def flag_columns(columns: Sequence[Column], used: Collection[Column], path: Path) -> LabelColumns:
    """Those of 0 and 1 that have no other role. A few other cells are taken for slips, and refused later."""
    found = []
    for column in columns:
        strays = sum(cell.lower() not in YES | NO for cell in column.cells)
        may_be_label = not (column in used or column.name in NOT_LABELS or column.name.endswith("_id"))
        if may_be_label and any(column.cells) and strays <= len(column.cells) / 10:
            found.append(column)
    if not found:
        raise ZooError(
            f"{path} has no labels. Give it a `label` column, or a column of 0 and 1 for each label; or name columns "
            "of numbers to predict, with --targets."
        )
    return LabelColumns(found, "flags")


def titles_of(columns: Sequence[Column]) -> tuple[str, ...]:
    titles = tuple(column.title for column in columns)
    if any(SEPARATOR in title for title in titles) or len(set(titles) - {""}) < len(titles):
        raise ZooError(f"The labels are {', '.join(titles)}. Give {len(titles)} distinct names, without '{SEPARATOR}'.")
    return titles


def flags_in(column: Column) -> list[bool]:
    for row, cell in enumerate(column.cells):
        if cell.lower() not in YES | NO:
            raise column.error(row, "That column may hold only 0 and 1. For values to predict, pass --regression.")
    return [cell.lower() in YES for cell in column.cells]


def values_in(columns: Sequence[Column]) -> np.ndarray:
    """(rows, targets), NaN where one is missing."""
    return np.array([numbers(column, UNKNOWN) for column in columns], dtype=float).T


def looks_like_values(column: Column, path: Path) -> bool:
    """Whether a `label` column holds measurements, and not the numbers of classes. A doubt gets a warning."""
    values = {number_in(cell) for cell in column.cells if cell.lower() not in UNKNOWN}
    distinct = {value for value in values if value is not None}
    if None in values or len(distinct) < FEWEST_VALUES:
        return False
    are_whole = all(value.is_integer() for value in distinct)
    if are_whole and (max(distinct) > LARGEST_WHOLE or len(distinct) <= min(MOST_CLASSES, len(column.cells) / 2)):
        return False
    are_values = not (are_whole and min(distinct) in (0, 1) and max(distinct) < 1.2 * len(distinct))
    taken = "a value to predict; --classes makes them classes" if are_values else "classes; --regression predicts them"
    message = f"The labels of {path} are {len(distinct):,} different numbers, and were taken as {taken}."
    warnings.warn(message, DataWarning, stacklevel=2)
    return are_values


def listed_labels(given: LabelColumns, multi_label: bool | None) -> list[set[str]]:
    """The labels that each row has. "b; a" is a and b, unless `multi_label` is False."""
    if given.kind == "flags":
        rows = zip(*map(flags_in, given.columns), strict=True)
        return [{title for title, is_set in zip(titles_of(given.columns), row, strict=True) if is_set} for row in rows]
    parts = ([cell] if multi_label is False else cell.split(SEPARATOR) for cell in given.columns[0].cells)
    return [set(map(str.strip, names)) - {""} for names in parts]


def encode(
    listed: Sequence[set[str]], places: Sequence[str], labels: Sequence[str] | None, multi_label: bool
) -> tuple[tuple[str, ...], np.ndarray]:
    """The labels, by default those that occur; and each row's index among them, or with `multi_label` its booleans."""
    first_places: dict[str, str] = {}
    for names, place in zip(listed, places, strict=True):
        if len(names) != 1 and not multi_label:
            raise ZooError(
                f"{place}: Its label is empty. Fill it in, or set task_args.multi_label=true if it means no label."
            )
        for name in names:
            first_places.setdefault(name, place)
    if not labels:
        _report_look_alikes(first_places)
    labels = tuple(map(str, labels or sorted(first_places)))
    for name, place in first_places.items():
        if name not in labels:
            raise ZooError(f"{place}: {unknown('label', name, labels)}")
    if multi_label:
        return labels, np.array([[label in names for label in labels] for names in listed], dtype=bool)
    return labels, np.array([labels.index(name) for (name,) in listed], dtype=np.int64)


def _report_look_alikes(places: Mapping[str, str]) -> None:
    """They stay apart, since some do differ: A and a are two kinds of beat."""
    spellings = defaultdict(list)
    for label in places:
        spellings[re.sub(r"[\s_]|\.$", "", unicodedata.normalize("NFKC", label).casefold())].append(label)
    for alike in spellings.values():
        if len(alike) > 1:
            listed = " and ".join(f"'{label}' ({places[label]})" for label in alike)
            message = f"The labels {listed} differ only by case or spacing, or a full stop, and count as different "
            warnings.warn(
                f"{message}labels. Spell them alike, or list both in task_args.labels.", DataWarning, stacklevel=2
            )
    for label, place in places.items():
        parts = [part.strip(" '\"[]") for part in re.split("[,|]", label)]
        if len(parts) > 1 and any(part in places or f"['{part}']" in places for part in parts):
            message = f"{place}: '{label}' counts as one label. If it is several, separate them with '{SEPARATOR}'."
            warnings.warn(message, DataWarning, stacklevel=2)
            return
