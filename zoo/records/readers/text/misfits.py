"""Text tables that would parse without complaint and give a wrong signal."""

import re
from collections import Counter
from functools import cache, partial
from pathlib import Path

from zoo.errors import ZooError
from zoo.records.readers.names import Kind, kind_of
from zoo.records.readers.text.layout import Layout, is_word

FOOTER_ROWS = 5


def check_one_row_an_instant(path: Path, layout: Layout) -> None:
    """Refuse a long table, where a column says which lead or sensor each row is from."""
    for title, cells in zip(layout.titles(), layout.columns, strict=True):
        labels = sorted(label for label, count in Counter(cells).items() if count > len(cells) / 20)
        are_beat_classes = "N" in labels
        are_names = len(labels) > 1 and all(map(is_word, labels)) and not are_beat_classes
        if are_names and any(kind_of(label) is Kind.ECG for label in labels):
            raise ZooError(
                f"{path} has the rows of several signals ({', '.join(labels)}) under one another, told apart by column "
                f"'{title or 'unnamed'}'. Give each signal a column of its own, or keep one signal's rows."
            )


def check_commas(path: Path, layout: Layout) -> None:
    """Refuse a comma that splits both cells and numbers, as in "0,004,-1,012"."""
    if layout.separator != ",":
        return
    is_own_column = cache(partial(_is_own_column, layout))
    for number, row in enumerate(layout.rows, len(layout.preamble) + 1):
        for index in range(1, len(row)):
            is_cut_off = row[index].isdecimal() and (
                row[index - 1] == "-0" or (row[index][0] == "0" and len(row[index]) == 3)
            )
            if is_cut_off and re.fullmatch(r"-?\d{1,3}", row[index - 1]) and not is_own_column(index):
                example = f"{row[index - 1]},{row[index]}"
                raise ZooError(
                    f"{path}, line {number}: commas split both the cells and the numbers ({example}). "
                    "Export it with semicolons, with quotes, or with decimal points and no thousands separators."
                )


def _is_own_column(layout: Layout, index: int) -> bool:
    """Whether its cells are whole numbers, though they follow "-0" or are written with leading zeros."""
    rows = [row for row in layout.rows[:-FOOTER_ROWS] if any(row)]
    if len({len(row) for row in rows}) != 1 or index >= len(rows[0]):
        return False
    cells = [row[index] for row in rows]
    # The digits after a decimal comma have no sign, and some start with a zero unless there is only one.
    may_be_decimals = not any(cell.startswith("-") for cell in cells) and (
        any(re.match(r"0\d", cell) for cell in cells) or all(len(cell) == 1 for cell in cells)
    )
    follows_minus_zero = any(row[index - 1] == "-0" for row in rows)
    return bool(layout.titles()[-1]) or not (follows_minus_zero and may_be_decimals)
