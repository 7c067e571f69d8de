"""How each column of a text file writes its values. "-1.012" is never guessed at without a word."""

import re
from collections.abc import Sequence

import numpy as np

from zoo.errors import ZooError
from zoo.records.readers.columns import Column
from zoo.records.readers.text.layout import Layout
from zoo.records.readers.text.numbers import OTHER_MARK, column_decimal, doubtful_mark, mixes_marks, to_numbers
from zoo.records.readers.timestamps.stamps import ClockReader, are_clock_times
from zoo.records.readers.units import POSSIBLE_MV, height, millivolts_per

JUDGED_CELLS = 2000


class TextColumn(Column):
    """A column, and how it writes its values. The first cells with a mark settle that, however far down they are."""

    def __init__(self, layout: Layout, title: str, cells: Sequence[str], decimal: str | None = None) -> None:
        is_clock = are_clock_times(cells)
        marked = [] if is_clock else _around_first_mark(cells)
        self.layout, self.cells, self.clock = layout, cells, ClockReader()
        self.shown = column_decimal(marked)
        self.decimal = decimal or layout.request.decimal or self.shown
        self.decimal_of_others: str | None = None
        self.is_plain_whole = not is_clock and not marked
        mark = self.decimal or doubtful_mark(marked) or "."  # good enough to judge the column by
        super().__init__(title, ClockReader().seconds(cells) if is_clock else to_numbers(cells, mark), None, is_clock)

    @property
    def is_plain_float(self) -> bool:
        """Whether pandas' fast parser, told the decimal mark, reads it."""
        return not self.is_clock and self.decimal is not None and any(self.decimal in cell for cell in self.cells)

    def needs_text(self, parsed_decimal: str) -> bool:
        return not self.is_plain_whole and not (self.is_plain_float and self.decimal == parsed_decimal)

    def settle(self) -> None:
        """Fix the decimal mark by the first cells. Only a column that is read may be refused for them."""
        if not self.is_clock:
            self._settle_on(self.cells)
        if self.shown and mixes_marks(_around_first_mark(self.cells), self.shown):
            raise self._refusal(
                f"'{self.shown}' marks both decimals and thousands. Export it without thousands separators."
            )

    def numbers(self, cells: Sequence[str]) -> np.ndarray:
        if self.is_clock:
            return self.clock.seconds(cells)
        self._settle_on(cells)
        return to_numbers(cells, self.decimal or ".")

    def _settle_on(self, cells: Sequence[str]) -> None:
        if self.decimal is None and (marked := _around_first_mark(cells)):
            self.decimal = column_decimal(marked)
            if self.decimal is None and (mark := doubtful_mark(marked)):
                self.decimal = self._by_size(marked, mark)

    def _by_size(self, cells: Sequence[str], mark: str) -> str:
        """Every cell reads either way, so only other columns or the unit can tell."""
        unit = self.layout.request.unit_for(self.unit or self.layout.facts.unit)
        factor = None if self.is_time() else millivolts_per(unit)
        if factor is None:  # the unit is judged from the size later, so both readings end alike
            return self.decimal_of_others or mark
        size = height(to_numbers(cells, mark).astype(float)) * factor
        sizes = {mark: size, OTHER_MARK[mark]: 1000 * size}
        fitting = [decimal for decimal in sizes if POSSIBLE_MV[0] <= sizes[decimal] <= POSSIBLE_MV[1]]
        if not size or fitting == [mark]:
            return mark
        example = next(cell for cell in cells if mark in cell)
        if len(fitting) == 1:
            self.notes = [
                f"Took '{mark}' in {example} to group thousands, as an ECG in {unit} must; --decimal sets it."
            ]
            return fitting[0]
        if self.decimal_of_others:
            return self.decimal_of_others
        raise self._refusal(
            f"{example} may be a fraction or thousands. "
            "Give the decimal mark with --decimal . or --decimal , (decimal= in Python)."
        )

    def _refusal(self, cause: str) -> ZooError:
        return ZooError(f"{self.layout.path}: in column '{self.title or 'unnamed'}', {cause}")


def text_columns(layout: Layout) -> list[TextColumn]:
    columns = [TextColumn(layout, title, layout.column(index)) for index, title in enumerate(layout.titles)]
    if len(shown := {column.shown for column in columns} - {None}) == 1:
        for column in columns:
            (column.decimal_of_others,) = shown
    return columns


def _around_first_mark(cells: Sequence[str]) -> Sequence[str]:
    text = "\n".join(cells)
    found = re.search(r"[.,](?:\d|(?<=\d[.,]))", text)
    if not found:
        return []
    first = text.count("\n", 0, found.start())
    return cells[max(0, first - 1) : first + JUDGED_CELLS]
