"""A manifest: one example a row, with the columns file, label and optionally more."""

import warnings
from collections.abc import Mapping, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

from zoo.errors import ZooError
from zoo.tasks.own.cells import SPLITS, Row, check_cells, naming, stated
from zoo.tasks.own.columns import OPTIONAL, TIMING, check_columns, column_names, is_header
from zoo.tasks.own.examples import DataWarning, Example, UserFile, tell_apart
from zoo.tasks.own.label_columns import with_label_column
from zoo.tasks.own.table import read_table
from zoo.tasks.own.timing import Timing, find_timing
from zoo.tasks.own.unreadable import open_each


def read_examples(path: Path, reading: Mapping[str, Any]) -> list[Example]:
    return read_manifest(path, reading)[0]


def read_manifest(
    path: Path, reading: Mapping[str, Any], targets: Sequence[str] | None = None, skip_unreadable: bool = False
) -> tuple[list[Example], list[str]]:
    """The examples, and the titles of any columns that hold a label or a target each."""
    rows, timing, named = _read_rows(path, targets)
    files, examples = _Files(path, reading), []
    for number, row in files.open_all(rows, skip_unreadable).items():
        place = f"{path}, row {number}"
        with naming(place):
            source = files.source(row)
            time, span = timing.place(row, source)
        split, is_beat = SPLITS.get(row.get("split", "").lower(), ""), span is None
        examples.append(Example(source, time, row["label"], source.fs, place, "patient" in row, is_beat, split, span))
    tell_apart(files.sources())
    return examples, named


def _read_rows(path: Path, targets: Sequence[str] | None) -> tuple[dict[int, Row], Timing, list[str]]:
    table = read_table(path, is_header) or read_table(path, lambda titles: "file" in column_names(titles), True)
    if table is None:
        optional = ", ".join(OPTIONAL + TIMING)
        raise ZooError(f"{path} has no header with the columns `file` and `label`. Optional ones: {optional}.")
    table, named = with_label_column(path, table, targets)
    names = column_names(table.titles)
    rows: dict[int, Row] = {number: dict(zip(names, cells, strict=False)) for number, cells in table.rows.items()}
    try:
        timing = find_timing(names, list(rows.values()))
    except ZooError as error:
        raise ZooError(f"{path}: {error}") from error
    check_columns(path, table, timing.names, quiet=targets is not None and not targets)
    return rows, timing, named


class _Files:
    """One source for each file and lead, described by the first row that names it."""

    def __init__(self, manifest: Path, reading: Mapping[str, Any]) -> None:
        self._manifest, self._reading = manifest, reading
        self._locate = cache(partial(_locate, manifest.parent))
        self._first: dict[tuple[Path, str], tuple[UserFile, int, dict[str, Any]]] = {}

    def sources(self) -> list[UserFile]:
        return [source for source, _, _ in self._first.values()]

    def open_all(self, rows: Mapping[int, Row], skip_unreadable: bool) -> dict[int, Row]:
        """Check every row's cells, which is quick, and then read each file. Returns the rows of those that opened."""
        first_rows: dict[tuple[Path, str], int] = {}
        for number, row in rows.items():
            with naming(f"{self._manifest}, row {number}"):
                check_cells(row)
                stated(row)
                first_rows.setdefault(self._key(row), number)
        numbers = list(first_rows.values())
        opened = open_each(lambda number: self._open(number, rows[number]), numbers, skip_unreadable)
        self._first = {key: opened[number] for key, number in first_rows.items() if number in opened}
        return {number: row for number, row in rows.items() if self._key(row) in self._first}

    def _key(self, row: Row) -> tuple[Path, str]:
        return self._locate(row["file"]), row.get("lead", "")

    def _open(self, number: int, row: Row) -> tuple[UserFile, int, dict[str, Any]]:
        with naming(f"{self._manifest}, row {number}"):
            given = stated(row)
            reading = {name: given.get(name) or default for name, default in self._reading.items()}
            known = {name: given[name] for name in ("age", "sex") if given[name] is not None}
            source = UserFile(self._locate(row["file"]), row["file"], row.get("patient", ""), reading, **known)
        return source, number, given

    def source(self, row: Row) -> UserFile:
        source, first_number, first = self._first[self._key(row)]
        for column, value in stated(row).items():
            if value is None or value == first[column]:
                continue
            if first[column] is not None:
                raise ZooError(
                    f"Its {column} is {row[column]}, but row {first_number} gives {source.name} the {column} "
                    f"{first[column]}. Give a file one {column}."
                )
            message = f"{self._manifest}: the {column} of {source.name} is not used. Give it on row {first_number}."
            warnings.warn(message, DataWarning, stacklevel=2)
        return source


def _locate(folder: Path, cell: str) -> Path:
    try:
        return (folder / cell.replace("\\", "/")).resolve()
    except ValueError as error:
        raise ZooError(f"This system cannot name the file {cell!a}. Rename it, or use a UTF-8 locale.") from error
