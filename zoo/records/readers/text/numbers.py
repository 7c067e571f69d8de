"""Numbers as people write them: which of "." and "," is the decimal mark, and which groups thousands."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

BLANKS = (
    "",
    "nan",
    "-nan",
    "na",
    "n/a",
    "#n/a",
    "#nv",
    "null",
    "none",
    "-",
    "--",
    "!",
    "?",
    "*",
    "lead off",
    "leads off",
)
SPACING = "'’ \u00a0\u202f\u2009"
"""What groups thousands but is never a decimal mark."""
_MAGNITUDE = rf"\d+(?:[.,]\d*)?|[.,]\d+|\d{{1,3}}(?:[.,{SPACING}]\d{{2,3}})*[.,{SPACING}]\d{{3}}(?:[.,]\d+)?"
NUMBER = re.compile(rf"[-+−–]?(?:{_MAGNITUDE})(?:[eE][-+−]?\d+)?|[-+]?(?i:inf(?:inity)?)")
OTHER_MARK = {".": ",", ",": "."}
_EITHER_WAY = re.compile(r"[-+−–]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(rf"[{SPACING}](?=\d{{3}}(?!\d))")
LOWEST_DECIMAL_RATE = 50


def shown_decimal(cells: Iterable[str]) -> str | None:
    """The decimal mark that these cells' spelling proves. "1.012" proves none."""
    votes = dict.fromkeys(OTHER_MARK, 0)
    for cell in cells:
        marks = re.findall("[.,]", cell)
        if marks and NUMBER.fullmatch(cell) and not _EITHER_WAY.fullmatch(cell):
            votes[OTHER_MARK[marks[-1]] if marks.count(marks[-1]) > 1 else marks[-1]] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def decimal_by_continuity(cells: Sequence[str]) -> str | None:
    """The decimal mark under which "-996, -1.012" runs on smoothly; None unless some cells have a mark and some not."""
    numbers = [cell for cell in cells if NUMBER.fullmatch(cell)]
    is_marked = np.array([bool(_EITHER_WAY.fullmatch(cell)) for cell in numbers], dtype=bool)
    changes = np.flatnonzero(is_marked[1:] != is_marked[:-1])
    if not len(changes):
        return None

    def roughness(decimal: str) -> float:
        values = to_numbers(numbers, decimal).astype(float)
        before, after = values[changes], values[changes + 1]
        return float(np.mean(np.abs(after - before) / (np.abs(after) + np.abs(before))))

    mark = doubtful_mark(numbers) or "."
    has_large_whole = any(re.fullmatch(r"\D?\d{4,}", cell) for cell in numbers)
    return mark if has_large_whole or roughness(mark) < 0.9 * roughness(OTHER_MARK[mark]) else OTHER_MARK[mark]


def mixes_marks(cells: Sequence[str], decimal: str) -> bool:
    """Whether the decimal mark also groups thousands, as in "-996.0, -1.012"."""
    is_doubtful = np.array([bool(_EITHER_WAY.fullmatch(cell)) and decimal in cell for cell in cells], dtype=bool)
    changes = np.flatnonzero(is_doubtful[1:] != is_doubtful[:-1])
    if len(changes) < 4:
        return False
    sizes = np.abs(to_numbers(cells, decimal))
    small, large = np.sort([sizes[changes], sizes[changes + 1]], axis=0)
    return bool(np.mean(large > 300 * small) > 0.8)


def doubtful_mark(cells: Iterable[str]) -> str | None:
    """The mark of the first cell that reads either way."""
    return next((cell[-4] for cell in cells if _EITHER_WAY.fullmatch(cell)), None)


def column_decimal(cells: Sequence[str]) -> str | None:
    """The decimal mark, as far as one column's cells settle it."""
    return shown_decimal(cells) or decimal_by_continuity(cells)


def to_numbers(cells: Sequence[str], decimal: str) -> np.ndarray:
    """NaN for whatever is no number. Integers stay integers where all are."""
    if not len(cells):
        return np.zeros(0)
    text = "\0".join(cells)
    if text.count("\0") >= len(cells):
        text = "\0".join(cell.replace("\0", "?") for cell in cells)
    text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")
    text = _GROUPED.sub("", text)
    if OTHER_MARK[decimal] in text:
        # Only a mark that could group thousands goes, so that "0,5" among "0.4" stays an error.
        text = re.sub(rf"(?<![-+\0]0)(?<!^0)[{OTHER_MARK[decimal]}](?=\d{{3}}(?!\d)|\d\d,\d{{3}})", "", text)
        text = text.replace(OTHER_MARK[decimal], "_")
    plain = np.array(text.replace(decimal, ".").split("\0"), dtype=object)
    numbers = np.asarray(pd.to_numeric(plain, errors="coerce"))
    return numbers if numbers.dtype.kind in "if" else numbers.astype(float)


def rate_from(text: str, factor: float = 1) -> float:
    """ "1,000" is a thousand and "511,562" is not, since no ECG is sampled at 1 Hz or at 511 kHz."""
    if mark := doubtful_mark([text]):
        is_decimal = float(text.replace(",", ".")) * factor >= LOWEST_DECIMAL_RATE
        decimal = mark if is_decimal else OTHER_MARK[mark]
    else:
        decimal = shown_decimal([text]) or "."
    return float(to_numbers([text], decimal)[0]) * factor


def number_list(text: str, decimal: str | None = None) -> np.ndarray | None:
    """The numbers in "[1, 2, 3]", "1 2 3" or "1,5;2,5"; None if it holds anything else."""
    text = text.strip().strip("[](){}\"' ")
    if not re.match(r"[-+−–.\d]|(?i:nan|null|none)", text):
        return None
    has_spaces = bool(re.search(r"\d\s+[-+−–.\d]", text[:2000]))
    separator = next((mark for mark in (";", "|", "\t") if mark in text), None if has_spaces else ",")
    cells = [cell.strip(" \r\n\"'") for cell in text.strip(",; ").split(separator)]
    sample = cells[:2000]
    if not all(NUMBER.fullmatch(cell) or cell.lower() in BLANKS for cell in sample):
        return None
    return to_numbers(cells, decimal or column_decimal(cells[:20_000]) or doubtful_mark(sample) or ".")
