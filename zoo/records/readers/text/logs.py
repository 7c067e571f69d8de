"""Serial-monitor logs, whose lines are no table yet: "10:00:00.032 -> ECG:386 HR:66"."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain

from zoo.records.readers.text.layout import JUDGED_ROWS, body_of
from zoo.records.readers.text.numbers import NUMBER
from zoo.records.readers.timestamps.stamps import CLOCK
from zoo.records.readers.units import name_and_unit

_CLOCK = re.sub(r"\?P<\w+>", "?:", CLOCK.pattern)
_VALUE = r"[-+]?(?:\d+(?:\.\d+|,\d+(?![\d.]))?|\.\d+)(?:[eE][-+]?\d+)?|(?i:nan)"
_UNIT = r"[mµμun]?V|[mµμu]?s"
STAMP = re.compile(rf"\s*(?:({_CLOCK})\s*(?:-+>|>+|:\s)|(?=\[)({_CLOCK})(?<=\])\s|\[\s*(\d+(?:\.\d+)?)\]\s)\s*")
FIELD = re.compile(rf"([^\W\d][\w ()\[\]/-]{{0,40}}?)\s*[:=]\s*({_CLOCK}|{_VALUE})(?: ?({_UNIT})\b(?!\s*[:=]))?")
MEASURE = re.compile(rf"({_VALUE}) ?({_UNIT})")
WRAPPED = re.compile(r'\s*(?:"([^"]*)"|\(([^()]*)\))[,;\s]*')


def find_log(head: list[str]) -> Callable[[Iterator[str]], Iterator[str]] | None:
    """What makes a table of the lines of a file that begins with these; None if it is one already."""
    body = [line for line in body_of(head)[:JUDGED_ROWS] if len(line) < 1000]

    def are_most(count: int) -> bool:
        return count > len(body) / 2

    if are_most(sum(_unwrapped(line) != line and not NUMBER.fullmatch(_unwrapped(line).strip()) for line in body)):
        # A spreadsheet took the table for one column, and saved each line in quotes.
        return partial(map, lambda line: _unwrapped(line).rstrip("\n") + "\n")
    if not are_most(sum(map(_is_log_line, body))):
        return None
    parsed = [_parse(line) for line in body]
    counts = Counter(title for _, fields in parsed for title in fields)
    titles = [title for title, count in counts.items() if count > len(body) / 20]
    return partial(_as_table, titles, are_most(sum(bool(stamp) for stamp, _ in parsed))) if titles else None


def _as_table(titles: list[str], has_stamps: bool, lines: Iterator[str]) -> Iterator[str]:
    above = ""
    for line in lines:
        if _parse(line)[1].keys() & titles:
            break
        yield line.replace("\t", " ")
        above = line if line.strip() else above
    yield "\t".join(["time"] * has_stamps + _named(titles, _cells(above))) + "\n"
    for stamp, fields in _rows(titles, chain([line], lines)):
        yield "\t".join([stamp] * has_stamps + [fields.get(title, "nan") for title in titles]) + "\n"


def _named(titles: list[str], header: list[str]) -> list[str]:
    """Values that are titled by their place take the names of a header with a cell for each."""
    units = [re.sub(r"^\d+ ?", "", title) for title in titles]
    if len(header) < 2 or len(header) != len(units) or not all(title[0].isdigit() for title in titles):
        return units
    return [f"{name_and_unit(name)[0]} {unit}" if unit else name for name, unit in zip(header, units, strict=True)]


def _rows(titles: list[str], lines: Iterable[str]) -> Iterator[tuple[str, dict[str, str]]]:
    """A row may span lines, until a title comes again. A message such as "Leads off!" becomes an empty row."""
    row_stamp = ""
    row: dict[str, str] = {}
    for stamp, fields in map(_parse, filter(str.strip, lines)):
        if row and (not fields or row.keys() & fields):
            yield row_stamp, row
            row = {}
        if fields.keys() & titles:
            row_stamp, row = row_stamp if row else stamp, row | fields
        elif not fields:
            yield stamp, {}
    if row:
        yield row_stamp, row


def _unwrapped(line: str) -> str:
    found = WRAPPED.fullmatch(line)
    return found[1] or found[2] or "" if found else line


def _is_log_line(line: str) -> bool:
    if STAMP.match(line):
        return True
    if not re.search(r"[^\W\d]", line):
        return False
    # In a date, the T before the hours would pass for a name.
    without_clocks = re.sub(rf"(?<![:=])(?<![:=] ){_CLOCK}", "", line) if re.search(r"\d:\d", line) else line
    return bool(FIELD.search(without_clocks)) or any(MEASURE.fullmatch(cell) for cell in _cells(line))


def _cells(text: str) -> list[str]:
    separator = next((mark for mark in "\t;," if mark in text), None)
    cells = text.split(separator) if separator or not MEASURE.fullmatch(text.strip()) else [text]
    return [cell.strip(' "\n') for cell in cells]


def _parse(line: str) -> tuple[str, dict[str, str]]:
    """A line's time, and its values by title. Values without a name are titled by their place."""
    found = STAMP.match(line)
    stamp, rest = (found[1] or found[2] or found[3], line[found.end() :]) if found else ("", line)
    fields = {}
    may_have_names = not CLOCK.match(rest) or "=" in rest or re.search(r"[^\W\d]{2} ?:", rest)
    named = list(FIELD.finditer(rest)) if may_have_names else []
    for place, cell in enumerate(_cells(rest[: named[0].start()] if named else rest)):
        if measure := MEASURE.fullmatch(cell):
            fields[f"{place} ({measure[2]})"] = measure[1]
        elif NUMBER.fullmatch(cell) or CLOCK.fullmatch(cell):
            fields[str(place)] = cell
        elif not named and re.search(r"[^\W\d]", cell):
            return stamp, {}  # a message, though it may hold a number
    for field in named:
        name = field[1].strip()
        fields[f"{name} ({field[3]})" if field[3] else name] = field[2]
    return stamp, fields
