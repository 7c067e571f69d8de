"""Tables of samples as people save them: CSV, TSV and plain text."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

from zoo.errors import ZooError
from zoo.records.readers.columns import read_columns
from zoo.records.readers.many.long_tables import Chunk, LongTable, id_titles
from zoo.records.readers.names import Kind, kind_of, may_be_lead
from zoo.records.readers.request import Request
from zoo.records.readers.text import cell_lists, logs, wide
from zoo.records.readers.text.layout import Layout, find_layout, is_word, read_head
from zoo.records.readers.text.numbers import BLANKS, NUMBER
from zoo.records.readers.text.preamble import millivolts_per_count
from zoo.records.readers.text.spelling import TextColumn, text_columns
from zoo.records.readers.timestamps.timeline import ClockJump
from zoo.records.readers.trace import Trace, check_length
from zoo.records.readers.unpacking import stand_in

CHUNK_ROWS = 1 << 18
JUDGED_LINES = 4000
FOOTER_ROWS = 5


def read_trace(path: Path, request: Request) -> Trace:
    encoding, head, _ = read_head(path)
    head = head[:JUDGED_LINES]
    if cell_lists.has_lists(head):
        return cell_lists.read_lists(path, encoding, head, request)
    if as_table := logs.find_log(head):
        with stand_in(path, "log.txt") as table:
            with path.open(encoding=encoding, errors="replace") as lines, table.open("w", encoding="utf-8") as out:
                out.writelines(as_table(lines))
            return read_table(find_layout(table, request))
    return read_table(find_layout(path, request))


def read_table(layout: Layout) -> Trace:
    path, request = layout.path, layout.request
    if wide.is_wide(layout):
        return wide.read_wide(layout)
    check_length(layout.expected_rows / 1.2, path)  # an estimate; the exact count is checked too
    _check_commas(layout)
    columns = text_columns(layout)
    _check_one_row_an_instant(path, columns)
    gains = millivolts_per_count(layout.preamble)
    if len(gains) == len(columns) and (request.only_where_lacking or not request.units):
        for column, gain in zip(columns, gains, strict=True):
            column.gain, column.unit = gain, "mV"
    if packets := wide.packet_cells(columns):
        return wide.read_packets(layout, packets)

    while True:
        stream = _Stream(layout, columns)
        try:
            _check_ids(layout, columns)
            trace = read_columns(path, columns, layout.facts, request, stream.chunks)
        except _MarksAppear:
            continue
        except ClockJump as jump:
            raise ClockJump(path, jump.row, stream.line(0)) from None
        if words := sorted({row for row in stream.words if stream.rows - row > FOOTER_ROWS}):
            first = stream.line(words[0])
            trace.notes.append(f"{len(words):,} rows hold text in place of a sample, the first on line {first}.")
        if layout.has_broken_first_row:
            trace.notes.append(f"Line {len(layout.preamble)} begins with a garbled value, so it was left out.")
        trace.values = trace.values[:, : stream.end]
        return trace


def _check_ids(layout: Layout, columns: list[TextColumn]) -> None:
    """Raise SeveralECGs if a column such as `ecg_id` parts the rows."""
    ids = id_titles({one.title: one.cells for one in columns})
    places = [n for n, one in enumerate(columns) if one.title not in ids and np.isfinite(one.head).mean() > 0.1]
    places = sorted({*places, *(n for n, one in enumerate(columns) if may_be_lead(one.name))})
    if ids and places:
        chunks, numeric = _Stream(layout, columns).with_texts(places), [columns[place] for place in places]
        LongTable(layout.path, chunks, ids, numeric, layout.facts, layout.expected_rows).check(layout.request)


class _MarksAppear(Exception):
    """A column that began with whole numbers has "." or "," further down, so it must be read again as text."""


class _Stream:
    """One pass over the file."""

    def __init__(self, layout: Layout, columns: list[TextColumn]) -> None:
        self.layout, self.columns = layout, columns
        self.rows = 0
        self.end: int | None = None
        """Without times, the count up to the last sample: empty rows after it are no gap."""
        self.strays: list[tuple[int, str, str]] = []
        """The row, the column's title and the cell."""
        self.words: list[int] = []
        """Rows where a word stands for a sample."""

    def chunks(self, leads: list[int], time: int | None) -> Iterator[tuple[np.ndarray, np.ndarray | None]]:
        used = sorted({*leads, *([] if time is None else [time])})
        # An empty line is a missing sample, unless every other line is one.
        has_spacers = np.mean([not any(row) for row in self.layout.rows]) >= 0.45
        length, self.end = 0, 0 if time is None else None
        for table in self._tables(used):
            parsed = {index: self._numbers(table[index], self.columns[index]) for index in used}
            self._check_strays()
            values = np.stack([parsed[index][0] for index in leads])
            stamps, is_skipped = parsed[time] if time is not None else (None, np.zeros(len(table), dtype=bool))
            if time is None and has_spacers:
                is_skipped = np.isnan(values).all(axis=0)
            if is_skipped.any():
                values, stamps = values[:, ~is_skipped], None if stamps is None else stamps[~is_skipped]
            if time is None and len(filled := np.flatnonzero(np.isfinite(values).any(axis=0))):
                self.end = length + int(filled[-1]) + 1
            length += values.shape[1]
            yield values, stamps

    def with_texts(self, numeric: list[int]) -> Iterator[Chunk]:
        """Every row: the numbers of these columns, and the texts of the other columns that have titles."""
        titles = {index: one.title for index, one in enumerate(self.columns) if index not in numeric and one.title}
        for table in self._tables(numeric, list(titles)):
            is_title_row = (table[list(titles)] == list(titles.values())).all(axis=1)  # of files joined end to end
            table = table[~is_title_row & table.notna().any(axis=1)]
            values = np.column_stack([self._numbers(table[index], self.columns[index])[0] for index in numeric])
            self._check_strays()
            yield table[list(titles)].rename(columns=titles), values

    def line(self, row: int) -> int:
        return len(self.layout.preamble) + row + 1

    def _tables(self, used: list[int], texts: Sequence[int] = ()) -> Iterator[pd.DataFrame]:
        layout, columns = self.layout, self.columns
        for index in used:
            columns[index].settle()
        decimal = next((columns[index].decimal for index in used if columns[index].is_plain_float), None) or "."
        as_text = [index for index in used if columns[index].needs_text(decimal)]
        with layout.open() as file:  # so that pandas never takes the name for an address, and any line end works
            for _ in layout.preamble:
                file.readline()
            try:
                for table in pd.read_csv(
                    file,
                    sep=layout.separator or r"\s+",
                    decimal=decimal,
                    quotechar=layout.quote,
                    header=None,
                    names=range(layout.width),
                    usecols=[*used, *texts],
                    dtype=dict.fromkeys([*as_text, *texts], object),
                    index_col=False,
                    na_values=[form for blank in BLANKS for form in (blank, blank.upper())],
                    skip_blank_lines=False,
                    skipinitialspace=True,
                    low_memory=False,
                    chunksize=CHUNK_ROWS,
                ):
                    self.rows += len(table)
                    yield table
            except pd.errors.ParserError as error:
                message = f"{layout.path} is truncated or its rows differ in shape ({error}). Export it again."
                raise ZooError(message) from error

    def _numbers(self, cells: pd.Series, column: TextColumn) -> tuple[np.ndarray, np.ndarray]:
        """A column's numbers, and which of its cells hold other text."""
        if cells.dtype.kind in "iuf":
            numbers = cells.to_numpy()
            if column.is_plain_whole and cells.dtype.kind == "f" and _has_marks(numbers):
                column.is_plain_whole = False
                raise _MarksAppear
            return numbers, np.zeros(len(cells), dtype=bool)
        texts = [str(cell).strip().strip("'\"\x1a ") for cell in cells.to_numpy(dtype=object, na_value="")]
        numbers = column.numbers(texts)
        is_text = np.zeros(len(cells), dtype=bool)
        for row in np.flatnonzero(np.isnan(numbers)):
            if texts[row].lower() not in BLANKS:
                is_text[row] = True
                is_garbled = re.search(r"\d", texts[row]) and not texts[row].startswith("#")
                if is_garbled and texts[row] != column.title:
                    self.strays.append((cells.index[row], column.title, texts[row]))
                else:
                    self.words.append(cells.index[row])
        return numbers, is_text

    def _check_strays(self) -> None:
        if self.strays and self.rows - min(self.strays)[0] > FOOTER_ROWS:
            row, title, cell = min(self.strays)
            kind = "is not written like the others" if NUMBER.fullmatch(cell) else "is text among the samples"
            where = f"a cell of column '{title}'" if title else "a cell"
            raise ZooError(f"{self.layout.path}, line {self.line(row)}: {where} {kind}. Correct or empty it.")


def _has_marks(numbers: np.ndarray) -> bool:
    """Whether floats came from marks in the text, and not only from empty cells among integers."""
    is_empty = np.isnan(numbers)
    return not is_empty.any() or bool((numbers[~is_empty] % 1).any())


def _check_one_row_an_instant(path: Path, columns: list[TextColumn]) -> None:
    """Refuse a long table, where a column says which lead or sensor each row is from."""
    for column in columns:
        labels = sorted(label for label, count in Counter(column.cells).items() if count > len(column.cells) / 20)
        are_beat_classes = "N" in labels
        are_names = len(labels) > 1 and all(map(is_word, labels)) and not are_beat_classes
        if are_names and any(kind_of(label) is Kind.ECG for label in labels):
            raise ZooError(
                f"{path} has the rows of several signals ({', '.join(labels)}) under one another, told apart by column "
                f"'{column.title or 'unnamed'}'. Give each signal a column of its own, or keep one signal's rows."
            )


def _check_commas(layout: Layout) -> None:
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
                    f"{layout.path}, line {number}: commas split both the cells and the numbers ({example}). "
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
    return bool(layout.titles[-1]) or not (follows_minus_zero and may_be_decimals)
