"""Times of day and dates, as seconds."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd
from dateutil.parser import parse

_MONTH = r"[^\W\d_]{3,9}\.?"
DATE = rf"\d{{1,4}}[-/.]\d\d?[-/.]\d{{1,4}}|\d\d?\.?[- ]{_MONTH}[- ]\d{{2,4}}|{_MONTH} \d\d?,? \d{{4}}|\d{{8}}(?=[T _])"
CLOCK = re.compile(
    rf"\[?(?:(?:{_MONTH},? )??(?P<date>{DATE})(?:[T_]|,?\s+)|(?P<days>\d+) days?,? )?"
    r"(?P<first>\d+):(?P<second>\d\d?)(?::(?P<third>\d\d?))?(?:[.,:](?P<fraction>\d+))?"
    r"(?:\s?(?P<half>[AaPp])\.? ?[Mm]\.?)?"
    r"(?: ?(?:Z|UTC|GMT|[A-Z]{1,3}T))?(?: ?(?P<zone>[-+]\d\d(?::?\d\d)?))?"
    rf"(?: (?P<late_date>{DATE}))?\]?"
)
_CLOCK_OR_OTHER = re.compile(rf"^(?:{CLOCK.pattern}|.*)$", re.MULTILINE)
EPOCH = pd.Timestamp("2020-01-01", tz="UTC")
DAY = 86_400
FEW_CELLS = 100


def are_clock_times(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell][:400]
    return bool(filled) and sum(bool(CLOCK.fullmatch(cell)) for cell in filled) > 0.9 * len(filled)


def seconds_of(moments: np.ndarray | pd.Series) -> np.ndarray:
    """Datetimes or time spans as seconds; NaN for NaT."""
    if moments.dtype.kind == "M":
        moments = pd.to_datetime(moments, utc=True) - EPOCH
    return np.asarray(moments / np.timedelta64(1, "s"), dtype=float)


class ClockReader:
    """Reads one column of times, chunk after chunk."""

    def __init__(self) -> None:
        self.days: dict[str, int] = {}
        self.is_iso: bool | None = None

    def seconds(self, cells: Sequence[str]) -> np.ndarray:
        """NaN for a cell that is no time."""
        minutes = _by_minute(cells)
        if minutes is None:
            return self._parse(cells)
        starts, within = minutes
        wholes = np.rint(self._parse([cells[row] for row in starts]) - within[starts])
        return np.repeat(wholes, np.diff(starts, append=len(cells))) + within

    def _parse(self, cells: Sequence[str]) -> np.ndarray:
        if self.is_iso is None and (first := next((cell for cell in cells if cell), None)):
            self.is_iso = bool(re.fullmatch(r"\d{4}-\d\d-\d\d[T ]\d\d:[\d:.]+(Z|[-+][\d:]+)?", first))
        if self.is_iso:
            return seconds_of(
                pd.to_datetime(pd.Series(cells, dtype=object), format="ISO8601", utc=True, errors="coerce")
            )
        if not len(cells):
            return np.zeros(0)
        found = _CLOCK_OR_OTHER.findall("\n".join(cell.replace("\n", " ") for cell in cells))
        return np.array([self._seconds(*parts) for parts in found], dtype=float)

    def _seconds(
        self, day: str, days: str, first: str, second: str, third: str, fraction: str, half: str, zone: str, late: str
    ) -> float:
        if not first:
            return np.nan
        day = day or late
        if third or half or (day and not fraction):
            hours, minutes, seconds = int(first), int(second), int(third or 0)
        else:
            hours, minutes, seconds = 0, int(first), int(second)
        if half:
            hours = hours % 12 + 12 * (half in "Pp")
        if zone:
            digits = zone[1:].replace(":", "")
            minutes -= int(zone[0] + "1") * (60 * int(digits[:2]) + int(digits[2:] or 0))
        whole = DAY * (self._day_number(day) if day else int(days or 0)) + 3600 * hours + 60 * minutes + seconds
        return whole + float("." + fraction) if fraction else whole

    def _day_number(self, day: str) -> int:
        """Days since the first date. Whether 01/02 is in January never matters, only how far the next date lies."""
        if day not in self.days:
            last = next(reversed(self.days), None)
            self.days[day] = 0 if last is None else self.days[last] + _days_between(last, day)
        return self.days[day]


def _seconds_spans(cell: str) -> tuple[tuple[int, int], tuple[int, int]] | None:
    """Where a time's whole seconds and their fraction stand."""
    found = CLOCK.fullmatch(cell)
    if not found or not found["fraction"]:
        return None
    return found.span("third" if found["third"] else "second"), found.span("fraction")


def _by_minute(cells: Sequence[str]) -> tuple[np.ndarray, np.ndarray] | None:
    """The rows at which more than the seconds change, and every row's seconds; None if the cells are not all alike.

    Only those few rows then need parsing, which is many times faster.
    """
    if len(cells) < FEW_CELLS or not (spans := _seconds_spans(cells[0])) or len(set(map(len, cells))) > 1:
        return None
    characters = np.frombuffer("".join(cells).encode("ascii", "replace"), np.uint8).reshape(len(cells), -1)
    whole, fraction = (np.arange(*span) for span in spans)
    digits = characters[:, np.r_[whole, fraction]] - ord("0")
    others = np.delete(characters, np.r_[whole, fraction], axis=1)
    starts = np.r_[0, np.flatnonzero((others[1:] != others[:-1]).any(axis=1)) + 1]
    if digits.max() > 9 or any(_seconds_spans(cells[row]) != spans for row in starts):
        return None
    return starts, digits @ 10.0 ** np.arange(digits.shape[1])[::-1] / 10.0 ** len(fraction)


def _days_between(earlier: str, later: str) -> int:
    """The nearest of the readings with the day, the month or the year first; 1 if the dates cannot be read."""
    spans = []
    for first in ("day", "month", "year"):
        read = partial(parse, dayfirst=first == "day", yearfirst=first == "year")
        with suppress(ValueError, OverflowError):
            spans.append((read(later) - read(earlier)).days)
    return min(spans, key=abs, default=1)
