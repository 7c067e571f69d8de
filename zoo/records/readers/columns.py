"""From a table of any format to a trace: which column is the time, which are the leads, and where the samples go."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from zoo.errors import ZooError
from zoo.records.leads import STANDARD_LEADS, are_unnamed
from zoo.records.readers.content import JUDGED_SAMPLES
from zoo.records.readers.leads import choose_leads
from zoo.records.readers.names import Kind, is_counter_name, is_time_name, kind_of, parts_ecgs
from zoo.records.readers.request import Request
from zoo.records.readers.text.preamble import RATE_KEY
from zoo.records.readers.timestamps.timeline import Timeline, is_increasing, seconds_per_tick, wrap_period
from zoo.records.readers.trace import Facts, Trace, check_length
from zoo.records.readers.units import name_and_unit
from zoo.records.spool import CHUNK

CREDIBLE_HZ = (5, 50_000)
LARGEST_COUNT = 1 << 24
"""No ECG's converter gives more than 24 bits."""
RAIL_SHARE = 0.05
"""A lead at the rail moves by less than this share of its level."""
Chunks = Iterable[tuple[np.ndarray, np.ndarray | None]]
"""Pieces of the chosen columns, (leads, rows), each with its times."""


@dataclass(eq=False)
class Column:
    title: str
    values: Any
    """Its first rows, or anything that gives all of them by slicing."""
    unit: str | None = None
    is_clock: bool = False
    """Its values are seconds, read from times of day."""
    gain: float = 1
    offset: float = 0
    """A sample in `unit` is gain × value + offset."""
    notes: Sequence[str] = ()
    """They reach the recording only if this column is read."""

    def __post_init__(self) -> None:
        self.head = np.asarray(self.values[:JUDGED_SAMPLES])
        self.name, own_unit = name_and_unit(self.title)
        self.unit = own_unit or self.unit

    @cached_property
    def steps(self) -> np.ndarray:
        """From each of its first values to the next."""
        return np.diff(self.head[np.isfinite(self.head)].astype(float))

    @property
    def has_time_unit(self) -> bool:
        return self.is_clock or seconds_per_tick(self.title) is not None

    def is_time(self) -> bool:
        """Whether it is a clock or a counter."""
        steps = self.steps
        if self.is_clock or is_increasing(self.head) or (wrap_period(self.head) and (steps > 0).mean() > 0.9):
            return True
        is_named = is_time_name(self.title) and kind_of(self.title) is not Kind.ECG
        return is_named and (not len(steps) or max((steps >= 0).mean(), (steps <= 0).mean()) > 0.9)


def read_columns(
    path: Path,
    columns: Sequence[Column],
    facts: Facts,
    request: Request,
    chunks: Callable[[list[int], int | None], Chunks] | None = None,
) -> Trace:
    """`chunks` streams the columns of given numbers, if the `columns` hold only their first rows."""
    facts = replace(facts, fs=facts.fs or next(filter(None, map(_rate_in, columns)), None))
    times = [index for index, column in enumerate(columns) if len(columns) > 1 and column.is_time()]
    times = [index for index in times if not _is_dead_lead(columns, index, len(columns) - len(times))]
    others = [index for index in range(len(columns)) if index not in times]
    others = [index for index in others if not parts_ecgs(columns[index].title)] or others
    filled = [n for n in others if np.isfinite(columns[n].head).any() or kind_of(columns[n].name) is Kind.ECG]
    titles = [columns[index].name for index in others]
    if len(others) == len(STANDARD_LEADS) and all(titles) and are_unnamed(titles):
        filled = others  # an empty one is a lead that came off
    signals = filled or [index for index in others if columns[index].title or len(columns) == 1]
    names = [columns[index].name or (facts.lead or "") * (len(signals) == 1) for index in signals]
    units = [columns[index].unit for index in signals]
    choice = choose_leads(names, request, path, units, lambda index: columns[signals[index]].head)

    chosen, time = [signals[index] for index in choice.indices], _best_time(columns, times)
    timeline = Timeline(path, "" if time is None else columns[time].title, time is not None and columns[time].is_clock)
    is_interleaved = len(columns) > 1 and _is_on_some_rows(columns[signals[choice.main_index]].head)
    for values, stamps in chunks(chosen, time) if chunks else _slices(path, columns, chosen, time):
        if is_interleaved:
            has_sample = np.isfinite(values).any(axis=0)
            values, stamps = values[:, has_sample], None if stamps is None else stamps[has_sample]
        timeline.add(_scaled(values, [columns[index] for index in chosen]), stamps)
    values, measured, notes = timeline.finish()
    notes += dict.fromkeys(note for index in chosen for note in columns[index].notes)

    fs = facts.fs or measured
    if measured and not CREDIBLE_HZ[0] <= measured <= CREDIBLE_HZ[1]:
        if not facts.fs and not request.fs:
            raise ZooError(
                f"The time column '{timeline.title}' of {path} gives {measured:g} samples a second, which is no ECG's "
                "rate. Pass the rate with --fs, or the decimal mark with --decimal."
            )
    elif facts.fs and measured and abs(facts.fs / measured - 1) > 0.02 and not timeline.is_rate_rough:
        fs = measured
        notes.append(f"The file states {facts.fs:g} Hz, but its times give {fs:g} Hz, which was used; --fs sets it.")
    row_units = [units[index] or facts.unit for index in choice.indices]
    return Trace(values, fs, row_units, choice, age=facts.age, sex=facts.sex, notes=notes)


