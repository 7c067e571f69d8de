"""Users' tables as columns of text, from a CSV file however it was saved, or from a workbook."""

import csv
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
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
    decimal: str | None = "."
    """The decimal mark, where it is certain."""
    usual_decimal: str = "."
    """The one that goes with the file's separator."""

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


def read_table(path: Path, decimal: str | None, *is_header: IsHeader) -> list[Column]:
    """The columns under the first row that the first of these tests finds; none if no test finds a header."""
    read = _read_workbook if path.suffix.lower() in WORKBOOKS else _read_text
    columns = next(filter(None, (read(path, test) for test in is_header)), [])
    return [replace(column, decimal=column.decimal or decimal) for column in columns]


def _read_text(path: Path, is_header: IsHeader) -> list[Column]:
    encoding, head, _ = read_head(path)
    last = next((line for line in reversed(head[: 2 * HEADER_WITHIN_ROWS]) if line.strip(SEPARATORS + " ")), "")
    headers = [
        (number, mark)
        for number, line in enumerate(head[:HEADER_WITHIN_ROWS])
        for mark in _separators(line)
        if (mark in line or mark not in last)
        and is_header(line.split(mark))
        and not line.lower().lstrip('"').startswith("sep=")
    ]
    if not headers:
        return []

    def is_title(header: tuple[int, str]) -> bool:
        number, mark = header
        row = next(csv.reader([last], delimiter=mark if mark in last else _separators(last)[0]))
        return _is_narrow(head[number].split(mark), row)

    skipped, separator = min(headers, key=is_title)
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
    columns = _columns(path, titles, enumerate(body, skipped + 2))
    return [replace(column, decimal=None, usual_decimal="," if separator == ";" else ".") for column in columns]


def _is_narrow(header: Sequence[str], row: Sequence[str]) -> bool:
    """Whether it is much narrower than one of the table's rows, as a title above the true header is."""
    widths = [max((n for n, cell in enumerate(cells, 1) if cell.strip()), default=0) for cells in (header, row)]
    return widths[0] < min(widths[1], widths[1] / 2 + 1)


def _separators(line: str) -> list[str]:
    """Those that the line has, the commonest first; a comma for a table of one column."""
    return sorted((mark for mark in SEPARATORS if mark in line), key=line.count, reverse=True) or [","]


def _read_workbook(path: Path, is_header: IsHeader) -> list[Column]:
    """The first sheet that has a header; a hidden one only if no other has."""
    from zoo.records.readers.formats.sheets import sheets_of
    from zoo.records.readers.many.entries import as_cell

    with sheets_of(path) as sheets:
        for sheet in sorted(sheets, key=lambda one: one.is_hidden):
            rows = [(number, list(map(as_cell, cells))) for number, cells in sheet.rows()]
            top = rows[: 2 * HEADER_WITHIN_ROWS]
            if headers := [number for number, (_, cells) in enumerate(top[:HEADER_WITHIN_ROWS]) if is_header(cells)]:
                found = min(headers, key=lambda number: _is_narrow(top[number][1], top[-1][1]))
                columns = _columns(path, rows[found][1], rows[found + 1 :])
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
