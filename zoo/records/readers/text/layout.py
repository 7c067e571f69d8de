"""How a text file is laid out, judged from its first lines: encoding, separators, and where the data starts."""

import codecs
import csv
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TextIO

import numpy as np

from zoo.errors import ZooError
from zoo.records.readers.content import JUDGED_SAMPLES
from zoo.records.readers.request import Request
from zoo.records.readers.text.numbers import BLANKS, NUMBER, shown_decimal, to_numbers
from zoo.records.readers.text.preamble import find_titles, stated_facts
from zoo.records.readers.timestamps.stamps import CLOCK, DATE
from zoo.records.readers.timestamps.timeline import is_increasing, wrap_period
from zoo.records.readers.trace import Facts

HEAD_BYTES = 1 << 19
JUDGED_ROWS = 400
LONG_LINE = 4096
VALUE = re.compile(rf"{NUMBER.pattern}|{CLOCK.pattern}|{DATE}|[AP]M")
WAS_A_VALUE = re.compile(r"\d[.,:]\d|^#[A-Z/0]+[!?]$|^[#?*]{2,}$")
"""Part of a number or a time, or what a spreadsheet shows in place of one."""


@dataclass
class Layout:
    """A text file that is a table, with what it states and what the caller asked of it."""

    path: Path
    request: Request
    facts: Facts
    encoding: str
    separator: str | None
    """None for runs of spaces."""
    decimal: str
    quote: str
    preamble: list[str]
    """The lines above the data."""
    rows: list[list[str]]
    """The first rows of data, blank ones included."""
    bytes_per_row: float

    def open(self) -> TextIO:
        return self.path.open(encoding=self.encoding, errors="replace")

    @property
    def expected_rows(self) -> int:
        return round(self.path.stat().st_size / self.bytes_per_row)

    @cached_property
    def filled_rows(self) -> list[list[str]]:
        return [row for row in self.rows if any(row)]

    @cached_property
    def width(self) -> int:
        return int(np.bincount([len(row) for row in self.filled_rows]).argmax())

    def column(self, index: int) -> list[str]:
        """Its first cells."""
        return [row[index] if index < len(row) else "" for row in self.filled_rows]

    @cached_property
    def has_broken_first_row(self) -> bool:
        """Whether the line right above the data holds samples beside a garbled time, as a log that starts mid-line."""
        time, *cells = split("".join(self.preamble[-1:]), self.separator) or [""]
        is_garbled = sum(map(str.isdigit, time)) > sum(map(str.isalpha, time)) or WAS_A_VALUE.search(time)
        is_like_data = list(map(is_word, cells)) == list(map(is_word, self.filled_rows[0][1:]))
        return bool(is_garbled and is_word(time) and is_like_data and any(map(NUMBER.fullmatch, cells)))

    @cached_property
    def titles(self) -> list[str]:
        """Each column's name and unit."""

        def is_signal(cells: list[str]) -> bool:
            values = to_numbers(cells, self.decimal)
            return np.isfinite(values).mean() > 0.5 and not is_increasing(values) and not wrap_period(values)

        columns = list(map(self.column, range(self.width)))
        filled = max((index + 1 for index, cells in enumerate(columns) if any(cells)), default=self.width)
        clocks = next((index for index, cells in enumerate(columns) if is_signal(cells)), self.width)
        lines = self.preamble[:-1] if self.has_broken_first_row else self.preamble
        return find_titles(lines, self._split_titles, self.width, filled, clocks)

    def _split_titles(self, line: str) -> list[str]:
        if self.separator is None:  # "time (s)" is one title
            pattern = r"\"[^\"]*\"|'[^']*'|\S+(?: ?[(\[].*?[)\]])?"
            cells = [cell.strip("'\"") for cell in re.findall(pattern, line)]
            spread = re.split(r"\s{2,}|\t|, ?", line.strip())
            return cells if len(cells) == self.width or len(spread) != self.width else spread
        cells = split(line, self.separator)
        # Commas in a one-column file are decimal, so a line with one is a key and a value.
        return split(line, ",") if self.width == 1 and len(cells) == 1 else cells


def split(line: str, separator: str | None) -> list[str]:
    if separator is None:
        cells = re.findall(r"\"[^\"]*\"|[^ \t]+", line)
    elif '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    else:
        cells = line.split(separator) if line else []
    return [cell.strip().strip("'\"").strip() for cell in cells]


