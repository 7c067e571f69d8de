"""Excel workbooks. A sheet is written out as text, so that every layout of a text table works here too."""

import datetime
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

import openpyxl

from zoo.errors import ZooError
from zoo.records.readers.formats.text import read_table
from zoo.records.readers.formats.text import read_trace as read_text
from zoo.records.readers.names import Kind, kind_of
from zoo.records.readers.request import Asked, Request
from zoo.records.readers.trace import Trace, check_memory
from zoo.records.readers.unpacking import stand_in

FEW_VALUES = 100
"""A sheet with fewer numbers holds facts at most."""
MOST_ROWS = 1 << 20
"""Excel's own limit."""


def read_trace(path: Path, lead: Asked) -> Trace:
    request = Request.of(lead)
    with stand_in(path, "sheet.txt") as copy:
        sheets = _write_sheets(path, copy.parent)
        tables = [name for name, (_, digits) in sheets.items() if digits >= FEW_VALUES]
        if not tables:
            raise ZooError(f"{path} has no sheet of samples. If they are formulas, open and save it in a spreadsheet.")
        name = max(tables, key=lambda name: (_mentions_ecg(name, sheets[name][0]), sheets[name][1]))
        small = [file for file, digits in sheets.values() if digits < FEW_VALUES]
        facts = [line for file in small for line in file.read_text("utf-8").splitlines()]
        sheets[name][0].rename(copy)
        trace = read_table(copy, request, facts) if facts else read_text(copy, request)
    if len(tables) > 1:
        trace.notes.append(f"Took sheet {list(sheets).index(name) + 1} of {len(sheets)}; save another as its own file.")
    return trace


def _mentions_ecg(name: str, file: Path) -> bool:
    with file.open(encoding="utf-8") as text:
        cells = re.split(r"[\t\n]", text.read(2000))
    is_long = file.stat().st_size > 20 * FEW_VALUES
    return is_long and any(kind_of(re.sub(r"\s*[(\[].*", "", cell)) is Kind.ECG for cell in [name, *cells])


def _write_sheets(path: Path, folder: Path) -> dict[str, tuple[Path, int]]:
    """Each sheet's text file, and how many numbers it holds."""
    try:
        with zipfile.ZipFile(path) as archive:
            # Sheets are streamed, but texts and styles are held as objects.
            sizes = [one.file_size * (2 if "worksheets/" in one.filename else 10) for one in archive.infolist()]
        check_memory(sum(sizes), path)
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            files = {sheet: folder / f"{number}.txt" for number, sheet in enumerate(book.worksheets)}
            return {sheet.title: (file, _write_sheet(sheet, file, path)) for sheet, file in files.items()}
    except ZooError:
        raise
    except Exception as error:  # openpyxl raises whatever its parser trips on
        raise ZooError(f"{path} is truncated or is not an Excel workbook. Save it again, as .xlsx or CSV.") from error


def _write_sheet(sheet: Any, file: Path, path: Path) -> int:
    sheet.reset_dimensions()  # the stated size is often wrong
    numbers = size = 0
    with file.open("w", encoding="utf-8") as text:
        for _, row in zip(range(MOST_ROWS), sheet.iter_rows(values_only=True), strict=False):
            line = "\t".join(map(_as_text, row))
            numbers += len(re.findall(r"\d[\d.:]*", line))
            size += text.write(line + "\n")
            check_memory(size, path)
    return numbers


def _as_text(cell: Any) -> str:
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(cell, float):  # with a fourth decimal, 1.012 cannot pass for thousands
        return repr(cell) + "0" * bool(re.search(r"\.\d{3}$", repr(cell)))
    return "" if cell is None else re.sub(r"[\t\r\n]", " ", str(cell))
