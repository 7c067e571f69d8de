"""Text whose rows hold many samples: a lead a row, or a packet a row."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from zoo.errors import ZooError
from zoo.records.leads import MOST_LEADS
from zoo.records.readers.columns import Chunks, Column, read_columns
from zoo.records.readers.content import is_waveform, runs_on_across_rows
from zoo.records.readers.many.entries import SHORTEST_ECG, numbered_run
from zoo.records.readers.names import Kind, kind_of
from zoo.records.readers.nested.variables import check_records
from zoo.records.readers.text.layout import Layout, is_word, split
from zoo.records.readers.text.numbers import BLANKS, NUMBER
from zoo.records.readers.text.spelling import TextColumn
from zoo.records.readers.trace import Trace, check_length, check_memory
from zoo.records.readers.units import name_and_unit

WIDEST = 64
"""More columns than this are samples, not leads."""
LEADING_CELLS = 8
"""A packet's samples follow at most this many stamps, counters and labels."""
KAGGLE_WIDTHS = (187, 188)
CHUNK_CELLS = 1 << 18
BYTES_PER_CHARACTER = 12
"""The memory that a line takes once it is split into Python strings."""


def is_wide(layout: Layout) -> bool:
    """Too wide or too ragged to be read by columns."""
    widths = np.array([len(row) for row in layout.filled_rows])
    return layout.width > WIDEST or (layout.width > LEADING_CELLS and (widths != layout.width).mean() > 0.3)


def read_wide(layout: Layout) -> Trace:
    _refuse_cut_beats(layout)
    columns = [TextColumn(layout, "", layout.column(n), layout.decimal) for n in range(min(layout.width, 2 * WIDEST))]
    leading = _leading_cells(columns)
    check_records(layout.path, _records(layout, leading), layout.request, layout.facts, layout.expected_rows)
    if any(map(_is_stamp, columns[:leading])):
        return read_packets(layout, slice(leading, None))
    is_short = layout.expected_rows < 1.5 * MOST_LEADS
    if (len(layout.filled_rows) > 12 or not is_short) and _run_on(layout, leading):
        return read_packets(layout, slice(leading, None))
    if is_short:
        return _read_leads(layout)
    raise ZooError(
        f"{layout.path} has {layout.width} columns and many rows that do not join up, so it is not one recording. "
        "Save one sample a row."
    )


def _records(layout: Layout, leading: int) -> Iterator[dict[str, Any]]:
    """Each row as if it were an ECG: its samples, and its other cells by their titles."""
    if layout.width < SHORTEST_ECG:
        return
    titles = _header(layout)
    places = list(numbered_run(titles).values())
    titles = titles or ["name", *(f"column {number}" for number in range(1, leading))][:leading]
    span = slice(places[0], places[-1] + 1) if places else slice(leading, None)
    beside, samples = sorted({*range(len(titles))} - {*range(len(titles))[span]}), None
    for _, cells in _rows(layout):
        if cells != titles:
            samples = samples or TextColumn(layout, "", cells[span])
            others = {titles[place]: cells[place] for place in beside if place < len(cells)}
            yield others | {"data": samples.numbers(cells[span]).astype(float)}


def _header(layout: Layout) -> list[str]:
    """A title for each column, if there are any. Titles that are numbers, as pandas writes, pass for a first row."""
    above = [split(line, layout.separator) for line in layout.preamble if line.strip()][-1:]
    for cells in (*above, *layout.rows[:1]):
        numbers = [int(re.sub(r"\D*", "", title)) for title in numbered_run(cells) if not re.search(r"[-.,]", title)]
        if len(numbers) >= SHORTEST_ECG and (np.diff(numbers) == 1).all():
            return cells
    return above[0] if above and len(above[0]) == layout.width else []


def _refuse_cut_beats(layout: Layout) -> None:
    if layout.width not in KAGGLE_WIDTHS:
        return
    values = TextColumn(layout, "", [cell for row in layout.filled_rows[:20] for cell in row[: KAGGLE_WIDTHS[0]]]).head
    if ((values >= 0) & (values <= 1)).mean() > 0.99:
        raise ZooError(
            f"{layout.path} holds Kaggle's heartbeat rows: single beats, already cut and scaled, not a recording. "
            "Train or score on it with `zoo finetune MODEL FILE`, and give `zoo predict` a continuous ECG."
        )


def _run_on(layout: Layout, leading: int) -> bool:
    rows = [row[leading:] for row in layout.filled_rows[:200]]
    width = max(map(len, rows))
    cells = [cell for row in rows for cell in row + [""] * (width - len(row))]
    return runs_on_across_rows(TextColumn(layout, "", cells, layout.decimal).values.reshape(-1, width))


def _is_stamp(column: Column) -> bool:
    """A row number is none, since rows of leads have them too."""
    steps = np.diff(column.head.astype(float))
    is_time = len(steps) > 1 and ((column.is_time() and not (steps == 1).all()) or column.head[0] > 1e8)
    return column.is_clock or bool(is_time)