def is_word(cell: str) -> bool:
    return not VALUE.fullmatch(cell) and cell.lower() not in BLANKS


def read_head(path: Path) -> tuple[str, list[str], float]:
    """The encoding, the first lines, and the bytes per character."""
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    encoding: str = json.detect_encoding(head)  # any of Unicode's, with a byte order mark or without
    try:
        text = codecs.getincrementaldecoder(encoding)().decode(head, final=len(head) < HEAD_BYTES)
    except UnicodeError:
        # Only titles can differ between code pages, and µ is the same byte in nearly all.
        encoding, text = "cp1252", head.decode("cp1252", errors="replace")
    if not text or len(re.findall(r"[\x00-\x08\x0e-\x19]", text)) > len(text) // 1000:
        hint = (
            "A WFDB signal needs its .hea file beside it" if path.suffix == ".dat" else "Export it as CSV, EDF or WFDB"
        )
        raise ZooError(f"{path} is {'not text, nor a format that ecg-zoo reads' if text else 'empty'}. {hint}.")
    lines = re.split(r"\r\n|\r|\n", text)
    if len(head) == HEAD_BYTES and len(lines) > 1 and len(lines[-1]) < LONG_LINE:
        lines.pop()  # cut short; of a very long line, even a part shows the layout
    return encoding, lines, len(head) / len(text)


