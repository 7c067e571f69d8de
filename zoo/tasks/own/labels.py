"""From the cells of a table's label columns to classes, sets of labels, or numbers to predict."""

import re
import unicodedata
import warnings
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np

from zoo.errors import ZooError, unknown
from zoo.tasks.own.cells import (
    MISSING,
    UNKNOWN,
    ages_in,
    check_filled,
    flags_in,
    is_number,
    numbers,
    refuse_hidden_ages,
)
from zoo.tasks.own.columns import has_role
from zoo.tasks.own.examples import ExampleTable
from zoo.tasks.own.options import Options
from zoo.tasks.own.tables import Column, DataWarning

SEPARATOR = ";"
PYTHON_LIST = re.compile(r"\[[-\d\s.,]*\]|[\[({].*(['\"]).*\1.*[\])}]|\(\)|\{\}|set\(\)", re.DOTALL)
"""A list, tuple, set or dict, as pandas saves them."""
MOST_CLASSES, FEWEST_VALUES = 20, 8
"""Whole numbers are measurements if more than the first differ; or over half of them, and at least the second."""
LARGEST_WHOLE = 5000
"""Larger whole numbers are codes, such as SNOMED's."""
UNNAMED_TARGET = "value"


def plain_label(label: str) -> str:
    """One spelling for "Sinus rhythm" and "sinus_rhythm.", and for "1" and "1.0". A and a are two kinds of beat."""
    label = re.sub(r"[\s_]|\.$", "", unicodedata.normalize("NFKC", label))
    if whole := re.fullmatch(r"(-?\d+)(\.0+)?", label):
        return str(int(whole[1]))
    return label.casefold() if len(label) > 1 else label


def looks_like_values(column: Column, path: Path) -> bool:
    """Whether a `label` column holds measurements, and not the numbers of classes. A doubt gets a warning."""
    cells = {cell for cell in column.cells if cell.lower() not in UNKNOWN}
    if len(cells) < FEWEST_VALUES or not all(map(is_number, cells)):
        return False
    distinct = {value for value in numbers(column) if value is not None}
    are_whole, most = all(value.is_integer() for value in distinct), min(MOST_CLASSES, len(column.cells) / 2)
    if len(distinct) < FEWEST_VALUES or (are_whole and (max(distinct) > LARGEST_WHOLE or len(distinct) <= most)):
        return False
    are_values = not (are_whole and min(distinct) in (0, 1) and max(distinct) < 1.2 * len(distinct))
    taken = "a value to predict; --classes makes them classes" if are_values else "classes; --regression predicts them"
    message = f"The labels of {path} are {len(distinct):,} different numbers, and were taken as {taken}."
    warnings.warn(message, DataWarning, stacklevel=2)
    return are_values


def with_values(table: ExampleTable, columns: Sequence[Column], titles: Sequence[str], path: Path) -> ExampleTable:
    """Numbers to predict, a target a column."""
    if len(set(titles)) != len(columns):
        raise ZooError(f"{path} has {len(columns)} targets, called {', '.join(titles)}. Name each once.")
    readers = [ages_in if has_role([title], "age") else numbers for title in titles]
    values = np.array([read(column) for read, column in zip(readers, columns, strict=True)], dtype=float).T
    for title, own in zip(titles, values.T, strict=True):
        if title == UNNAMED_TARGET or title.isdecimal():
            refuse_hidden_ages(own, path)
    cells = np.array([SEPARATOR.join(row) for row in zip(*(column.cells for column in columns), strict=True)])
    table = replace(table, label=values, labels=tuple(titles), cells=cells)
    return _known(table, ~np.isnan(values).all(axis=1), f"value of {' or '.join(titles)}", path)


def with_flags(table: ExampleTable, columns: Sequence[Column], options: Options, path: Path) -> ExampleTable:
    """A label a column. If every row has exactly one, they are classes."""
    titles = tuple(column.title for column in columns)
    if any(SEPARATOR in title for title in titles) or len(set(titles) - {""}) < len(titles):
        raise ZooError(f"{path} has the labels {', '.join(titles)}. Give distinct names, without '{SEPARATOR}'.")
    labels = tuple(map(str, options.labels or titles))
    flags = np.zeros((len(table), len(labels)), dtype=np.int8)
    for column in columns:
        if column.title not in labels:
            raise ZooError(f"{path}: {unknown('label', column.title, labels)} --label-columns leaves columns out.")
        flags[:, labels.index(column.title)] = flags_in(column)
    table = _known(replace(table, label=flags, labels=labels), flags.max(axis=1) >= 0, "label", path)
    has_one = (table.label >= 0).all(axis=1) & (table.label.sum(axis=1) == 1)
    if options.multi_label is False and not has_one.all():
        raise ZooError(f"{table.place[has_one.argmin()]}: It has not exactly one label. Leave out multi_label=false.")
    if has_one.all() and not options.multi_label:
        return replace(table, label=table.label.argmax(axis=1))
    return table if (table.label < 0).any() else replace(table, label=table.label.astype(bool))


