"""Placing samples by their timestamps: finding the rate, dropping repeated packets, and leaving gaps for lost ones."""

import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from zoo.errors import ZooError
from zoo.records.readers.names import is_counter_name, is_time_name, words
from zoo.records.readers.timestamps.clock import Clock, fit_clock, steady_clock
from zoo.records.readers.timestamps.repeats import LOOK_BACK, find_repeats, in_turn
from zoo.records.readers.timestamps.stamps import DAY
from zoo.records.readers.trace import check_length, is_mostly_gap
from zoo.records.spool import Tape, allocate, release

TIME_UNITS = (
    (r"ns|nano\w*", 1e-9),
    (r"[uµμ]s|usecs?|mi[ck]ro\w*", 1e-6),
    (r"ms|msecs?|milli\w*", 1e-3),
    (r"s|se[ck]s?|se[ckg][ou]nd\w*", 1.0),
    (r"min\w*", 60.0),
)
PLAUSIBLE_HZ = (20, 10_000)
UNIX_SECONDS = (5e8, 4e9)
"""From 1985 to 2096."""
SERIAL_DAYS = (2e4, 8e5)
"""Spreadsheets and MATLAB count dates in days."""
CLOCK_FACES = (DAY, DAY / 2, 3600)
"""Seconds after which a time without a date, without AM or PM, or without hours starts again."""
SMALL_COUNTER = 256
LONGEST_SETBACK_SECONDS = 2
BLOCK = 1 << 19
"""Rows that share one fit of the clock, which bounds the memory and follows a slow drift."""


def seconds_per_tick(title: str) -> float | None:
    """The unit that a title such as "time_ms" or "Zeit (s)" names."""
    parts = words(title)
    parts = parts[1:] if len(parts) > 1 and parts[0] == "s" else parts  # a device's initial, as in "S_Timestamp"
    named = (scale for word in reversed(parts) for unit, scale in TIME_UNITS if re.fullmatch(unit, word))
    return next(named, None)


def is_increasing(values: np.ndarray) -> bool:
    """Whether a column is a clock or a counter rather than a signal. Repeats and jitter set it back now and then."""
    values = values[np.isfinite(values)].astype(float)
    steps = np.diff(values)
    rises, falls = (steps > 0).sum(), (steps < 0).sum()
    if rises > 1 and falls <= 0.05 * rises:
        return True
    lag = len(values) // 20
    return bool(lag > 1 and (values[lag:] > values[:-lag]).mean() > 0.97)


def wrap_period(values: np.ndarray) -> float | None:
    """The power of two at which a counter starts again from 0, if it does."""
    values = values[np.isfinite(values)].astype(float)
    steps = np.diff(values)
    if len(steps) < 2 or values.min() < 0 or values.max() < 15 or (steps >= 0).all() or (steps <= 0).all():
        return None
    period = 2.0 ** np.ceil(np.log2(values.max() + 1))
    wraps = steps[steps < -period / 2] + period
    return period if len(wraps) and np.median(wraps) <= 2 * np.median(steps[steps > 0]) else None


class ClockJump(ZooError):
    def __init__(self, path: Path, row: int, first_line: int | None = None) -> None:
        """`row` counts the samples from 0. In text with a sample a line, the first is on `first_line`."""
        place = f"sample {row + 1}" if first_line is None else f"line {first_line + row}"
        super().__init__(
            f"The clock of {path} jumps at {place}, by far more than the recording lasts. Split the file there, or "
            "correct its times."
        )
        self.row = row


@dataclass
class _Placement:
    """Where the samples of one block of rows go."""

    clock: Clock
    rows: slice | np.ndarray
    """Those that are no repeats. It is a slice if all are kept, and each follows the last."""
    advances: np.ndarray
    """How many samples each of them lies after the one before."""

    @classmethod
    def unbroken(cls, clock: Clock, block: slice) -> "_Placement":
        return cls(clock, block, np.broadcast_to(1, block.stop - block.start))


