"""How a text file is laid out, judged from its first lines: encoding, separators, titles and stated facts."""

import codecs
import csv
import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from zoo.errors import ZooError
from zoo.records.readers.leads import millivolts_per
from zoo.records.readers.timeline import is_increasing

HEAD_BYTES = 1 << 19
JUDGED_ROWS = 400
MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", codecs.BOM_UTF8: "utf-8-sig"}
MARKS |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
BLANKS = ("", "nan", "na", "n/a", "#n/a", "#nv", "null", "none", "-", "--")
NUMBER = re.compile(r"[-+−]?(\d[\d.,'’   ]*|[.,]\d+)([eE][-+]?\d+)?|[-+]?inf")
CLOCK = re.compile(r"\[?(\d+[-/.]\d+[-/.]\d+[T ])?\d+(:\d\d){1,2}([.,]\d+)?( ?Z| ?[-+]\d\d:?\d\d| \d+/\d+/\d+)?\]?")
AMOUNT = r"(\d+(?:[.,]\d+)?)"
RATE_KEY = r"sampl\w*[ _]?(?:rate|freq\w*)|\bfs\b|abtast\w*|messrate"
HERTZ = r"(?:hz|her[tc]z\w*|hercios?|гц|герц\w*|赫兹|赫茲|ヘルツ|헤르츠)"
LEAD_KEY = re.compile(
    r"lead|ableitung|d[ée]riva\w+|afleiding|avledning|afledning|odprowadzenie|отведение|誘導|导联", re.I
)
PRIVATE_KEY = re.compile(r"^\W*(patient|name|nom\w*|naam|navn|date of birth|birth|dob\b|geburt)", re.I)


@dataclass
class Layout:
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

    @cached_property
    def width(self) -> int:
        return int(np.bincount([len(row) for row in self.rows if any(row)]).argmax())

    def titles(self) -> list[str]:
        """Each column's name and unit, from the one or two lines that sit on the data."""
        lines = [line.lstrip("#% ") for line in self.preamble if any(split(line, self.separator))][-2:]
        # Commas in a one-column file are decimal, so a line with one is a key and a value.
        rows = [
            re.split(r"[,:]", line) if self.width == 1 and self.decimal == "," else split(line, self.separator)
            for line in lines
        ]
        if self.separator is None:  # "time (s)" is one title
            rows = [re.findall(r"\S+(?: ?[(\[].*?[)\]])?", line) for line in lines]
        rows = [row + [""] * (self.width - len(row)) * (len(row) > 1) for row in rows]
        rows = [
            row if not any(row[self.width :]) and len(row) >= self.width and not PRIVATE_KEY.match(row[0]) else []
            for row in rows
        ]
        if not rows or not rows[-1]:
            return [""] * self.width
        if len(rows) == 2 and rows[0] and any(millivolts_per(cell.strip("()[]")) for cell in rows[1]):
            return [f"{name} ({unit.strip('()[]')})" for name, unit in zip(rows[0], rows[1], strict=False)][
                : self.width
            ]
        return rows[-1][: self.width]

    def stated(self) -> tuple[float | None, str | None, str | None]:
        """The rate, unit and lead that lines such as "Sample Rate,512 hertz" give, in any language."""
        named, unnamed, unit, lead = [], [], None, None
        for line in self.preamble:
            line = unicodedata.normalize("NFKC", line).replace('"', "")
            cells = [cell.strip(" #%'") for cell in re.split(r"[,;:=\t]", line) if cell.strip()]
            if PRIVATE_KEY.match(line) or not cells:
                continue
            if found := re.search(rf"(?:{RATE_KEY})\D*{AMOUNT} ?(k?)", line, re.I):
                named.append(float(found[1].replace(",", ".")) * (1000 if found[2] else 1))
            elif not re.search(r"filt|notch|pass|mains|netz", line, re.I):
                unnamed += [float(text.replace(",", ".")) for text in re.findall(rf"{AMOUNT} ?{HERTZ}", line, re.I)]
            if len(cells) == 2 and millivolts_per(cells[1]) and (cells[1] != "V" or "unit" in cells[0].lower()):
                unit = cells[1]
            if len(cells) == 2 and LEAD_KEY.fullmatch(cells[0]):
                lead = cells[1]
        rates = named[:1] or sorted(set(unnamed))
        return rates[0] if len(rates) == 1 and rates[0] else None, unit, lead


def split(line: str, separator: str | None) -> list[str]:
    cells = (
        line.split() if separator is None else next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    )
    return [cell.strip().strip("'\"").strip() for cell in cells]


def _is_value(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or CLOCK.fullmatch(cell))


