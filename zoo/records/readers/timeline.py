"""Placing samples by their timestamps: finding the rate, dropping repeated packets, and leaving gaps for lost ones."""

import re
from pathlib import Path

import numpy as np

from zoo.errors import ZooError
from zoo.records.readers.trace import check_length

TIME_UNITS = (
    (r"ns|nano\w*", 1e-9),
    (r"[uµμ]s|usecs?|mi[ck]ro\w*", 1e-6),
    (r"ms|msecs?|milli\w*", 1e-3),
    (r"s|se[ck]s?|se[ckg][ou]nd\w*", 1.0),
    (r"min\w*", 60.0),
)
PLAUSIBLE_HZ = (20, 10_000)
LONGEST_REPEAT_SECONDS = 30
DAY = 86_400


def seconds_per_tick(title: str) -> float | None:
    """The unit that a title such as "time_ms" or "Zeit (s)" names."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).lower())
    return next((scale for word in reversed(words) for unit, scale in TIME_UNITS if re.fullmatch(unit, word)), None)


def is_increasing(values: np.ndarray) -> bool:
    """Whether a column is a clock or a counter rather than a signal. Repeated packets set it back now and then."""
    steps = np.diff(values[np.isfinite(values)].astype(float))
    rises, falls = (steps > 0).sum(), (steps < 0).sum()
    return bool(rises > 1 and falls <= 0.05 * rises)


class Timeline:
    """Collects a lead chunk by chunk into one array. `title` is the time column's."""

    def __init__(self, path: Path, title: str, is_clock: bool = False) -> None:
        self.path, self.is_clock = path, is_clock
        self.tick = 1.0 if is_clock else seconds_per_tick(title)
        self.values, self.length = np.zeros(0, dtype=np.float32), 0
        self.origin: float | None = None
        self.latest = self.step = self.jitter = 0.0
        self.is_coarse = False
        self.repeated = self.lost = 0
        self.notes: list[str] = []

    def add(self, values: np.ndarray, times: np.ndarray | None) -> None:
        positions = self.length + np.arange(len(values))
        if times is not None:
            values, times = values[np.isfinite(times)], times[np.isfinite(times)]
            if len(times) < (1 if self.origin is not None else 3):
                return
            values, positions = self._place(values, times)
        if len(values):
            check_length(length := int(positions[-1]) + 1, self.path)
            self.values.resize(length, refcheck=False)  # in place, so the signal is never held twice
            self.values[self.length :] = np.nan
            self.values[positions], self.length = values, length

    def _place(self, values: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        is_first = self.origin is None
        if self.origin is None:
            self.origin = times[0]
        times = (times - self.origin).astype(float)  # in this order, since float64 cannot hold nanoseconds since 1970
        if self.is_clock:
            times = np.unwrap(np.append(self.latest, times), period=DAY)[1:] if self._passes_midnight(times) else times
        if is_first:
            self._measure_step(times)
        highest = np.maximum.accumulate(np.append(self.latest, times))
        if (highest[1:] - times).max() * (self.tick or 1e-3) > LONGEST_REPEAT_SECONDS:
            raise ZooError(f"The time column of {self.path} jumps backwards. Sort the rows, or split the file there.")
        steps = times - highest[:-1]
        self.latest = highest[-1]
        if self.is_coarse:
            return values, self.length + np.arange(len(values))
        if is_first:
            steps[0] = self.step
        values, repeats, steps = values[steps > 0], (steps <= 0).sum(), steps[steps > 0]
        is_gap = steps > self.step + max(self.step / 2, 1.5 * self.jitter)
        counts = np.where(is_gap, np.rint(steps / self.step), 1)
        self.repeated, self.lost = self.repeated + int(repeats), self.lost + int((counts - 1).sum())
        return values, self.length - 1 + counts.cumsum().astype(np.int64)

    def _passes_midnight(self, times: np.ndarray) -> bool:
        return bool((np.diff(times, prepend=self.latest) < -0.99 * DAY).any())

    def _measure_step(self, times: np.ndarray) -> None:
        steps = np.diff(times)
        if not (steps > 0).any():
            raise ZooError(f"The time column of {self.path} never advances. Remove it and pass --fs.")
        # Stamps shared by many samples give the rate, but cannot show a lost or repeated packet.
        self.is_coarse = (steps == 0).mean() > 0.2
        usual = steps[(steps > 0) & (steps <= 2.5 * np.median(steps[steps > 0]))]
        self.jitter = float(np.ptp(np.percentile(usual, [3, 97])))
        regular = usual[usual <= np.median(usual) * 1.5 + self.jitter]
        self.step = times[-1] / len(steps) if self.is_coarse else float(regular.mean())
        if self.tick is None and self.step != 1:  # steps of 1 may count samples as well as milliseconds
            fitting = (
                scale for _, scale in TIME_UNITS[:4] if PLAUSIBLE_HZ[0] <= 1 / (scale * self.step) <= PLAUSIBLE_HZ[1]
            )
            if tick := next(fitting, None):
                self.tick = tick
                self.notes.append(f"The time column names no unit; took steps of {1000 * tick * self.step:.4g} ms.")

    def finish(self) -> tuple[np.ndarray, float | None, list[str]]:
        """The samples, the rate if the times give one, and what was done to them."""
        notes = self.notes + [f"Dropped {self.repeated:,} repeated samples."] * bool(self.repeated)
        notes += [f"The timestamps skip {self.lost:,} samples, which are left as gaps."] * bool(self.lost)
        if self.tick is None or not self.latest:
            return self.values, None, notes
        # Rounded stamps make single steps misleading; the whole span is not.
        fs = (self.length - 1) / (self.latest * self.tick)
        doubt = fs * max(self.jitter / self.latest, 1e-6)
        if self.is_coarse:
            notes.append("Many samples share a timestamp, so the rate is approximate; --fs sets it.")
        return self.values, float(round(fs)) if abs(fs - round(fs)) <= doubt else round(fs, 6), notes
