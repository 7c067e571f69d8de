"""What the columns of a user's table mean, and what their cells say of each ECG."""

import re
import warnings
from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from zoo.errors import ZooError, unknown
from zoo.tasks.own.tables import Column, DataWarning, numbers, plain_title

TITLES = {
    "file": ("file", "path", "filename", "file_name", "filepath", "file_path", "record", "record_name", "recording"),
    "label": ("label", "class", "labels", "classes", "diagnosis", "diagnoses", "rhythm"),
    "patient": ("patient", "patient_id", "subject"),
    "sex": ("sex", "gender"),
    **{name: (name,) for name in ("age", "split", "fs", "lead", "units")},
}
"""The titles of each role, the most telling first."""
LOOK_ALIKES = {
    "patient": "subject|person|participant|patient|^pid$",
    "split": "^(set|subset|partition)$",
    "fs": "rate|freq|^hz$",
    "time_s": "time|^sample|peak",
    "start_s": "start|begin|onset",
    "end_s": "^(end|stop|offset)",
}
"""Never read unasked, since that could change what is labelled; a warning suggests the name."""
SEXES = {"f": "F", "female": "F", "w": "F", "m": "M", "male": "M", "u": None}
SPLITS = {
    **dict.fromkeys(("train", "training"), "train"),
    **dict.fromkeys(("val", "valid", "validation", "dev"), "val"),
    **dict.fromkeys(("test", "testing"), "test"),
}
UNKNOWN = ("", "nan", "na", "n/a", "null", "none", "unknown", "?", "-")


def has_roles(titles: Sequence[str], *roles: str) -> bool:
    return all(not set(TITLES[role]).isdisjoint(map(plain_title, titles)) for role in roles)


def find_roles(columns: Sequence[Column], path: Path) -> dict[str, Column]:
    """The column of each role in TITLES that the table has."""
    roles = {}
    for role, titles in TITLES.items():
        if found := [column for title in titles for column in columns if column.name == title]:
            if len(found) > 1 and found[0].name == found[1].name:
                raise ZooError(f"{path} has two columns for `{role}`. Rename or remove one.")
            roles[role] = found[0]
    return roles


def named_column(columns: Sequence[Column], title: str, path: Path) -> Column:
    for column in columns:
        if column.name == plain_title(title):
            return column
    raise unknown(f"column of {path}", title, [column.title for column in columns])


def report_unused(columns: Sequence[Column], used: Collection[Column], absent: Sequence[str], path: Path) -> None:
    """`absent` are the roles that no column has, and so what a title may have been meant for."""

    def described(number: int, column: Column) -> str:
        alike = [role for role in absent if role in LOOK_ALIKES and re.search(LOOK_ALIKES[role], column.name)]
        alike += get_close_matches(column.name, absent, n=1, cutoff=0.8)
        hint = f" (if it means `{alike[0]}`, call it that)" if alike else ""
        return f"`{column.title}`{hint}" if column.title else f"column {number} (no title)"

    unused = [described(number, one) for number, one in enumerate(columns, 1) if one not in used and any(one.cells)]
    if unused:
        warnings.warn(f"{path} has columns that are not used: {', '.join(unused)}.", DataWarning, stacklevel=2)


def check_filled(column: Column, may_be_empty: bool = False) -> None:
    for row, cell in enumerate(column.cells):
        if "\n" in cell:
            raise ZooError(
                f"{column.places[row]}: Its {column.title} spans lines. Look for a quote that is never closed."
            )
        if not (cell or may_be_empty):
            raise column.error(row, "Fill it in.")


def splits_in(column: Column) -> list[str]:
    for row, cell in enumerate(column.cells):
        if cell.lower() not in SPLITS:
            raise column.error(row, "Write train, val or test.")
    return [SPLITS[cell.lower()] for cell in column.cells]


def stated(roles: Mapping[str, Column]) -> dict[str, Sequence[Any]]:
    """By role, what each row says of its whole ECG; None where it says nothing."""
    found: dict[str, Sequence[Any]] = {}
    for role, column in roles.items():
        if role == "patient":
            check_filled(column)
        if role in ("patient", "lead", "units"):
            found[role] = [cell or None for cell in column.cells]
        elif role in ("age", "fs"):
            found[role] = numbers(column, UNKNOWN)
        elif role == "sex":
            for row, cell in enumerate(column.cells):
                if cell.lower() not in (*SEXES, *UNKNOWN):
                    raise column.error(row, "Write F or M, or leave it empty.")
            found[role] = [SEXES.get(cell.lower()) for cell in column.cells]
    return found