def _is_data(cells: list[str]) -> bool:
    """Mostly values. A label column beside them is fine; a key with its value is not."""
    values, words = (
        sum(map(_is_value, cells)),
        sum(not _is_value(cell) and cell.lower() not in BLANKS for cell in cells),
    )
    return (
        values > words
        or (values > 0 and values == words and _is_value(cells[0]))
        or (not words and "".join(cells) != "")
    )


def read_head(path: Path) -> tuple[str, list[str], float]:
    """The encoding, the first lines, and the bytes per character."""
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    encoding = next((name for mark, name in MARKS.items() if head.startswith(mark)), None)
    if encoding is None and head.count(0) > len(head) // 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = codecs.getincrementaldecoder(encoding or "utf-8")().decode(head)
    except UnicodeDecodeError:
        # Only titles can differ between code pages, and µ is the same byte in nearly all.
        encoding, text = "cp1252", head.decode("cp1252", errors="replace")
    if not text or len(re.findall(r"[\x00-\x08\x0e-\x19]", text)) > len(text) // 1000:
        hint = (
            "A WFDB signal needs its .hea file beside it" if path.suffix == ".dat" else "Export it as CSV, EDF or WFDB"
        )
        raise ZooError(f"{path} is {'not text, nor a format that ecg-zoo reads' if text else 'empty'}. {hint}.")
    lines = re.split(r"\r\n|\r|\n", text)
    return (
        encoding or "utf-8",
        lines[:-1] if len(head) == HEAD_BYTES and len(lines) > 1 else lines,
        len(head) / len(text),
    )


def find_layout(path: Path) -> Layout:
    encoding, lines, bytes_per_character = read_head(path)
    filled = [line for line in lines if re.search(r"\d", line)]
    body = filled[len(filled) // 2 :][:JUDGED_ROWS]  # past any preamble
    if not body:
        raise ZooError(f"{path} holds no samples: its first lines have no numbers.")
    separator = _find_separator(filled[len(filled) // 2 :])
    rows = [split(line, separator) for line in lines[: 20 * JUDGED_ROWS]]
    is_data = [_is_data(row) for row in rows]
    # Data starts where a run of such rows does; a lone number among the titles is no sample.
    filled_rows = [number for number, row in enumerate(rows) if any(row)]
    start = next((n for k, n in enumerate(filled_rows) if all(is_data[m] for m in filled_rows[k : k + 8])), None)
    if start is None:
        raise ZooError(f"{path} holds no table of samples. Save one sample a row, with an optional time column.")
    numbers = [cell for line in body for cell in split(line, separator) if NUMBER.fullmatch(cell)]
    commas = sum(cell.rfind(",") > cell.rfind(".") for cell in numbers)
    points = sum(cell.rfind(".") > cell.rfind(",") for cell in numbers)
    if (
        separator == ","
        and 0 < commas < 0.9 * len(numbers)
        and all(re.fullmatch(r"\D?\d{1,3}(,\d{3})+", cell) for cell in numbers if "," in cell)
    ):
        commas = 0  # quoted thousands
    quote = "'" if body[0].lstrip().startswith("'") else '"'
    size = bytes_per_character * (np.mean([len(line) for line in body]) + 1)
    return Layout(encoding, separator, "," if commas > points else ".", quote, lines[:start], rows[start:], float(size))


def _find_separator(lines: list[str]) -> str | None:
    """A file of one column gets ";", which splits nothing in it."""
    bare = [re.sub(r'"[^"]*"', "0", line) for line in lines[:JUDGED_ROWS]]
    mark = next((mark for mark in "\t;|," if sum(mark in line for line in bare) > len(bare) / 2), None)
    if mark and mark != ",":
        return mark
    spaced = [line.split() for line in bare]
    if sum(
        len(cells) > 1 and all(map(_is_value, cells)) and not cells[0].endswith(",") for cells in spaced
    ) > 0.9 * len(bare):
        return None
    return "," if mark and not _commas_are_decimal(lines) else ";"


def _commas_are_decimal(lines: list[str]) -> bool:
    """Whether rows such as "-1005,678" are one number each rather than two columns."""
    found = [re.fullmatch(r"\s*([-+−]?\d+)(?:,(\d+)(?:[eE][-+]?\d+)?)?\s*", line) for line in lines[:5000]]
    pairs = [match.groups() for match in found if match]
    if len(pairs) < 0.98 * len(found):
        return False
    if any(whole in ("-0", "−0") or (part and len(part) > 1 and part[0] == "0") for whole, part in pairs):
        return True
    wholes, parts = np.array([(whole.replace("−", "-"), part) for whole, part in pairs if part], dtype=float).T
    # A second lead would change smoothly; digits after a comma jump about, unless they carry the whole signal.
    is_smooth = np.diff(parts).var() < 0.5 * parts.var()
    return not is_increasing(wholes) and (not is_smooth or np.ptp(wholes) < 10)
