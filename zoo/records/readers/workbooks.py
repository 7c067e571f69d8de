"""The cells of an Excel workbook, row by row, however far apart they lie."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import repeat
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils import get_column_letter

from zoo.errors import ZooError
from zoo.records.readers.trace import check_memory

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
    def title(self) -> str:
        return self.values.title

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
    try:
        with zipfile.ZipFile(path) as archive:
            sheets = [one for one in archive.infolist() if "worksheets/" in one.filename]
            # Sheets are streamed, but texts and styles are held as objects.
            check_memory(sum(one.file_size * (2 if one in sheets else 10) for one in archive.infolist()), path)
            has_formulas = any(FORMULA.search(archive.read(one)) for one in sheets)
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):  # of styles, which do not matter
            values = _worksheets(file, data_only=True)
            formulas = _worksheets(file, data_only=False) if has_formulas else [None] * len(values)
            yield [Sheet(*pair) for pair in zip(values, formulas, strict=True)]
    except ZooError:
        raise
    except Exception as error:  # openpyxl raises whatever its parser trips on
        raise ZooError(f"{path} is truncated or is not a readable workbook. Save it again, as .xlsx or CSV.") from error


def _worksheets(file: Any, data_only: bool) -> list[Any]:
    return openpyxl.load_workbook(file, read_only=True, data_only=data_only, keep_links=False).worksheets


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # the stated size is often wrong, and every row would be padded to it
    return sheet.iter_rows(values_only=True)
