"""What the cells of one column say: numbers, yes and no, ids, splits, ages and sexes."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from zoo.errors import ZooError
from zoo.records.recording import OLDEST_AGE, known_age
from zoo.tasks.own.tables import Column
from zoo.tasks.people import plain_id

MISSING = ("nan", "na", "n/a", "#n/a", "<na>", "null", "?")
"""What programs write for a missing value."""
UNKNOWN = ("", *MISSING, "none", "unknown", "-", ".")
"""The further ones may be a class's name, but no number or id."""
FLAGS = {
    **dict.fromkeys(("1", "1.0", "1,0", "1.00", "true", "t", "yes", "y"), 1),
    **dict.fromkeys(("0", "0.0", "0,0", "0.00", "false", "f", "no", "n"), 0),
    **dict.fromkeys((*UNKNOWN, "-1", "-1.0"), -1),
}
SPLIT_WORDS = {
    **dict.fromkeys(("train", "training"), "train"),
    **dict.fromkeys(("val", "valid", "validation", "dev"), "val"),
    **dict.fromkeys(("test", "testing", "holdout", "heldout"), "test"),
}
SEXES = {"f": "F", "female": "F", "w": "F", "m": "M", "male": "M", "u": None}
PLAIN_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}(?P<group>[.,' \u00a0\u202f])\d{3}((?P=group)\d{3})*(?P<end>(?!(?P=group))[.,]\d+)?"
)
"""A number with a mark between its thousands."""


def check_filled(column: Column, may_be_empty: bool = False) -> None:
    for row, cell in enumerate(column.cells):
        if "\n" in cell:
            message = f"Its {column.title} spans lines. Look for a quote that is never closed."
            raise ZooError(f"{column.places[row]}: {message}")
        if not (cell or may_be_empty):
            raise column.error(row, "Fill it in.")


def is_number(cell: str) -> bool:
    cell = cell.replace("−", "-")
    return bool(PLAIN_NUMBER.fullmatch(cell) or GROUPED.fullmatch(cell))


def numbers(column: Column) -> list[float | None]:
    """None where a value is unknown. "1,000" is read by the decimal mark of the other cells, or else refused."""
    values: list[float | None] = []
    doubtful: dict[int, str] = {}  # by row, the mark that may part thousands or a fraction
    marks: set[str] = set()  # the decimal marks that the other cells show
    for row, written in enumerate(column.cells):
        cell = written.replace("−", "-")
        grouped, is_plain = GROUPED.fullmatch(cell), PLAIN_NUMBER.fullmatch(cell)
        if grouped and is_plain:
            doubtful[row] = grouped["group"]
        elif grouped:
            marks.update(grouped["end"][0] if grouped["end"] else {".": ",", ",": "."}.get(grouped["group"], ""))
            cell = cell.replace(grouped["group"], "")
        elif is_plain:
            marks |= set(cell) & set(".,")
        elif cell.lower() not in UNKNOWN:
            raise column.error(row, "Write a plain number, or leave it empty.")
        values.append(float(cell.replace(",", ".")) if grouped or is_plain else None)

    decimal = column.decimal or (marks.pop() if len(marks) == 1 else None)
    is_mixed = bool(marks) or any(abs(value or 0) >= 100 for row, value in enumerate(values) if row not in doubtful)
    for row, mark in doubtful.items():
        if decimal is None and (is_mixed or mark != column.usual_decimal):
            raise column.error(row, "That may be a fraction or thousands. Give the decimal mark: --decimal . or ,")
        if decimal not in (None, mark):
            values[row] = float(column.cells[row].replace("−", "-").replace(mark, ""))
    return values


def covariate_in(column: Column) -> np.ndarray:
    """Numbers if most cells are, and else categories."""
    known = [cell for cell in column.cells if cell.lower() not in UNKNOWN]
    if 2 * sum(map(is_number, known)) > len(known):
        return np.array(numbers(column), dtype=float)
    return np.array([None if cell.lower() in MISSING else cell for cell in column.cells], dtype=object)


def weights_in(column: Column) -> np.ndarray:
    weights = np.array(numbers(column), dtype=float)
    if wrong := np.flatnonzero(~(weights >= 0)).tolist():
        raise column.error(wrong[0], "Write a number from 0 up.")
    return weights


def is_flag_column(column: Column) -> bool:
    """Whether it holds yes and no. A few other cells are taken for slips, which `flags_in` refuses."""
    flags = [FLAGS.get(cell.lower()) for cell in column.cells]
    strays = [cell for cell, flag in zip(column.cells, flags, strict=True) if flag is None]
    known = flags.count(0) + flags.count(1)
    return len(strays) < (known / 9 if any(map(is_number, strays)) else known)


def flags_in(column: Column) -> list[int]:
    """1, 0, and -1 for unknown. A blank is unknown, unless the column has only 1 and blanks."""
    flags = []
    for row, cell in enumerate(column.cells):
        if cell.lower() not in FLAGS:
            raise column.error(row, "That column may hold only 0 and 1. For values to predict, pass --regression.")
        flags.append(FLAGS[cell.lower()])
    if 0 in flags or 1 not in flags:
        return flags
    if minus := [row for row, cell in enumerate(column.cells) if cell.startswith("-1")]:
        raise column.error(minus[0], "With no 0 in that column, it may mean no or unknown. Write 0, or NaN.")
    return [flag if cell else 0 for cell, flag in zip(column.cells, flags, strict=True)]


def split_word(cell: str) -> str | None:
    return SPLIT_WORDS.get(re.sub(r"[\s_.-]|set$", "", unicodedata.normalize("NFKC", cell).lower()))


def patients_in(column: Column) -> list[str]:
    """Each id in the first of its spellings."""
    check_filled(column, may_be_empty=True)
    spellings: dict[str, str] = {}
    for row, cell in enumerate(column.cells):
        if cell.lower() in UNKNOWN:
            raise column.error(row, "That is no id, so the ECG may be anyone's. Fill it in, or leave it out.")
    return [spellings.setdefault(plain_id(cell), cell) for cell in column.cells]


def ages_in(column: Column) -> list[float | None]:
    """Years. ">89", "90+" and 300 are how public tables hide the oldest."""
    cells = ["90" if re.fullmatch(r">\s*89|(>=|≥)\s*90|90\s*\+", cell) else cell for cell in column.cells]
    return [None if age is None or age < 0 else known_age(age) for age in numbers(replace(column, cells=cells))]


def refuse_hidden_ages(values: np.ndarray, source: object) -> None:
    """For a target that has no name, and so may be an age or not."""
    is_code = np.isin(values, (-1, 300))
    others = values[~is_code & ~np.isnan(values)]
    if is_code.any() and others.size and 0 <= others.min() <= others.max() <= OLDEST_AGE and np.median(others) > 18:
        raise ZooError(
            f"{source} holds {values[is_code][0]:g} among numbers that look like ages, where -1 means unknown and 300 "
            "over 89. Write NaN and 90; or name the target, since one that is called `age` is read so."
        )


def sexes_in(column: Column) -> Sequence[str | None]:
    if column.name.endswith("male"):
        sexes = "MF" if column.name.endswith("female") else "FM"
        return [None if flag < 0 else sexes[flag] for flag in flags_in(column)]
    for row, cell in enumerate(column.cells):
        if cell.lower() not in (*SEXES, *UNKNOWN):
            raise column.error(row, "Write F or M, or leave it empty.")
    return [SEXES.get(cell.lower()) for cell in column.cells]
