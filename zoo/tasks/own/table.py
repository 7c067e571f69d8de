"""A manifest's cells, from a CSV file however it was saved, or from a workbook."""

import csv
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import takewhile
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
            table = _table(next(rows), enumerate(rows, skipped + 2))
        except csv.Error as error:
            raise ZooError(f"{path} is no valid CSV ({error}). Look for a quote that is never closed.") from error
    for number, cells in table.rows.items():
        if any(cells[len(table.titles) :]):
            raise ZooError(f"{path}, row {number} has more cells than the header. Quote cells that hold '{separator}'.")
    return table


def _read_workbook(path: Path, is_header: IsHeader) -> Table | None:
    """The first sheet that has a header; a hidden one only if no other has."""
    from zoo.records.readers.workbooks import sheets_of

    with sheets_of(path) as sheets:
        for sheet in sorted(sheets, key=lambda one: one.is_hidden):
            rows = sheet.rows()
            top = takewhile(lambda row: row[0] <= HEADER_WITHIN_ROWS, rows)
            titles = next((texts for _, cells in top if is_header(texts := list(map(_as_text, cells)))), None)
            if titles is None:
                continue
            body = [(number, list(map(_as_text, cells[: len(titles)]))) for number, cells in rows]
            if note := sheet.formula_note():
                raise ZooError(f"{path}: {note}")
            return _table(titles, body)
    return None


def _as_text(value: object) -> str:
    is_whole = isinstance(value, float) and value.is_integer()
    return "" if value is None else f"{value:.0f}" if is_whole else str(value)


def _table(titles: list[str], body: Iterable[tuple[int, list[str]]]) -> Table:
    def cleaned(cells: list[str]) -> list[str]:
        return [unicodedata.normalize("NFC", cell).strip() for cell in cells] + [""] * (len(titles) - len(cells))

    rows = {number: cleaned(cells) for number, cells in body}
    return Table(cleaned(titles), {number: cells for number, cells in rows.items() if any(cells)})


def is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"(\d+([.,]\d+)?|\.\d+)([eE][-+]?\d+)?", cell))


def number_in(cell: str, column: str) -> float | None:
    """None for an empty cell."""
    if cell and not is_number(cell):
        raise ZooError(f"Its {column} is '{cell}'. Write a plain number from 0 up, or leave it empty.")
    return float(cell.replace(",", ".")) if cell else None
