"""Excel workbooks. A sheet is written out as text, so that every layout of a text table works here too."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from itertools import repeat
from pathlib import Path
from typing import Any, NamedTuple

import openpyxl
from openpyxl.utils import get_column_letter

from zoo.errors import ZooError
from zoo.records.readers.formats.text import read_table
from zoo.records.readers.formats.text import read_trace as read_text
from zoo.records.readers.names import Kind, kind_of
from zoo.records.readers.request import Request
from zoo.records.readers.text.layout import find_layout
from zoo.records.readers.trace import Trace, check_memory
from zoo.records.readers.unpacking import refused_as, stand_in

FEW_VALUES = 100
"""A sheet with fewer numbers holds facts at most."""
MOST_EMPTY_ROWS = 100_000
"""What follows more than these is a stray cell, not the end of a gap."""
MOST_ROWS = 1 << 20
"""Excel's own limit."""
FORMULA = re.compile(rb"<(\w+:)?f[ >]")


@dataclass
class Sheet:
    values: Any
    formulas: Any
    """The same sheet, with formulas in place of their values; None if the workbook has none."""
    uncomputed: set[int] = field(default_factory=set)
    """The columns, from 1, in which `rows` has met a formula whose value was never saved."""

    @property
    def is_hidden(self) -> bool:
        return self.values.sheet_state != "visible"

    def rows(self) -> Iterator[tuple[int, tuple[Any, ...]]]:
        """Those that hold something, each with the number that a spreadsheet shows."""
        written = repeat(()) if self.formulas is None else _rows(self.formulas)
        for number, cells, formulas in zip(range(1, MOST_ROWS + 1), _rows(self.values), written, strict=False):
            for column, (value, formula) in enumerate(zip(cells, formulas, strict=False), 1):
                if value is None and formula is not None:
                    self.uncomputed.add(column)
            if cells.count(None) < len(cells):
                yield number, cells

    def formula_note(self) -> str | None:
        if not self.uncomputed:
            return None
        letters = ", ".join(map(get_column_letter, sorted(self.uncomputed)[:12]))
        return f"Column {letters} holds formulas with no saved value. Open the workbook in a spreadsheet, and save it."


@contextmanager
def sheets_of(path: Path) -> Iterator[list[Sheet]]:
    with refused_as(f"{path} is truncated or is not a readable workbook. Save it again, as .xlsx or CSV."):
        with zipfile.ZipFile(path) as archive:
            sheets = [one for one in archive.infolist() if "worksheets/" in one.filename]
            # Sheets are streamed, but texts and styles are held as objects.
            check_memory(sum(one.file_size * (2 if one in sheets else 10) for one in archive.infolist()), path)
            has_formulas = any(FORMULA.search(archive.read(one)) for one in sheets)
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):  # of styles, which do not matter
            load = partial(openpyxl.load_workbook, file, read_only=True, keep_links=False)
            values = load(data_only=True).worksheets
            formulas = load(data_only=False).worksheets if has_formulas else [None] * len(values)
            yield [Sheet(*pair) for pair in zip(values, formulas, strict=True)]


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # the stated size is often wrong, and every row would be padded to it
    return sheet.iter_rows(values_only=True)


class _Written(NamedTuple):
    sheet: Sheet
    file: Path
    numbers: int
    notes: list[str]


def read_trace(path: Path, request: Request) -> Trace:
    with stand_in(path, "sheet.txt") as copy:
        with sheets_of(path) as sheets:
            written = [_write(sheet, copy.with_name(f"{number}.txt"), path) for number, sheet in enumerate(sheets)]
        formulas = list(dict.fromkeys(filter(None, (sheet.formula_note() for sheet in sheets))))
        try:
            trace = _read_best(path, written, copy, request)
        except ZooError as error:
            if formulas:
                raise ZooError(f"{error} {formulas[0]}") from error
            raise
    trace.notes += formulas
    return trace


def _read_best(path: Path, written: list[_Written], copy: Path, request: Request) -> Trace:
    tables = [one for one in written if one.numbers >= FEW_VALUES]
    if not tables:
        raise ZooError(f"{path} has no sheet of samples.")
    best = max(tables, key=lambda one: (not one.sheet.is_hidden, _mentions_ecg(one), one.numbers))
    small = [one.file for one in written if one.numbers < FEW_VALUES]
    facts = [line for file in small for line in file.read_text("utf-8").splitlines()]
    best.file.rename(copy)
    trace = read_table(find_layout(copy, request, facts)) if facts else read_text(copy, request)
    trace.notes += best.notes
    if len(tables) > 1 or best.sheet.is_hidden:
        which = f"{'hidden ' if best.sheet.is_hidden else ''}sheet {written.index(best) + 1} of {len(written)}"
        trace.notes.append(f"Took {which}; save another as its own file.")
    return trace


def _mentions_ecg(written: _Written) -> bool:
    with written.file.open(encoding="utf-8") as text:
        cells = [written.sheet.values.title, *re.split(r"[\t\n]", text.read(2000))]
    is_long = written.file.stat().st_size > 20 * FEW_VALUES
    return is_long and any(kind_of(re.sub(r"\s*[(\[].*", "", cell)) is Kind.ECG for cell in cells)


def _write(sheet: Sheet, file: Path, path: Path) -> _Written:
    numbers = size = last = 0
    with file.open("w", encoding="utf-8") as text:
        for number, row in sheet.rows():
            if number - last > MOST_EMPTY_ROWS:
                return _Written(sheet, file, numbers, [f"Left out row {number:,} and on, far below the others."])
            line = "\t".join(map(_as_text, row))
            numbers += len(re.findall(r"\d[\d.:]*", line))
            size += text.write("\n" * (number - last - 1) + line + "\n")
            last = number
            check_memory(size, path)
    return _Written(sheet, file, numbers, [])


def _as_text(cell: Any) -> str:
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(cell, float):  # with a fourth decimal, 1.012 cannot pass for thousands
        return repr(cell) + "0" * bool(re.search(r"\.\d{3}$", repr(cell)))
    return "" if cell is None else re.sub(r"[\t\r\n]", " ", str(cell))