def _is_dead_lead(columns: Sequence[Column], index: int, other_signals: int) -> bool:
    """A lead that has come off may creep along the amplifier's rail, and then rises as steadily as a clock."""
    column = columns[index]
    values = column.head[np.isfinite(column.head)].astype(float)
    if _is_named_as_time(column) or len(values) < 2 or (column.steps > 0).mean() > 0.6:
        return False
    if np.abs(values).max() >= LARGEST_COUNT:
        return False
    hugs_a_level = np.ptp(values) < RAIL_SHARE * np.abs(values).min() and np.percentile(column.steps, 99) <= 3
    completes_twelve = other_signals == len(STANDARD_LEADS) - 1 and not column.title
    return kind_of(column.name) is Kind.ECG or completes_twelve or (index > 0 and bool(hugs_a_level))


def _scaled(values: np.ndarray, columns: Sequence[Column]) -> np.ndarray:
    """`values` is (columns, rows)."""
    if all(column.gain == 1 and not column.offset for column in columns):
        return values
    return values * np.array([[one.gain] for one in columns]) + np.array([[one.offset] for one in columns])


def _rate_in(column: Column) -> float | None:
    """Some tables repeat their rate on every row, or give it on the first."""
    if not re.search(RATE_KEY, column.title, re.IGNORECASE):
        return None
    values = np.unique(column.head[np.isfinite(column.head)])
    return float(values[0]) if len(values) == 1 and values[0] > 0 else None


def _slices(
    path: Path, columns: Sequence[Column], chosen: list[int], time: int | None
) -> Iterator[tuple[np.ndarray, np.ndarray | None]]:
    length = len(columns[chosen[0]].values)
    check_length(length, path)
    for start in range(0, max(length, 1), CHUNK):
        rows = slice(start, start + CHUNK)
        stamps = None if time is None else np.asarray(columns[time].values[rows])
        yield np.stack([columns[index].values[rows] for index in chosen]), stamps


def _is_on_some_rows(values: np.ndarray) -> bool:
    """Whether another sensor's rows lie between this signal's: many short runs of empty cells, not a gap."""
    is_filled = np.isfinite(values)
    return bool((is_filled[1:] & ~is_filled[:-1]).sum() > max(20, 0.15 * is_filled.sum()))


def _best_time(columns: Sequence[Column], times: list[int]) -> int | None:
    """The column that tells most about when each sample was taken."""

    def is_usable(index: int) -> bool:
        """A heart rate or a temperature may rise throughout, and is no clock."""
        column = columns[index]
        return _is_named_as_time(column) or (kind_of(column.title) is not Kind.OTHER and bool(column.steps.any()))

    def weakness(index: int) -> tuple[bool, bool, float]:
        column, steps = columns[index], columns[index].steps
        if not (steps > 0).any():
            return not (steps < 0).any(), True, np.inf
        usual = np.median(steps[steps > 0])
        # Whole seconds under a time's title count by one too, but most rows share them.
        counts = usual == 1 and (steps == 0).mean() <= 0.5
        if not is_time_name(column.title):
            counts = usual == 1 or is_counter_name(column.title)
        unstamped = 1 - np.isfinite(column.head).mean()
        irregularity = np.minimum(np.abs(steps - usual) / usual, 1).mean() + unstamped
        return False, counts and not column.has_time_unit, round(irregularity, 3)

    return min(filter(is_usable, times), key=weakness, default=None)


def _is_named_as_time(column: Column) -> bool:
    return column.has_time_unit or is_time_name(column.title) or is_counter_name(column.title)
