"""A manifest's cells, from a CSV file however it was saved, or from a workbook."""

import csv
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from zoo.errors import ZooError
from zoo.records.readers.text.layout import read_head

WORKBOOKS = (".xlsx", ".xlsm")
SEPARATORS = ",;\t|"
HEADER_WITHIN_ROWS = 50

IsHeader = Callable[[Sequence[str]], bool]


@dataclass(frozen=True)
class Table:
    titles: list[str]
    rows: dict[int, list[str]]
    """By the number that a spreadsheet shows. Each has a cell for every title."""


def read_table(path: Path, is_header: IsHeader, is_loose: bool = False) -> Table | None:
    """None if there is no header. Titles above it and empty rows are passed over.

    With `is_loose`, any separator may satisfy `is_header`, so the one that the header has most of is taken.
    """
    return (
        _read_workbook(path, is_header) if path.suffix.lower() in WORKBOOKS else _read_text(path, is_header, is_loose)
    )


def _read_text(path: Path, is_header: IsHeader, is_loose: bool) -> Table | None:
    encoding, head, _ = read_head(path)
    if encoding == "cp1252":
        message = f"{path} is not UTF-8, so it was read as Western European. If names look wrong, save it as CSV UTF-8."
        warnings.warn(message, UnicodeWarning, stacklevel=2)
    lines = enumerate(head[:HEADER_WITHIN_ROWS])
    found = next(((n, mark) for n, line in lines for mark in SEPARATORS if is_header(line.split(mark))), None)
    if found is None:
        return None
    skipped, separator = found
    if is_loose:
        separator = max(SEPARATORS, key=head[skipped].count)
    with path.open(encoding=encoding, errors="replace", newline="") as file:
        for _ in range(skipped):
            file.readline()
        rows = csv.reader(file, delimiter=separator, skipinitialspace=True)
        try:
            table = _table(rows, header_number=skipped + 1)
        except csv.Error as error:
            raise ZooError(f"{path} is no valid CSV ({error}). Look for a quote that is never closed.") from error
    for number, cells in table.rows.items():
        if any(cells[len(table.titles) :]):
            raise ZooError(f"{path}, row {number} has more cells than the header. Quote cells that hold '{separator}'.")
    return table


def _read_workbook(path: Path, is_header: IsHeader) -> Table | None:
    """The first sheet that has a header."""
    from openpyxl import load_workbook

    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):  # of styles, which do not matter
            workbook = load_workbook(file, data_only=True)
            sheets = [[list(map(_as_text, row)) for row in sheet.values] for sheet in workbook.worksheets]
    except Exception as error:  # a damaged file fails in many ways
        raise ZooError(f"{path} is not a readable workbook ({error}). Save it again, or export it as CSV.") from error
    for rows in sheets:
        for skipped, cells in enumerate(rows[:HEADER_WITHIN_ROWS]):
            if is_header(cells):
                return _table(rows[skipped:], header_number=skipped + 1)
    return None


def _as_text(value: object) -> str:
    is_whole = isinstance(value, float) and value.is_integer()
    return "" if value is None else f"{value:.0f}" if is_whole else str(value)


def _table(rows: Iterable[list[str]], header_number: int) -> Table:
    titles, *body = ([unicodedata.normalize("NFC", cell).strip() for cell in cells] for cells in rows)
    numbered = enumerate(body, header_number + 1)
    return Table(titles, {n: cells + [""] * (len(titles) - len(cells)) for n, cells in numbered if any(cells)})


def is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"(\d+([.,]\d+)?|\.\d+)([eE][-+]?\d+)?", cell))


def number_in(cell: str, column: str) -> float | None:
    """None for an empty cell."""
    if cell and not is_number(cell):
        raise ZooError(f"Its {column} is '{cell}'. Write a plain number from 0 up, or leave it empty.")
    return float(cell.replace(",", ".")) if cell else None
