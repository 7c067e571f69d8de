"""Text in which one cell holds a list of samples: a whole recording, a lead, or a packet."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, count
from pathlib import Path
from typing import Any

from zoo.errors import ZooError
from zoo.records.readers.many.entries import SHORTEST_ECG
from zoo.records.readers.nested.variables import check_records, read_variables
from zoo.records.readers.request import Request
from zoo.records.readers.text.layout import body_of, is_word, split
from zoo.records.readers.text.numbers import NUMBER, number_list, rate_from
from zoo.records.readers.text.preamble import stated_facts, stated_rate
from zoo.records.readers.timestamps.stamps import CLOCK
from zoo.records.readers.trace import Facts, Trace, check_memory

_ITEM = r"(?:[-+−]?[\d.]++(?:[eE][-+]?\d++)?|(?i:nan|null|none))"
_INSIDE = r"[-+−\d\s.,;|eEnNaAuUlLoO]"
BRACKETED = rf"\"?[\[{{]\s*{_ITEM}[\s,;|]++{_ITEM}{_INSIDE}*+(?:[\]}}]\"?|\Z)"
QUOTED = rf"\"\s*(?:{_ITEM}[\s,;|]++){{7}}{_INSIDE}*+(?:\"|\Z)"
BARE = "|".join(rf"(?<![^,;\t|]) ?{_ITEM}(?:{mark}{_ITEM}){{7,}}+" for mark in (" +", "; ?", r"\|", ", ?"))
LIST = re.compile(f"{BRACKETED}|{QUOTED}")
BARE_LIST = re.compile(BARE)
OPENING = re.compile(r"[\"\[{]\s*[^\s,;]")
PLACE = "\ue000"
"""Stands for a list while the rest of its line is split."""
BROKEN_LIST = "has a list of samples with text in it, or with no end. Export it again."
BYTES_PER_CHARACTER = 8
STREAMED_BYTES = 1 << 20
Records = Iterator[dict[str, Any]]


def has_lists(head: list[str]) -> bool:
    """Whether most of a file's first lines, by length, hold a list."""
    body = body_of(head)[:50]
    is_open = any(re.search(rf"\[\s*{_ITEM}\s+{_ITEM}[^\]]*$", line) for line in head[:50])  # NumPy wraps long lists
    return is_open or sum(len(line) for line in body if _pattern_for(line)) > sum(map(len, body)) / 2


def _pattern_for(line: str) -> re.Pattern[str] | None:
    if LIST.search(line):
        return LIST
    found = BARE_LIST.search(line)
    if not found:
        return None
    # Without brackets or quotes, it is a list only if another mark parts it from the other cells.
    inner = set(re.findall(r"[,;|]", found[0][:200]))
    before = line[found.start() - 1 : found.start()] if found.start() else ""
    rest = BARE_LIST.sub("", line)
    return BARE_LIST if before and before not in inner and not inner & set(rest) and len(rest) < 400 else None


def read_lists(path: Path, encoding: str, head: list[str], request: Request) -> Trace:
    pattern = next(filter(None, map(_pattern_for, body_of(head)[:50])), LIST)
    size = path.stat().st_size
    with path.open(encoding=encoding, errors="replace") as file:
        first = next(filter(pattern.search, file), "") if size > STREAMED_BYTES else ""
        # Whether it has an ECG a line is judged a line at a time, since such a file may not fit in memory.
        if first and first.count("[") == first.count("]"):
            file.seek(0)
            facts, records = _records(path, file, pattern, request)
            check_records(path, records, request, facts, size // len(first))
    check_memory(BYTES_PER_CHARACTER * size, path)
    facts, records = _records(path, [path.read_text(encoding, "replace")], pattern, request)
    listed = list(records)
    return read_variables(path, listed[0] if len(listed) == 1 else listed, request, facts)


def _records(path: Path, pieces: Iterable[str], pattern: re.Pattern[str], request: Request) -> tuple[Facts, Records]:
    """What the lines above the first list state, and a record for each line with one. No list spans two pieces."""
    lines = _lines(path, pieces, pattern)
    preamble: list[str] = []
    for first in lines:
        if PLACE in first[0]:
            separator, titles = _separator_and_titles(first[0], preamble)
            rows = ((split(line, separator), lists) for line, lists in chain([first], lines) if PLACE in line)
            return stated_facts(preamble), (_record(path, titles, cells, lists, request) for cells, lists in rows)
        preamble.append(first[0])
    raise ZooError(f"{path} {BROKEN_LIST}")


def _lines(path: Path, pieces: Iterable[str], pattern: re.Pattern[str]) -> Iterator[tuple[str, Iterator[str]]]:
    """Each line with PLACE for its lists, and the lists that are still to come. No garbled ECG is passed over."""
    for piece in pieces:
        lists = iter(pattern.findall(piece))
        for line in filter(str.strip, pattern.sub(PLACE, piece).splitlines()):
            if PLACE not in line and OPENING.search(line) and len(NUMBER.findall(line)) >= SHORTEST_ECG:
                raise ZooError(f"{path} {BROKEN_LIST}")
            yield line, lists


def _separator_and_titles(row: str, preamble: list[str]) -> tuple[str | None, list[str]]:
    """Of the lines above that have as many cells as `row`, the titles are the one with most words."""
    unquoted = re.sub(r'"[^"]*"', "", row)
    separator = max((mark for mark in "\t;|," if mark in unquoted), key=unquoted.count, default=None)
    width = len(split(row, separator))
    lines = [split(line.lstrip("#% "), separator) for line in reversed(preamble[-3:])]
    fitting = [cells for cells in lines if len(cells) == width and all(is_word(cell) or not cell for cell in cells)]
    return separator, max(fitting, key=lambda cells: len(set(cells) - {""}), default=[""] * width)


def _record(path: Path, titles: list[str], cells: list[str], lists: Iterator[str], request: Request) -> dict[str, Any]:
    record: dict[str, Any] = {}
    spare_keys = (f"column {number}" for number in count())
    for title, cell in zip(titles + [""] * len(cells), cells, strict=False):
        value: Any = cell
        if PLACE in cell:
            # A lone title before a list, as in "ECG: [...]", names it.
            title = title or cell.partition(PLACE)[0].strip(" :=") or ("data" if "data" not in record else "")
            found = [number_list(next(lists), request.decimal) for _ in range(cell.count(PLACE))]
            if (value := found[0]) is None:
                raise ZooError(f"{path}: the list in column '{title}' holds more than numbers. Correct it.")
        elif NUMBER.fullmatch(cell):
            value = int(cell) if cell.isdecimal() else rate_from(cell) if stated_rate([f"{title}=1"]) else cell
        elif not title and is_word(cell):
            title = "label"
        is_stamp = not record and (NUMBER.fullmatch(cell) or CLOCK.fullmatch(cell))
        record[title or ("time" if is_stamp else next(spare_keys))] = value
    return record
