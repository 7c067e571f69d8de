"""Where in its file a manifest's row puts its label: at a beat, over an interval, or over all of it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from zoo.errors import ZooError
from zoo.tasks.own.cells import Row
from zoo.tasks.own.examples import UserFile
from zoo.tasks.own.table import is_number, number_in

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
THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]000")
"""Sample 2,000 would otherwise be read as sample 2."""
ROUNDING_SECONDS = 0.5
"""An interval may end this long after its file, and is then cut to it."""


@dataclass(frozen=True)
class TimeColumn:
    name: str
    role: str
    unit: str | None
    """Seconds, if the name does not say."""

    def seconds(self, row: Row, fs: float) -> float | None:
        value = number_in(row[self.name], self.name)
        if value is None:
            return None
        if self.unit == "samples" and (not value.is_integer() or THOUSANDS.fullmatch(row[self.name])):
            raise ZooError(f"Its {self.name} is '{row[self.name]}'. Write a whole number, with no separators.")
        return value / {"ms": 1000, "samples": fs}.get(self.unit or "s", 1)

    def beyond(self, row: Row, source: UserFile) -> ZooError:
        hint = "" if self.unit else f" If it is not in seconds, call it {self.name}_ms or {self.name}_sample."
        return ZooError(f"{self.name} is {row[self.name]}, but {source.name} lasts {source.seconds:g} s.{hint}")


@dataclass(frozen=True)
class Timing:
    """The columns that place a manifest's labels: a beat's time, or a start with an end or a duration, or none."""

    beat: TimeColumn | None = None
    interval: tuple[TimeColumn, TimeColumn] | None = None

    @property
    def names(self) -> list[str]:
        return [self.beat.name] if self.beat else [column.name for column in self.interval or ()]

    def place(self, row: Row, source: UserFile) -> tuple[float, float | None]:
        """The label's centre and its length, in seconds. A beat has no length."""
        if self.beat:
            return _beat_time(self.beat, row, source), None
        if not (self.interval and any(row[name] for name in self.names)):
            return source.seconds / 2, source.seconds
        start, end = _bounds(*self.interval, row, source)
        return (start + end) / 2, end - start


def find_timing(names: Sequence[str], rows: Sequence[Row]) -> Timing:
    """Columns with the documented names win; others count only if they hold what their names suggest."""
    filled = [name for name in names if any(row[name] for row in rows)]
    by_role: dict[str, TimeColumn] = {}
    for column in filter(None, map(_time_column, filled)):
        if column.name == f"{column.role}_s":
            by_role[column.role] = column
        elif _holds_times(column, rows):
            by_role.setdefault(column.role, column)
    start, end = by_role.get("start"), by_role.get("end") or by_role.get("duration")
    if "time_s" in filled:
        return Timing(beat=by_role["time"])
    if start and end:
        return Timing(interval=(start, end))
    if "start_s" in filled or "end_s" in filled:
        raise ZooError("An interval needs both `start_s` and `end_s`. Add the other, or use `time_s` for beats.")
    return Timing(beat=by_role.get("time"))


def _time_column(name: str) -> TimeColumn | None:
    words = name.split("_")
    roles = {ROLES[word] for word in words if word in ROLES}
    units = {UNITS[word] for word in words if word in UNITS}
    is_understood = all(word in ROLES or word in UNITS or word in FILLERS for word in words)
    is_about_time = bool(roles or {"time", "t", "sample", "seconds"} & set(words))
    if not (is_understood and is_about_time) or len(roles) > 1 or len(units) > 1:
        return None
    return TimeColumn(name, next(iter(roles), "time"), next(iter(units), None))


def _holds_times(column: TimeColumn, rows: Sequence[Row]) -> bool:
    """`start` may be a date, `time` the hour of the recording, and `sample` a serial number."""
    cells = [row[column.name] for row in rows if row[column.name]]
    numbers = [float(cell.replace(",", ".")) for cell in cells if is_number(cell)]
    if len(numbers) <= len(cells) / 2:
        return False
    if column.role != "time":
        return True
    has_several_a_file = len({(row["file"], row.get("lead")) for row in rows}) < len(rows)
    steps_of_one = sum(later - earlier == 1 for earlier, later in pairwise(numbers))
    is_serial = column.unit == "samples" and steps_of_one >= (len(numbers) - 1) / 2
    return has_several_a_file and not is_serial


def _beat_time(column: TimeColumn, row: Row, source: UserFile) -> float:
    time = column.seconds(row, source.fs)
    if time is None:
        raise ZooError(f"It has no {column.name}, though other rows do. Give one on every row, or on none.")
    if time > source.seconds:
        raise column.beyond(row, source)
    return time


def _bounds(first: TimeColumn, second: TimeColumn, row: Row, source: UserFile) -> tuple[float, float]:
    start, end = first.seconds(row, source.fs), second.seconds(row, source.fs)
    if start is None or end is None:
        raise ZooError(f"It has only one of {first.name} and {second.name}. Give both, or neither for the whole file.")
    if second.role == "duration":
        end += start
    if end <= start:
        raise ZooError(f"It runs from {start:g} s to {end:g} s. An interval must end after it starts.")
    if start >= source.seconds:
        raise first.beyond(row, source)
    if end > source.seconds + ROUNDING_SECONDS:
        if second.role == "duration":
            raise ZooError(f"It ends at {end:g} s, but {source.name} lasts {source.seconds:g} s.")
        raise second.beyond(row, source)
    return start, min(end, source.seconds)
