"""A manifest: one example a row, with the columns file, label and optionally more."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any

from zoo.errors import ZooError, unknown
from zoo.parallel import on_all_cores
from zoo.tasks.own.columns import OPTIONAL, TIMING, check_columns, column_names, is_header
from zoo.tasks.own.examples import DataWarning, Example, UserFile, tell_apart
from zoo.tasks.own.table import number_in, read_table
from zoo.tasks.own.timing import Row, Timing, find_timing

SEXES = {"f": "F", "female": "F", "w": "F", "m": "M", "male": "M", "": None, "u": None, "unknown": None}
SPLITS = {
    **dict.fromkeys(("train", "training"), "train"),
    **dict.fromkeys(("val", "valid", "validation", "dev"), "val"),
    **dict.fromkeys(("test", "testing"), "test"),
}


def read_examples(path: Path, reading: Mapping[str, Any]) -> list[Example]:
    rows, timing = _read_rows(path)
    files, examples = _Files(path, reading), []
    files.open_all(rows)
    for number, row in rows.items():
        place = f"{path}, row {number}"
        with _naming(place):
            source = files.source(row)
            time, span = timing.place(row, source)
        split, is_beat = SPLITS.get(row.get("split", "").lower(), ""), span is None
        examples.append(Example(source, time, row["label"], source.fs, place, "patient" in row, is_beat, split, span))
    tell_apart(files.sources())
    return examples


@contextmanager
def _naming(place: str) -> Iterator[None]:
    try:
        yield
    except ZooError as error:
        raise ZooError(f"{place}: {error}") from error


def _read_rows(path: Path) -> tuple[dict[int, Row], Timing]:
    table = read_table(path, is_header)
    if table is None:
        optional = ", ".join(OPTIONAL + TIMING)
        raise ZooError(f"{path} has no header with the columns `file` and `label`. Optional ones: {optional}.")
    names = column_names(table.titles)
    rows: dict[int, Row] = {number: dict(zip(names, cells, strict=False)) for number, cells in table.rows.items()}
    try:
        timing = find_timing(names, list(rows.values()))
    except ZooError as error:
        raise ZooError(f"{path}: {error}") from error
    check_columns(path, table, timing.names)
    return rows, timing


def _check_cells(row: Row) -> None:
    for column in ("file", "patient", "split"):
        if row.get(column) == "":
            raise ZooError(f"Its {column} is empty. Fill it in.")
    for column in ("file", "label", "patient"):
        if "\n" in row.get(column, ""):
            raise ZooError(f"Its {column} runs over several lines. Look for a quote that is never closed.")
    if "split" in row and row["split"].lower() not in SPLITS:
        raise unknown("split", row["split"], ("train", "val", "test"))


class _Files:
    """One source for each file and lead, described by the first row that names it."""

    def __init__(self, manifest: Path, reading: Mapping[str, Any]) -> None:
        self._manifest, self._reading = manifest, reading
        self._locate = cache(partial(_locate, manifest.parent))
        self._first: dict[tuple[Path, str], tuple[UserFile, int, dict[str, Any]]] = {}

    def sources(self) -> list[UserFile]:
        return [source for source, _, _ in self._first.values()]

    def open_all(self, rows: Mapping[int, Row]) -> None:
        """Check every row's cells, which is quick, and then read each file."""
        first_rows: dict[tuple[Path, str], int] = {}
        for number, row in rows.items():
            with _naming(f"{self._manifest}, row {number}"):
                _check_cells(row)
                first_rows.setdefault(self._key(row), number)
        numbers = list(first_rows.values())
        opened = on_all_cores(lambda number: self._open(number, rows[number]), numbers, "Checking files")
        self._first = dict(zip(first_rows, opened, strict=True))

    def _key(self, row: Row) -> tuple[Path, str]:
        return self._locate(row["file"]), row.get("lead", "")

    def _open(self, number: int, row: Row) -> tuple[UserFile, int, dict[str, Any]]:
        with _naming(f"{self._manifest}, row {number}"):
            stated = _stated(row)
            reading = {name: stated.get(name) or default for name, default in self._reading.items()}
            known = {name: stated[name] for name in ("age", "sex") if stated[name] is not None}
            source = UserFile(self._locate(row["file"]), row["file"], row.get("patient", ""), reading, **known)
        return source, number, stated

    def source(self, row: Row) -> UserFile:
        source, first_number, first = self._first[self._key(row)]
        for column, value in _stated(row).items():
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


def _stated(row: Row) -> dict[str, Any]:
    """What a row says of its whole file; None where it says nothing."""
    if (sex := row.get("sex", "").lower()) not in SEXES:
        raise ZooError(f"Its sex is '{row['sex']}'. Write F or M, or leave it empty.")
    numbers = {column: number_in(row.get(column, ""), column) for column in ("age", "fs")}
    return {"sex": SEXES[sex], **numbers, **{name: row.get(name) or None for name in ("patient", "lead", "units")}}