def body_of(lines: list[str]) -> list[str]:
    """Lines that are past any preamble."""
    filled = list(filter(re.compile(r"\d").search, lines))
    long_ones = [line for line in filled if len(line) > LONG_LINE]
    return long_ones if sum(map(len, long_ones)) > sum(map(len, filled)) / 2 else filled[len(filled) // 2 :]


def find_layout(path: Path, request: Request, more_facts: Sequence[str] = ()) -> Layout:
    """`more_facts` are lines from elsewhere that may state the rate, the unit or the lead."""
    encoding, lines, bytes_per_character = read_head(path)
    body = body_of(lines)
    if not body:
        raise ZooError(f"{path} holds no samples: its first lines have no numbers.")
    separator = _find_separator(body, request.decimal)
    body = body[:JUDGED_ROWS]
    body_rows = [split(line, separator) for line in body]
    rows = [split(line, separator) for line in lines[:JUDGED_SAMPLES]]
    start = _first_data_row(rows, body_rows)
    if start is None:
        raise ZooError(f"{path} holds no table of samples. Save one sample a row, with an optional time column.")
    decimal = request.decimal or shown_decimal(cell for row in body_rows for cell in row[:JUDGED_ROWS]) or "."
    quote = "'" if body[0].lstrip().startswith("'") else '"'
    size = bytes_per_character * (np.mean([len(line) for line in body]) + 1)
    facts = stated_facts([*more_facts, *lines[:start]])
    return Layout(path, request, facts, encoding, separator, decimal, quote, lines[:start], rows[start:], float(size))


def _first_data_row(rows: list[list[str]], body: list[list[str]]) -> int | None:
    """Where rows begin to look like those of the `body`: values in the same columns, and labels in the others."""
    width = min(int(np.bincount([len(row) for row in body]).argmax()), JUDGED_ROWS)
    columns = [[row[index] for row in body if index < len(row) and row[index]] for index in range(width)]
    is_label = [sum(map(is_word, cells)) > len(cells) / 2 for cells in columns]
    filled_columns = [index for index, cells in enumerate(columns) if cells and not is_label[index]]
    # A column of "none" may name an event on any row.
    valued = [index for index in filled_columns if any(map(VALUE.fullmatch, columns[index]))]
    if not valued or sum(len(row) == width or len(row) > 8 for row in body) < len(body) / 2:
        return None

    def is_data(row: list[str]) -> bool:
        cells = [row[index] for index in valued if index < len(row)]
        is_key = is_word(row[0]) and width == 2 and len(set(columns[0])) == 1 and row[0] != columns[0][0]
        words = sum(map(is_word, cells))
        is_no_title_row = bool(cells and VALUE.fullmatch(cells[0])) or sum(map(_is_fraction, cells)) > 1
        has_one_bad_cell = words == 1 and len(cells) == len(valued) > 1 and is_no_title_row
        return any(cells) and (not words or has_one_bad_cell) and not is_key

    filled = [number for number, row in enumerate(rows) if any(row)]
    for place, number in enumerate(filled):
        row = rows[number]
        is_whole = len(row) > width / 2 or row[0].lower() in BLANKS
        if not is_data(row) or not is_whole or (width == 1 and any(row[1:]) and row[0].lower() in BLANKS):
            continue
        following = [rows[later] for later in filled[place + 1 : place + 8]]
        # A lone number among the titles is no sample, so data starts where a run of such rows does.
        strays = sum(not is_data(later) for later in following)
        is_run = not strays or (strays == 1 and width > 1 and is_data(following[0]) and len(following) == 7)
        if is_run and not _numbers_the_columns(row, following) and not _gives_lengths(row, following):
            return number
    return None


def _is_fraction(cell: str) -> bool:
    return bool(re.fullmatch(r"-?\d+[.,]\d+", cell))


def _numbers_the_columns(row: list[str], following: list[list[str]]) -> bool:
    """Whether a row is "0,1,2" as pandas and MATLAB title their columns."""
    cells = row[1:] if not row[0] else row
    if not following or len(row) < 2 or cells not in ([str(first + n) for n in range(len(cells))] for first in (0, 1)):
        return False
    are_others_whole = all(re.fullmatch(r"-?\d*", cell) for later in following for cell in later[-1:])
    return len(cells) > 2 or not are_others_whole or (not row[0] and following[0][0] == "0")


def _gives_lengths(row: list[str], following: list[list[str]]) -> bool:
    """Whether a row has no time, and the same count under each signal, as Biopac writes."""
    counts = set(row[1:]) - {""}
    is_count = len(counts) == 1 and re.fullmatch(r"[1-9]\d{3,}", "".join(counts))
    return bool(is_count and not row[0] and all(later[0] for later in following))


def _find_separator(lines: list[str], decimal: str | None) -> str | None:
    """A file of one column gets ";", which splits nothing in it."""
    bare = [re.sub(r'"[^"]*"', "0", line[:LONG_LINE]) for line in lines[:JUDGED_ROWS]]
    mark = next((mark for mark in "\t;|," if sum(mark in line for line in bare) > len(bare) / 2), None)
    if mark and mark != ",":
        return mark

    def is_spaced(line: str) -> bool:
        cells = split(line, None)[:JUDGED_ROWS]
        values = sum(bool(VALUE.fullmatch(cell)) for cell in cells)
        is_one_number = bool(re.fullmatch(r"[-+−]?[1-9]\d? \d{3}([.,]\d+)?", line.strip()))
        has_comma_cells = bool(mark) and (
            any(cell.endswith(",") or cell.count(",") > 1 for cell in cells) or values < len(cells)
        )
        return values > 1 and values >= len(cells) / 2 and not has_comma_cells and not is_one_number

    if sum(map(is_spaced, bare)) > 0.8 * len(bare):
        return None
    return "," if mark and not _is_one_column(lines[:5000], decimal) else ";"


def _is_one_column(lines: list[str], decimal: str | None) -> bool:
    """Whether rows such as "-1005,678" or "-1,012" are one number each rather than two columns."""
    cells = [line.strip() for line in lines]
    if sum(bool(NUMBER.fullmatch(cell)) for cell in cells) < 0.98 * len(cells):
        return False
    if decimal == ",":
        return True
    if all(re.fullmatch(r"[-+−]?\d{1,3}(,\d{3})*\.\d+", cell) for cell in cells if "," in cell):
        return len({cell.partition(",")[0] for cell in cells if "," in cell}) < 20  # thousands; a counter has more
    found = [re.fullmatch(r"([-+−]?\d+)(?:,(\d+)(?:[eE][-+]?\d+)?)?", cell) for cell in cells]
    pairs = [match.groups() for match in found if match]
    if len(pairs) < 0.98 * len(found):
        return False
    if any(part and len(part) > 1 and part[0] == "0" for _, part in pairs):
        return True
    wholes, parts = np.array([(whole.replace("−", "-"), part) for whole, part in pairs if part], dtype=float).T
    # A second lead would change smoothly; digits after a comma jump about, unless they carry the whole signal.
    is_smooth = np.diff(parts).var() < 0.5 * parts.var()
    return not is_increasing(wholes) and (not is_smooth or np.ptp(wholes) < 10)
