"""Text whose rows hold many samples: a lead a row, or a packet a row."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from zoo.errors import ZooError
from zoo.records.leads import MOST_LEADS
from zoo.records.readers.columns import Column, Facts, read_columns
from zoo.records.readers.content import is_waveform, runs_on_across_rows
from zoo.records.readers.many.entries import SHORTEST_ECG, numbered_run
from zoo.records.readers.names import Kind, kind_of
from zoo.records.readers.nested.variables import check_records
from zoo.records.readers.request import Request
from zoo.records.readers.text.layout import Layout, is_word, split
from zoo.records.readers.text.numbers import BLANKS, NUMBER
from zoo.records.readers.text.spelling import Spelling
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
    widths = np.array([len(row) for row in layout.rows if any(row)])
    return layout.width > WIDEST or (layout.width > LEADING_CELLS and (widths != layout.width).mean() > 0.3)


def read_wide(path: Path, layout: Layout, facts: Facts, request: Request) -> Trace:
    rows = [row for row in layout.rows if any(row)]
    _refuse_cut_beats(path, layout, rows)
    cells = [[row[index] if index < len(row) else "" for row in rows] for index in range(min(layout.width, 2 * WIDEST))]
    spelled = [Spelling(path, "", column, None, request.decimal or layout.decimal) for column in cells]
    columns = [Column("", one.head(), is_clock=one.is_clock) for one in spelled]
    leading = _leading_cells(columns)
    expected = round(path.stat().st_size / layout.bytes_per_row)
    check_records(path, _records(path, layout, leading, request), request, facts, expected)
    is_short = path.stat().st_size / layout.bytes_per_row < 1.5 * MOST_LEADS
    has_stamps = any(_is_stamp(column) for column in columns[:leading])
    if is_short and not has_stamps and not (len(rows) > 12 and _run_on(layout, rows, leading)):
        return _read_leads(path, layout, facts, request)
    if not has_stamps and not _run_on(layout, rows, leading):
        raise ZooError(
            f"{path} has {layout.width} columns and many rows that do not join up, so it is not one recording. "
            "Save one sample a row."
        )
    return read_packets(path, layout, facts, request, slice(leading, None))


def _records(path: Path, layout: Layout, leading: int, request: Request) -> Iterator[dict[str, Any]]:
    """Each row as if it were an ECG: its samples, and its other cells by their titles."""
    titles = _header(layout)
    if layout.width < SHORTEST_ECG:
        return
    places = list(numbered_run(titles).values())
    titles = titles or ["name", *(f"column {number}" for number in range(1, leading))][:leading]
    span = slice(places[0], places[-1] + 1) if places else slice(leading, None)
    beside, spelling = sorted({*range(len(titles))} - {*range(len(titles))[span]}), None
    for _, cells in _rows(path, layout):
        if cells == titles:
            continue
        spelling = spelling or Spelling(path, "", cells[span], request.units, request.decimal)
        others = {titles[place]: cells[place] for place in beside if place < len(cells)}
        yield others | {"data": spelling.numbers(cells[span]).astype(float)}


def _header(layout: Layout) -> list[str]:
    """A title for each column, if there are any. Titles that are numbers, as pandas writes, pass for a first row."""
    above = [split(line, layout.separator) for line in layout.preamble if line.strip()][-1:]
    for cells in (*above, *layout.rows[:1]):
        numbers = [int(re.sub(r"\D*", "", title)) for title in numbered_run(cells) if not re.search(r"[-.,]", title)]
        if len(numbers) >= SHORTEST_ECG and (np.diff(numbers) == 1).all():
            return cells
    return above[0] if above and len(above[0]) == layout.width else []


def _refuse_cut_beats(path: Path, layout: Layout, rows: list[list[str]]) -> None:
    if layout.width not in KAGGLE_WIDTHS:
        return
    values = Spelling(path, "", [cell for row in rows[:20] for cell in row[: KAGGLE_WIDTHS[0]]], None, None).head()
    if ((values >= 0) & (values <= 1)).mean() > 0.99:
        raise ZooError(
            f"{path} holds Kaggle's heartbeat rows: single beats, already cut and scaled, not a recording. Train or "
            "score on it with `zoo finetune MODEL FILE`, and give `zoo predict` a continuous ECG."
        )


def _run_on(layout: Layout, rows: list[list[str]], leading: int) -> bool:
    rows = [row[leading:] for row in rows[:200]]
    width = max(map(len, rows))
    cells = [cell for row in rows for cell in row + [""] * (width - len(row))]
    return runs_on_across_rows(Spelling(Path(), "", cells, None, layout.decimal).head().reshape(-1, width))


def _is_stamp(column: Column) -> bool:
    """A row number is none, since rows of leads have them too."""
    steps = np.diff(column.head.astype(float))
    return (
        column.is_clock
        or (len(steps) > 1 and column.is_time() and not (steps == 1).all())
        or bool(len(steps) > 1 and column.head[0] > 1e8)
    )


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
    if len(moving) < 2 or any(name_and_unit(columns[n].title)[0].upper() in ("I", "II") for n in moving):
        return None
    candidates = columns[moving[0] : moving[-1] + 1]
    cells = slice(moving[0] + _leading_cells(candidates), moving[-1] + 1)
    return cells if runs_on_across_rows(np.column_stack([column.head for column in columns[cells]])) else None


def _rows(path: Path, layout: Layout) -> Iterator[tuple[int, list[str]]]:
    """Each row of data with its line number."""
    with path.open(encoding=layout.encoding, errors="replace") as file:
        for number, line in enumerate(file, 1):
            check_memory(BYTES_PER_CHARACTER * len(line), path)
            cells = split(line.strip("[] \n") if line.rstrip().endswith("]") else line.rstrip("\n"), layout.separator)
            if number > len(layout.preamble) and any(cells):
                while not cells[-1]:
                    cells.pop()
                yield number, cells


def _samples(path: Path, spelling: Spelling, cells: list[str], line: int) -> np.ndarray:
    values = spelling.numbers(cells).astype(float)
    if any(cells[index].lower() not in BLANKS for index in np.flatnonzero(np.isnan(values))):
        raise ZooError(f"{path} has text among the samples, on or after line {line}. Correct or empty it.")
    return values


def _read_leads(path: Path, layout: Layout, facts: Facts, request: Request) -> Trace:
    check_length(path.stat().st_size / 8, path)
    check_memory(2 * path.stat().st_size, path)
    rows = [(number, cells) for number, cells in _rows(path, layout) if len(cells) > WIDEST]
    if len(rows) > MOST_LEADS or not rows:
        raise ZooError(
            f"{path} has {layout.width} columns and many rows, so it is not one recording. Save one sample a row."
        )
    is_numbered = len(rows) > 1 and [cells[0] for _, cells in rows] in (
        [str(first + n) for n in range(len(rows))] for first in (0, 1)
    )
    length, columns = 0, []
    for number, cells in rows:
        if joined := re.fullmatch(r"(\w.*?)\s*[:=]\s*\[?(-?[\d.]+)", cells[0]):  # "II: -0.09"
            cells = [*joined.groups(), *cells[1:]] if is_word(joined[1]) else cells
        labels = [cell for cell in cells[:2] if is_word(cell)]
        samples = cells[len(labels) or is_numbered :]
        title = f"{labels[0]} ({labels[1].strip('()[]')})" if len(labels) == 2 else "".join(labels)
        unit = request.unit_for(name_and_unit(title)[1] or facts.unit)
        spelling = Spelling(path, title, samples[:20_000], unit, request.decimal)
        columns.append((title, _samples(path, spelling, samples, number), spelling.is_clock))
        length = max(length, len(samples))
    padded = [
        Column(title, np.r_[values, np.full(length - len(values), np.nan)], None, is_clock)
        for title, values, is_clock in columns
    ]
    return read_columns(path, padded, facts, request)


def read_packets(path: Path, layout: Layout, facts: Facts, request: Request, cells: slice) -> Trace:
    """Each row holds successive samples in `cells`, perhaps after a stamp."""
    head = [row for row in layout.rows if any(row)]
    titles = _packet_titles(layout, cells.start)
    leading = [
        Spelling(path, titles[n], [row[n] if n < len(row) else "" for row in head], None, request.decimal)
        for n in range(cells.start)
    ]
    title = titles[-1] if kind_of(titles[-1]) is Kind.ECG or name_and_unit(titles[-1])[1] else ""
    first_samples = [cell for row in head[:200] for cell in row[cells] if NUMBER.fullmatch(cell)]
    samples = Spelling(
        path, title, first_samples, request.unit_for(name_and_unit(title)[1] or facts.unit), request.decimal
    )
    stamps = [one for one in leading if Column(one.title, one.head(), is_clock=one.is_clock).is_time()]
    columns = [Column(title, samples.head())] + [Column(one.title, one.head(), is_clock=one.is_clock) for one in stamps]

    def chunks(_: list[int], time: int | None) -> Iterator[tuple[np.ndarray, np.ndarray | None]]:
        rows = (
            row for row in _rows(path, layout) if len(row[1]) > cells.start and not all(map(is_word, row[1][cells]))
        )
        while batch := list(islice(rows, max(1, CHUNK_CELLS // layout.width))):
            packets = [row[cells] for _, row in batch]
            values = _samples(path, samples, [cell for packet in packets for cell in packet], batch[0][0])
            if time is None:
                yield values[None], None
                continue
            stamp = stamps[time - 1]
            times = stamp.numbers([row[leading.index(stamp)] for _, row in batch])
            yield values[None], np.repeat(times, list(map(len, packets)))

    return read_columns(path, columns, facts, request, chunks)


def _packet_titles(layout: Layout, leading: int) -> list[str]:
    """The titles of the leading cells, and then the one that a packet's samples share."""
    lines = [line for line in layout.preamble if line.strip()]
    cells = split(lines[-1].lstrip("#% "), layout.separator) if lines else []
    return cells[: leading + 1] if len(cells) > leading > 0 else [""] * (leading + 1)