def _leading_cells(columns: Sequence[Column]) -> int:
    """How many cells come before a row's samples: all up to the last that is unlike its neighbour."""
    if len(columns) < 3:
        return 0
    jumps = _jumps(columns)
    usual = np.nanmedian(jumps[len(jumps) // 2 :]) if np.isfinite(jumps[len(jumps) // 2 :]).any() else 0
    is_unlike = ~(jumps[: min(LEADING_CELLS, len(jumps) - 1)] <= 5 * usual)
    if len(columns[0].head) < 20:  # with so few rows, a QRS complex looks like a jump
        is_unlike[1:] &= ~(jumps[1 : len(is_unlike)] <= 1000 * usual)
        is_unlike[0] &= not jumps[0] <= 1000 * usual or (len(columns[0].head) > 2 and columns[0].is_time())
    is_unlike |= np.array([column.is_clock or _counts_rows(column) for column in columns[: len(is_unlike)]], bool)
    return int(np.flatnonzero(is_unlike).max(initial=-1)) + 1


def _counts_rows(column: Column) -> bool:
    return len(column.head) > 3 and bool((np.diff(column.head) == 1).all())


def _jumps(columns: Sequence[Column]) -> np.ndarray:
    """The mean distance from each column to the next; NaN where one is not numbers."""
    distances = np.abs(np.diff(np.stack([column.head.astype(float) for column in columns]), axis=0))
    is_known = np.isfinite(distances)
    with np.errstate(invalid="ignore"):
        return np.where(is_known, distances, 0).sum(axis=1) / is_known.sum(axis=1)


def packet_cells(columns: Sequence[Column]) -> slice | None:
    """The columns of a narrow table that are a packet's successive samples, if any are."""
    moving = [n for n, column in enumerate(columns) if not column.is_time() and is_waveform(column.head)]
    if len(moving) < 2 or any(columns[n].name.upper() in ("I", "II") for n in moving):
        return None
    candidates = columns[moving[0] : moving[-1] + 1]
    cells = slice(moving[0] + _leading_cells(candidates), moving[-1] + 1)
    return cells if runs_on_across_rows(np.column_stack([column.head for column in columns[cells]])) else None


def _rows(layout: Layout) -> Iterator[tuple[int, list[str]]]:
    """Each row of data with its line number."""
    with layout.open() as file:
        for number, line in enumerate(file, 1):
            check_memory(BYTES_PER_CHARACTER * len(line), layout.path)
            cells = split(line.strip("[] \n") if line.rstrip().endswith("]") else line.rstrip("\n"), layout.separator)
            if number > len(layout.preamble) and any(cells):
                while not cells[-1]:
                    cells.pop()
                yield number, cells


def _samples(column: TextColumn, cells: list[str], line: int) -> np.ndarray:
    values = column.numbers(cells).astype(float)
    if any(cells[index].lower() not in BLANKS for index in np.flatnonzero(np.isnan(values))):
        raise ZooError(
            f"{column.layout.path} has text among the samples, on or after line {line}. Correct or empty it."
        )
    return values


def _read_leads(layout: Layout) -> Trace:
    path = layout.path
    check_length(path.stat().st_size / 8, path)
    check_memory(2 * path.stat().st_size, path)
    rows = [(number, cells) for number, cells in _rows(layout) if len(cells) > WIDEST]
    if len(rows) > MOST_LEADS or not rows:
        raise ZooError(
            f"{path} has {layout.width} columns and many rows, so it is not one recording. Save one sample a row."
        )
    is_numbered = len(rows) > 1 and [cells[0] for _, cells in rows] in (
        [str(first + n) for n in range(len(rows))] for first in (0, 1)
    )
    leads = []
    for number, cells in rows:
        if joined := re.fullmatch(r"(\w.*?)\s*[:=]\s*\[?(-?[\d.]+)", cells[0]):  # "II: -0.09"
            cells = [*joined.groups(), *cells[1:]] if is_word(joined[1]) else cells
        labels = [cell for cell in cells[:2] if is_word(cell)]
        samples = cells[len(labels) or is_numbered :]
        title = f"{labels[0]} ({labels[1].strip('()[]')})" if len(labels) == 2 else "".join(labels)
        lead = TextColumn(layout, title, samples[:20_000])
        leads.append((lead, _samples(lead, samples, number)))
    length = max(len(values) for _, values in leads)
    padded = [
        Column(one.title, np.r_[row, np.full(length - len(row), np.nan)], None, one.is_clock) for one, row in leads
    ]
    return read_columns(path, padded, layout.facts, layout.request)


def read_packets(layout: Layout, cells: slice) -> Trace:
    """Each row holds successive samples in `cells`, perhaps after a stamp."""
    *titles, shared = _packet_titles(layout, cells.start)
    leading = [TextColumn(layout, title, layout.column(index)) for index, title in enumerate(titles)]
    stamps = [column for column in leading if column.is_time()]
    first_samples = [cell for row in layout.filled_rows[:200] for cell in row[cells] if NUMBER.fullmatch(cell)]
    is_signal_title = kind_of(shared) is Kind.ECG or name_and_unit(shared)[1]
    samples = TextColumn(layout, shared if is_signal_title else "", first_samples)

    def chunks(_: list[int], time: int | None) -> Chunks:
        rows = (row for row in _rows(layout) if not all(map(is_word, row[1][cells])))
        while batch := list(islice(rows, max(1, CHUNK_CELLS // layout.width))):
            packets = [row[cells] for _, row in batch]
            values = _samples(samples, [cell for packet in packets for cell in packet], batch[0][0])
            if time is None:
                yield values[None], None
                continue
            stamp = stamps[time - 1]
            times = stamp.numbers([row[leading.index(stamp)] for _, row in batch])
            yield values[None], np.repeat(times, list(map(len, packets)))

    return read_columns(layout.path, [samples, *stamps], layout.facts, layout.request, chunks)


def _packet_titles(layout: Layout, leading: int) -> list[str]:
    """The titles of the leading cells, and then the one that a packet's samples share."""
    lines = [line for line in layout.preamble if line.strip()]
    cells = split(lines[-1].lstrip("#% "), layout.separator) if lines else []
    return cells[: leading + 1] if len(cells) > leading > 0 else [""] * (leading + 1)
