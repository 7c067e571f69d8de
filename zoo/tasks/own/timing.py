"""Where in its file a manifest's row puts its label: at a beat, over an interval, or over all of it."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from zoo.errors import ZooError
from zoo.tasks.own.cells import is_number, numbers
from zoo.tasks.own.sources import UserSource
from zoo.tasks.own.tables import Column

ROLES = {
    **dict.fromkeys(("start", "begin", "onset", "from"), "start"),
    **dict.fromkeys(("end", "stop", "offset", "to"), "end"),
    **dict.fromkeys(("duration", "length"), "duration"),
    **dict.fromkeys(("peak", "rpeak", "position"), "time"),
}
UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), "s"),
    **dict.fromkeys(("ms", "msec"), "ms"),
    **dict.fromkeys(("sample", "samples", "index", "idx"), "samples"),
}
FILLERS = {"time", "t", "r", "beat", "number", "in"}
ROUNDING_SECONDS = 0.5
"""An interval may end this long after its file, and is then cut to it."""


@dataclass(frozen=True)
class TimeColumn:
    column: Column
    role: str
    unit: str | None
    """Seconds, if the title does not say."""

    @cached_property
    def values(self) -> list[float | None]:
        return numbers(self.column)

    def seconds(self, row: int, fs: float) -> float | None:
        if (value := self.values[row]) is None:
            return None
        if value < 0:
            raise self.column.error(row, "Times count from the start of the file.")
        if self.unit == "samples" and not (
            value.is_integer() and re.fullmatch(r"\d+([.,]0{1,2})?|.*[eE].*", self.column.cells[row])
        ):
            raise self.column.error(row, "Write a whole number, with no separators.")
        return value / {"ms": 1000, "samples": fs}.get(self.unit or "s", 1)

    def fault(self, row: int, message: str) -> ZooError:
        return ZooError(f"{self.column.places[row]}: {message}")

    def beyond(self, row: int, source: UserSource) -> ZooError:
        name, cell = self.column.name, self.column.cells[row]
        hint = "" if self.unit else f" If it is not in seconds, call it {name}_ms or {name}_sample."
        return self.fault(row, f"{name} is {cell}, but {source.name} lasts {source.facts.seconds:g} s.{hint}")


def find_timing(columns: Sequence[Column], ecgs: Sequence[Hashable]) -> tuple[TimeColumn, ...]:
    """The columns that place the labels: a beat's time, or a start with an end or a duration, or none.

    Those with the documented titles win; others count only if they hold what their titles suggest.
    """
    filled = {column.name: column for column in columns if any(column.cells)}
    by_role: dict[str, TimeColumn] = {}
    for one in filter(None, map(_time_column, filled.values())):
        if one.column.name == f"{one.role}_s":
            by_role[one.role] = one
        elif _holds_times(one, ecgs):
            by_role.setdefault(one.role, one)
    start, end = by_role.get("start"), by_role.get("end") or by_role.get("duration")
    if start and end and "time_s" not in filled:
        return start, end
    if "time_s" not in filled and (lone := filled.get("start_s") or filled.get("end_s")):
        raise ZooError(f"{lone.places[0]}: An interval needs both `start_s` and `end_s`. For beats, use `time_s`.")
    return (by_role["time"],) if "time" in by_role else ()


def locate(timing: Sequence[TimeColumn], row: int, source: UserSource) -> tuple[float, float]:
    """The centre of a row's label and its length, in seconds. A beat's length is 0."""
    seconds, times = source.facts.seconds, [column.seconds(row, source.facts.fs) for column in timing]
    match times:
        case [] | [None, None]:
            return seconds / 2, seconds
        case [None]:
            raise timing[0].column.error(row, "Give a time on every row, or on none.")
        case [float(time)]:
            if time > seconds:
                raise timing[0].beyond(row, source)
            return time, 0
        case [float(start), float(end)]:
            end = _checked_end(*timing, row=row, source=source, start=start, end=end)
            return (start + end) / 2, end - start
    names = " and ".join(one.column.name for one in timing)
    raise timing[0].fault(row, f"It has only one of {names}. Give both, or neither for the whole file.")


def _checked_end(
    first: TimeColumn, second: TimeColumn, *, row: int, source: UserSource, start: float, end: float
) -> float:
    seconds = source.facts.seconds
    if second.role == "duration":
        end += start
    if end <= start:
        raise first.fault(row, f"It runs from {start:g} s to {end:g} s. An interval must end after it starts.")
    if start >= seconds:
        raise first.beyond(row, source)
    if end > seconds + ROUNDING_SECONDS:
        if second.role == "duration":
            raise first.fault(row, f"It ends at {end:g} s, but {source.name} lasts {seconds:g} s.")
        raise second.beyond(row, source)
    return min(end, seconds)


def _time_column(column: Column) -> TimeColumn | None:
    words = column.name.split("_")
    roles = {ROLES[word] for word in words if word in ROLES}
    units = {UNITS[word] for word in words if word in UNITS}
    is_understood = all(word in ROLES or word in UNITS or word in FILLERS for word in words)
    is_about_time = bool(roles or {"time", "t", "sample", "seconds"} & set(words))
    if not (is_understood and is_about_time) or len(roles) > 1 or len(units) > 1:
        return None
    return TimeColumn(column, next(iter(roles), "time"), next(iter(units), None))


def _holds_times(one: TimeColumn, ecgs: Sequence[Hashable]) -> bool:
    """`start` may be a date, `time` the hour of the recording, and `sample` a serial number."""
    cells = list(filter(None, one.column.cells))
    if sum(map(is_number, cells)) <= len(cells) / 2:
        return False
    if one.role != "time":
        return True
    values = [int(cell) for cell in cells if cell.isdecimal()]
    steps_of_one = sum(later - earlier == 1 for earlier, later in pairwise(values))
    is_serial = one.unit == "samples" and steps_of_one >= (len(cells) - 1) / 2
    return len(set(ecgs)) < len(ecgs) and not is_serial
