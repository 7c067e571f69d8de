"""What a manifest's columns mean, and which of them go unused."""

import re
import warnings
from collections.abc import Collection, Sequence
from difflib import get_close_matches
from pathlib import Path

from zoo.errors import ZooError
from zoo.tasks.own.examples import DataWarning
from zoo.tasks.own.table import Table

REQUIRED = ("file", "label")
OPTIONAL = ("patient", "age", "sex", "split", "fs", "lead", "units")
TIMING = ("time_s", "start_s", "end_s")
SYNONYMS = {
    "path": "file",
    "filename": "file",
    "file_name": "file",
    "class": "label",
    "patient_id": "patient",
    "subject": "patient",
    "gender": "sex",
}
STAND_INS = {
    "file": ("filepath", "file_path", "record", "record_name", "recording"),
    "label": ("labels", "classes", "diagnosis", "diagnoses", "rhythm"),
}
"""Read only in the absence of the column that they stand in for."""
LOOK_ALIKES = {
    "patient": "subject|person|participant|patient|^pid$",
    "split": "^(set|subset|partition)$",
    "fs": "rate|freq|^hz$",
    "time_s": "time|^sample|peak",
    "start_s": "start|begin|onset",
    "end_s": "^(end|stop|offset)",
}
"""Never read unasked, since that could change who is tested or what is labelled; a warning suggests the name."""


def column_names(titles: Sequence[str]) -> list[str]:
    """One spelling for each title: "patient" for "Patient ID"."""
    plain = (re.sub(r"\W+", "_", title.strip().lower()).strip("_") for title in titles)
    names = [SYNONYMS.get(name, name) for name in plain]
    for column, stand_ins in STAND_INS.items():
        present = [name for name in stand_ins if name in names]
        if present and column not in names:
            names = [column if name == present[0] else name for name in names]
    return names


def is_header(titles: Sequence[str]) -> bool:
    return set(REQUIRED) <= set(column_names(titles))


def check_columns(path: Path, table: Table, timing: Collection[str], quiet: bool = False) -> None:
    """Refuse a column that is given twice, and report those that nothing reads. `timing` place the labels."""
    names, used = column_names(table.titles), {*REQUIRED, *OPTIONAL, *timing}
    unused = []
    for index, (name, title) in enumerate(zip(names, table.titles, strict=True)):
        if name in (*used, *TIMING) and names.count(name) > 1:
            raise ZooError(f"{path} has two columns for `{name}`. Rename or remove one.")
        is_blank = name in ("", *TIMING) and not any(cells[index] for cells in table.rows.values())
        if name not in used and not is_blank:
            absent = [column for column in (*OPTIONAL, *(() if timing else TIMING)) if column not in names]
            unused.append(f"`{title}`{_suggestion(name, absent)}" if title else f"column {index + 1} (no title)")
    if unused and not quiet:
        warnings.warn(f"{path} has columns that are not used: {', '.join(unused)}.", DataWarning, stacklevel=2)


def _suggestion(name: str, absent: Sequence[str]) -> str:
    alike = [column for column in absent if column in LOOK_ALIKES and re.search(LOOK_ALIKES[column], name)]
    alike += get_close_matches(name, absent, n=1, cutoff=0.8)
    return f" (if it means `{alike[0]}`, call it that)" if alike else ""
