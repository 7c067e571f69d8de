"""PTB-XL's two tables: who each record is from and what it shows, and what each statement means."""

import ast
import csv
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import Any, TypeVar

from zoo.errors import ZooError

RECORD_TABLE, STATEMENT_TABLE = "ptbxl_database.csv", "scp_statements.csv"
OLDEST_AGE = 90.0
"""PTB-XL hides every age over 89, as 300."""

Row = TypeVar("Row")


@dataclass(frozen=True)
class Entry:
    ecg_id: int
    patient: int
    age: float | None
    sex: str | None
    fold: int
    statements: frozenset[str]
    height: float | None
    weight: float | None


@dataclass(frozen=True)
class Statement:
    superclass: str
    """Empty unless the statement is a diagnosis."""
    is_form: bool
    is_rhythm: bool


def entries(folder: Path) -> dict[str, Entry]:
    """By record name, such as "00001_lr"."""
    return _read(folder / RECORD_TABLE, _entry)


def statements(folder: Path) -> dict[str, Statement]:
    """By SCP code, such as "AFIB"."""
    return _read(folder / STATEMENT_TABLE, _statement)


def _entry(row: dict[str, str]) -> tuple[str, Entry]:
    def whole(column: str) -> int:
        return int(float(row[column]))  # some copies write 15709.0

    return PurePosixPath(row["filename_lr"]).name, Entry(
        ecg_id=whole("ecg_id"),
        patient=whole("patient_id"),
        age=min(float(row["age"]), OLDEST_AGE) if row["age"] else None,
        sex={0: "M", 1: "F"}[whole("sex")] if row["sex"] else None,
        fold=whole("strat_fold"),
        statements=frozenset(ast.literal_eval(row["scp_codes"])),  # a likelihood of 0 means "not given"
        **{name: float(row[name]) if row.get(name) else None for name in ("height", "weight")},
    )


def _statement(row: dict[str, str]) -> tuple[str, Statement]:
    code = next(iter(row.values()))  # its column has no name
    return code, Statement(row["diagnostic_class"], bool(row["form"]), bool(row["rhythm"]))


def _read(path: Path, parse: Callable[[dict[str, str]], tuple[str, Row]]) -> dict[str, Row]:
    try:
        return _parsed(path, (path.stat().st_mtime_ns, path.stat().st_size), parse)
    except (OSError, ValueError, KeyError, TypeError, SyntaxError, csv.Error) as error:
        raise ZooError(
            f"{path} is missing or damaged ({error!r}). Delete it if it is there, and run `zoo data fetch ptbxl`."
        ) from error


@lru_cache(maxsize=4)
def _parsed(path: Path, stamp: tuple[int, int], parse: Callable[[dict[str, str]], tuple[str, Any]]) -> dict[str, Any]:
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        rows = dict(map(parse, csv.DictReader(file)))
    if not rows:
        raise ValueError("it has no rows")
    return rows