def with_names(table: ExampleTable, columns: Sequence[Column], options: Options, path: Path) -> ExampleTable:
    """Cells that name their labels: one, or several as "a;b" or "['a', 'b']", or one in each of several columns."""
    listed, allowed = [], [str(label) for label in options.labels or ()]
    are_lists = options.multi_label is not False and any(map(PYTHON_LIST.fullmatch, set(columns[0].cells)))
    for column in () if are_lists else columns:
        check_filled(column, may_be_empty=True)
    for cells in zip(*(column.cells for column in columns), strict=True):
        stated = [cell for cell in cells if cell in allowed or (cell and cell.lower() not in MISSING)]
        is_unknown = not stated and (any(cells) or are_lists)
        whole = options.multi_label is False
        listed.append(None if is_unknown else [name for cell in stated for name in ([cell] if whole else _names(cell))])
    table = _known(table, np.array([names is not None for names in listed]), "label", path)
    rows = _respelt([names for names in listed if names is not None], table.place.tolist(), allowed, options)

    multi_label, may_have_none = options.multi_label, are_lists or options.blank_is_no_label
    if multi_label is None:
        multi_label = any(len(names) > 1 or (may_have_none and not names) for names in rows)
    labels = tuple(allowed or sorted(set().union(*rows)))
    for names, place in zip(rows, table.place, strict=True):
        if len(names) != 1 and not multi_label:
            fault = "It has several labels" if names else "Its label is empty. Fill it in"
            raise ZooError(f"{place}: {fault}, or set task_args.multi_label=true if that is meant.")
        if allowed and (strange := names - set(allowed)):
            raise ZooError(f"{place}: {unknown('label', min(strange), labels)}")
    if multi_label:
        label = np.array([[label in names for label in labels] for names in rows], dtype=bool)
    else:
        label = np.array([labels.index(name) for (name,) in rows], dtype=np.int64)
    return replace(table, label=label, labels=labels)


def _names(cell: str) -> list[str]:
    if PYTHON_LIST.fullmatch(cell):
        parts = [name for _, name in re.findall(r"(['\"])(.*?)\1", cell)] or re.findall(r"-?[\d.]+", cell)
    else:
        parts = cell.split(SEPARATOR)
    return [name for part in parts if (name := part.strip()) and (len(parts) == 1 or name.lower() not in MISSING)]


def _respelt(
    rows: Sequence[list[str]], places: Sequence[str], allowed: Sequence[str], options: Options
) -> list[set[str]]:
    """Each row's labels in one spelling: that in `allowed`, or else the commonest. "a, b" is a and b if both occur."""
    counts = Counter(name for names in rows for name in names)
    first_places: dict[str, str] = {}
    for names, place in zip(rows, places, strict=True):
        first_places |= {name: place for name in names if name not in first_places}
    spellings = defaultdict(list)
    for name in [*allowed, *sorted(counts, key=lambda name: (is_number(name) and len(name), -counts[name], name))]:
        spellings[plain_label(name)].append(name)
    meant = {name: [name if name in allowed else spellings[plain_label(name)][0]] for name in counts}
    for name, (usual,) in meant.items():
        if name != usual and not allowed and not is_number(name):
            both = " and ".join(f"'{one}' ({first_places[one]})" for one in (usual, name))
            message = f"The labels {both} differ only by case or spacing, or a full stop, and count as one. "
            message += "If they are two, list both in task_args.labels."
            warnings.warn(message, DataWarning, stacklevel=2)

    for name in () if options.multi_label is False else counts:
        parts = list(filter(None, map(str.strip, re.split("[,|]", name))))
        are_known = [plain_label(part) in spellings for part in parts]
        if name in allowed or parts == [name] or not parts:
            continue
        if all(are_known) or (any(are_known) and options.multi_label):
            meant[name] = [spellings.get(plain_label(part), [part])[0] for part in parts]
        elif any(are_known):
            known = next(compress(parts, are_known))
            raise ZooError(
                f"{first_places[name]}: '{name}' may be one label or several, since '{known}' occurs alone too. "
                "Settle it with task_args.multi_label=true or false."
            )
    return [{label for name in names for label in meant[name]} for names in rows]


def _known(table: ExampleTable, is_known: np.ndarray, what: str, path: Path) -> ExampleTable:
    """An example of which nothing is known is neither trained on nor scored."""
    if not is_known.any():
        raise ZooError(f"{path} gives no {what}. Fill some in.")
    if not is_known.all():
        message = f"Left out {(~is_known).sum():,} of the {len(table):,} examples of {path}: they have no {what}."
        warnings.warn(message, DataWarning, stacklevel=2)
    return table.take(is_known)