class Timeline:
    """Collects leads chunk by chunk, then places their samples. `title` is the time column's."""

    def __init__(self, path: Path, title: str, is_clock: bool = False) -> None:
        self.path, self.title, self.is_clock = path, title, is_clock
        self.tick = 1.0 if is_clock else seconds_per_tick(title)
        self.samples, self.stamps = Tape(np.float32), Tape(np.float64)
        self.leads, self.length = 1, 0
        self.origin: float | None = None
        self.latest = self.wrapped = 0.0
        self.period: float | None = None
        self.is_rate_rough = False
        self.notes: list[str] = []

    def add(self, values: np.ndarray, times: np.ndarray | None) -> None:
        """Append (leads, samples). A time of NaN means that the row shares the stamp above it."""
        self.leads = len(values)
        if times is not None:
            is_stamped = np.isfinite(times)
            if not is_stamped.all():
                is_row = is_stamped | np.isfinite(values).any(axis=0)
                if is_stamped.sum() > 0.9 * is_row.sum():  # then what follows the last stamp is a footer
                    is_row[np.flatnonzero(is_stamped)[-1] + 1 :] = False
                values, times, is_stamped = values[:, is_row], times[is_row], is_stamped[is_row]
            self.stamps.append(self._elapsed(times, is_stamped))
        self.length += values.shape[-1]
        check_length(self.length, self.path)
        with np.errstate(over="ignore"):
            self.samples.append(values.T)

    def _elapsed(self, times: np.ndarray, is_stamped: np.ndarray) -> np.ndarray:
        stamps = times if is_stamped.all() else times[is_stamped]
        if not len(stamps):
            return np.full(len(times), self.latest + self.wrapped)
        if self.origin is None:
            self.origin = stamps[0]
        if stamps.dtype.kind == "u":
            stamps, self.origin = stamps.astype(np.int64), int(self.origin)
        before = self.latest + self.wrapped
        # In this order, since float64 cannot hold nanoseconds since 1970.
        elapsed = self._unwrap((stamps - self.origin).astype(float))
        if len(stamps) == len(times):
            return elapsed
        if len(stamps) < 0.9 * len(times):
            return np.r_[before, elapsed][np.cumsum(is_stamped)]
        # Where nearly every row has a stamp, one without has lost its own.
        rows = np.flatnonzero(is_stamped)
        start = elapsed[0] - (rows[0] + 1) * np.median(np.diff(elapsed))
        return np.interp(np.arange(len(times)), np.r_[-1, rows], np.r_[start, elapsed])

    def _unwrap(self, elapsed: np.ndarray) -> np.ndarray:
        """Carry on past midnight, or past the top of a counter."""
        steps = np.diff(elapsed, prepend=self.latest)
        previous, self.latest = self.latest, elapsed[-1]
        if steps.min() >= 0:
            return elapsed + self.wrapped if self.wrapped else elapsed
        added = np.zeros(len(steps))
        if self.is_clock:
            for face in CLOCK_FACES:
                added[np.abs(steps + face) < 0.01 * face] = face
        else:
            self.period = self.period or wrap_period(np.r_[previous, elapsed] + self.origin)
            if self.period:
                # A small counter wraps too often for a step back to mean anything else.
                added[steps < (0 if self.period <= SMALL_COUNTER else -self.period / 2)] = self.period
        offsets = self.wrapped + np.cumsum(added)
        self.wrapped = offsets[-1]
        return elapsed + offsets

    def finish(self) -> tuple[np.ndarray, float | None, list[str]]:
        """The samples, the rate if the times give one, and what was done to them."""
        samples, times = self.samples.array().reshape(self.length, self.leads), self.stamps.array()
        edges = np.linspace(0, self.length, max(1, round(self.length / BLOCK)) + 1).astype(int)
        placements = [self._place(times, samples, slice(start, stop)) for start, stop in pairwise(edges)]
        placed = self._gather(samples, placements)
        kept = sum(len(one.advances) for one in placements)
        if repeated := self.length - kept:
            self.notes.append(f"Dropped {repeated:,} repeated samples.")
        if (lost := placed.shape[1] - kept) > 0:
            self.notes.append(f"The timestamps skip {lost:,} samples, which are left as gaps.")
        return placed, self._rate([one.clock for one in placements], times, placed.shape[1]), self.notes

    def _place(self, all_times: np.ndarray, samples: np.ndarray, block: slice) -> _Placement:
        """A block is judged with a margin on each side, so that nothing is missed at its edges."""
        if self.origin is None or self.length < 3:
            return _Placement.unbroken(Clock(0.0), block)
        seen = slice(max(0, block.start - LOOK_BACK), block.stop + LOOK_BACK)
        steady = steady_clock(np.diff(all_times[seen]))
        release(all_times)
        if steady:
            return _Placement.unbroken(steady, block)
        times, values = np.array(all_times[seen]), np.array(samples[seen, 0])
        release(samples)
        _mend_lone_stamps(times)
        rows = np.flatnonzero(~find_repeats(times, values))
        ordered = rows[in_turn(times[rows])]
        self._check_order(times[ordered])
        clock = fit_clock(times[ordered], values[ordered])
        if not len(clock.gap_rows) and len(ordered) == len(times) and (np.diff(ordered) > 0).all():
            return _Placement.unbroken(clock, block)
        if is_mostly_gap(clock.gap_sizes.sum(dtype=float), self.length, samples.shape[1]):
            raise ClockJump(self.path, seen.start + int(ordered[clock.gap_rows[clock.gap_sizes.argmax()]]))

        steps = np.ones(len(ordered), dtype=np.int64)
        steps[clock.gap_rows] += clock.gap_sizes
        file_order = np.argsort(ordered, kind="stable")
        advances = np.diff(np.cumsum(steps)[file_order], prepend=0)
        kept = ordered[file_order] + seen.start
        is_own = (block.start <= kept) & (kept < block.stop)
        return _Placement(clock, kept[is_own].astype(np.int32), advances[is_own].astype(np.int32))

    def _check_order(self, times: np.ndarray) -> None:
        setback = (np.maximum.accumulate(times) - times).max()
        if not setback:
            return
        steps = np.abs(np.diff(times))
        # Without a unit, a few hundred steps stand in for the seconds.
        allowed = LONGEST_SETBACK_SECONDS / self.tick if self.tick else 500 * np.percentile(steps, 90)
        if setback > max(allowed, 3 * np.median(steps[steps > 0]) if steps.any() else 0):
            column = f"time column '{self.title}'" if self.title else "time column"
            raise ZooError(f"The {column} of {self.path} jumps backwards. Sort the rows, or split the file there.")

    def _gather(self, samples: np.ndarray, placements: list[_Placement]) -> np.ndarray:
        """(leads, samples) from the rows as they came."""
        if self.leads == 1 and all(isinstance(one.rows, slice) for one in placements):
            return samples.T
        firsts = np.cumsum([-1, *(one.advances.sum() for one in placements[:-1])])
        blocks = list(zip(firsts, placements, strict=True))
        length = max(int(first + np.cumsum(one.advances).max(initial=0)) + 1 for first, one in blocks)
        check_length(length, self.path)
        placed = allocate(length, self.leads)
        for first, one in blocks:
            placed[:, first + np.cumsum(one.advances)] = samples[one.rows].T
            release(placed)
            release(samples)
        return placed

    def _rate(self, clocks: list[Clock], times: np.ndarray, length: int) -> float | None:
        steps = [clock.step for clock in clocks if clock.step]
        if not steps:
            return None
        step, scatter = float(np.mean(steps)), max(clock.scatter for clock in clocks)
        span = step * (length - 1)
        tick = self.tick or self._guess_tick(step, times)
        if tick is None:
            return None
        fs = 1 / (step * tick)
        doubt = max(scatter / span, 1e-6)
        self.is_rate_rough = doubt > 0.01
        if self.is_rate_rough:
            self.notes.append("The timestamps are too few or too rough for an exact rate; --fs sets it.")
        return float(round(fs)) if fs > 1 and abs(fs - round(fs)) <= fs * min(doubt, 0.003) else round(fs, 6)

    def _guess_tick(self, step: float, times: np.ndarray) -> float | None:
        """The unit under which the rate is an ECG's."""
        origin, scales = abs(float(self.origin or 0)), [scale for _, scale in TIME_UNITS[:4]]
        steps = np.diff(times[:BLOCK])
        since_1970 = [scale for scale in scales if UNIX_SECONDS[0] < origin * scale < UNIX_SECONDS[1]]
        is_named_time = is_time_name(self.title)
        if is_counter_name(self.title) and not is_named_time:
            return None
        # Steps of 1 may count samples or packets as well as milliseconds or seconds.
        counts_by_one = np.median(steps[steps > 0]) == 1 and abs(step - 1) < 1e-9
        counts_packets = np.median(steps[steps > 0]) == 1 and step < 0.9 and not is_named_time
        if (counts_by_one or counts_packets) and not since_1970:
            return None
        for tick in [*since_1970, *scales, *([DAY] if SERIAL_DAYS[0] < origin < SERIAL_DAYS[1] else [])]:
            if PLAUSIBLE_HZ[0] <= 1 / (tick * step) <= PLAUSIBLE_HZ[1]:
                self.notes.insert(0, f"The time column names no unit; took steps of {1000 * tick * step:.4g} ms.")
                return tick
        return None


def _mend_lone_stamps(times: np.ndarray) -> None:
    """A stamp far from its neighbours, which agree with each other, was garbled or held up."""
    steps = np.diff(times)
    if not (steps < 0).any() or not (steps > 0).any():
        return
    far = 10 * np.median(steps[steps > 0])
    leaves, returns = steps[:-1], steps[1:]
    is_lone = (np.abs(leaves) > far) & (np.abs(returns) > far) & (np.abs(leaves + returns) < far / 2)
    rows = np.flatnonzero(is_lone) + 1
    times[rows] = (times[rows - 1] + times[rows + 1]) / 2
