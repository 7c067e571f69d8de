"""Users' tables as columns of text, from a CSV file however it was saved, or from a workbook."""

import csv
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path

from zoo.errors import ZooError
from zoo.records.readers.text.layout import read_head

WORKBOOKS = (".xlsx", ".xlsm")
SEPARATORS = ",;\t|"
HEADER_WITHIN_ROWS = 50

IsHeader = Callable[[Sequence[str]], bool]


class DataWarning(UserWarning):
    """Something in the user's data is unused, or probably not what was meant."""


def plain_title(title: str) -> str:
    """One spelling for each title: "patient_id" for "Patient ID"."""
    return re.sub(r"\W+", "_", title.strip().lower()).strip("_")


@dataclass(frozen=True, eq=False)
class Column:
    title: str
    cells: Sequence[str]
    places: Sequence[str]
    """Where the user wrote each row, for messages."""

    @property
    def name(self) -> str:
        return plain_title(self.title)

    def take(self, rows: Sequence[int]) -> "Column":
        return replace(self, cells=[self.cells[row] for row in rows], places=[self.places[row] for row in rows])

    def error(self, row: int, advice: str) -> ZooError:
        found = f"'{self.cells[row]}'" if self.cells[row] else "empty"
        return ZooError(f"{self.places[row]}: Its {self.title} is {found}. {advice}")


def columns_of(cells: Mapping[str, Sequence[str]], places: Sequence[str]) -> list[Column]:
    return [Column(title, column, places) for title, column in cells.items()]


def read_table(path: Path, *is_header: IsHeader) -> list[Column]:
    """The columns under the first row that the first of these tests finds; none if no test finds a header."""
    read = _read_workbook if path.suffix.lower() in WORKBOOKS else _read_text
    return next(filter(None, (read(path, test) for test in is_header)), [])


def _read_text(path: Path, is_header: IsHeader) -> list[Column]:
    encoding, head, _ = read_head(path)
    tried = ((number, mark) for number, line in enumerate(head[:HEADER_WITHIN_ROWS]) for mark in _separators(line))
    skipped, separator = next(((n, mark) for n, mark in tried if is_header(head[n].split(mark))), (0, None))
    if separator is None:
        return []
    if encoding == "cp1252":
        message = f"{path} is not UTF-8, so it was read as Western European. If names look wrong, save it as CSV UTF-8."
        warnings.warn(message, UnicodeWarning, stacklevel=2)
    with path.open(encoding=encoding, errors="replace", newline="") as file:
        for _ in range(skipped):
            file.readline()
        try:
            titles, *body = csv.reader(file, delimiter=separator, skipinitialspace=True)
        except csv.Error as error:
            raise ZooError(f"{path} is no valid CSV ({error}). Look for a quote that is never closed.") from error
    for number, cells in enumerate(body, skipped + 2):
        if any(map(str.strip, cells[len(titles) :])):
            raise ZooError(f"{path}, row {number} has more cells than the header. Quote cells that hold '{separator}'.")
    return _columns(path, titles, enumerate(body, skipped + 2))


def _separators(line: str) -> list[str]:
    return sorted(SEPARATORS, key=line.count, reverse=True)


def _read_workbook(path: Path, is_header: IsHeader) -> list[Column]:
    """The first sheet that has a header; a hidden one only if no other has."""
    from zoo.records.readers.formats.sheets import sheets_of
    from zoo.records.readers.many.entries import as_cell

    with sheets_of(path) as sheets:
        for sheet in sorted(sheets, key=lambda one: one.is_hidden):
            rows = ((number, list(map(as_cell, cells))) for number, cells in sheet.rows())
            top = takewhile(lambda row: row[0] <= HEADER_WITHIN_ROWS, rows)
            if titles := next((cells for _, cells in top if is_header(cells)), None):
                columns = _columns(path, titles, rows)
                if note := sheet.formula_note():
                    raise ZooError(f"{path}: {note}")
                return columns
    return []


def _columns(path: Path, titles: list[str], body: Iterable[tuple[int, list[str]]]) -> list[Column]:
    """`body` has the number that a spreadsheet shows for each row. Empty rows are passed over."""

    def cleaned(cells: list[str]) -> list[str]:
        padded = cells[: len(titles)] + [""] * (len(titles) - len(cells))
        return [unicodedata.normalize("NFC", cell).strip() for cell in padded]

    rows = {f"{path}, row {number}": row for number, cells in body if any(row := cleaned(cells))}
    if not rows:
        raise ZooError(f"{path} has a header but no rows. Give it one for each example.")
    places, by_column = list(rows), zip(*rows.values(), strict=True)
    return [Column(title, cells, places) for title, cells in zip(cleaned(titles), by_column, strict=True)]


def number_in(cell: str) -> float | None:
    """None if the cell holds no plain number."""
    plain = cell.replace(",", ".").replace("−", "-")
    return float(plain) if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", plain) else None


def numbers(column: Column, missing: Iterable[str] = ("",)) -> list[float | None]:
    """None where a cell is one of the spellings of `missing`."""
    found = list(map(number_in, column.cells))
    for row, cell in enumerate(column.cells):
        if found[row] is None and cell.lower() not in missing:
            raise column.error(row, "Write a plain number, or leave it empty.")
    return found
