"""How each column of a text file writes its values. "-1.012" is never guessed at without a word."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from zoo.errors import ZooError
from zoo.records.readers.columns import Facts
from zoo.records.readers.request import Request
from zoo.records.readers.text.layout import Layout
from zoo.records.readers.text.numbers import OTHER_MARK, column_decimal, doubtful_mark, mixes_marks, to_numbers
from zoo.records.readers.timestamps.stamps import ClockReader, are_clock_times
from zoo.records.readers.units import POSSIBLE_MV, Units, height, millivolts_per, name_and_unit

JUDGED_CELLS = 2000


class Spelling:
    """How one column writes its values. The first cells with a mark settle that, however far down they are."""

    def __init__(self, path: Path, title: str, cells: Sequence[str], unit: Units | None, given: str | None) -> None:
        self.path, self.title, self.cells, self.unit = path, title, cells, unit
        self.is_clock, self.clock = are_clock_times(cells), ClockReader()
        self.shown = None if self.is_clock else column_decimal(_around_first_mark(cells))
        self.decimal = given or self.shown
        self.decimal_of_others: str | None = None
        self.is_time = False
        self.is_plain_whole = not self.is_clock and not _around_first_mark(cells)
        self.note: str | None = None

    @property
    def is_plain_float(self) -> bool:
        """Whether pandas' fast parser, told the decimal mark, reads it."""
        return not self.is_clock and self.decimal is not None and any(self.decimal in cell for cell in self.cells)

    def needs_text(self, parsed_decimal: str) -> bool:
        return not self.is_plain_whole and not (self.is_plain_float and self.decimal == parsed_decimal)

    def head(self) -> np.ndarray:
        """The first values, good enough to judge the column by."""
        if self.is_clock:
            return ClockReader().seconds(self.cells)
        return to_numbers(self.cells, self.decimal or doubtful_mark(self.cells) or ".")

    def settle(self, is_time: bool = False) -> None:
        self.is_time = is_time
        if not self.is_clock:
            self._settle_on(self.cells)
        if self.shown and mixes_marks(_around_first_mark(self.cells), self.shown):
            raise ZooError(
                f"{self.path}: in column '{self.title or 'unnamed'}', '{self.shown}' marks both decimals and "
                "thousands. Export it without thousands separators."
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
        factor = None if self.is_time else millivolts_per(self.unit)
        if factor is None:  # the unit is judged from the size later, so both readings end alike
            return self.decimal_of_others or mark
        size = height(to_numbers(cells, mark).astype(float)) * factor
        fitting = [
            decimal
            for decimal, scale in ((mark, 1), (OTHER_MARK[mark], 1000))
            if POSSIBLE_MV[0] <= size * scale <= POSSIBLE_MV[1]
        ]
        if not size or fitting == [mark]:
            return mark
        example = next(cell for cell in cells if mark in cell)
        if len(fitting) == 1:
            self.note = (
                f"Took '{mark}' in {example} to group thousands, as an ECG in {self.unit} must; --decimal sets it."
            )
            return fitting[0]
        if self.decimal_of_others:
            return self.decimal_of_others
        raise ZooError(
            f"{self.path}: in column '{self.title or 'unnamed'}', {example} may be a fraction or thousands. "
            "Give the decimal mark with --decimal . or --decimal , (decimal= in Python)."
        )


def spellings(path: Path, layout: Layout, facts: Facts, request: Request) -> list[Spelling]:
    """The spelling of each column of a text file."""
    spelled = [
        Spelling(path, title, cells, request.unit_for(name_and_unit(title)[1] or facts.unit), request.decimal)
        for title, cells in zip(layout.titles(), layout.columns, strict=True)
    ]
    shown = {one.shown for one in spelled} - {None}
    for one in spelled:
        one.decimal_of_others = next(iter(shown)) if len(shown) == 1 else None
    return spelled


def _around_first_mark(cells: Sequence[str]) -> Sequence[str]:
    text = "\n".join(cells)
    found = re.search(r"[.,](?:\d|(?<=\d[.,]))", text)
    if not found:
        return []
    first = text.count("\n", 0, found.start())
    return cells[max(0, first - 1) : first + JUDGED_CELLS]
