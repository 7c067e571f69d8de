"""What a row says beside its label: the patient, the split, age, sex and how to read the file."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from zoo.errors import ZooError, unknown
from zoo.tasks.own.table import number_in

Row = Mapping[str, str]

SEXES = {"f": "F", "female": "F", "w": "F", "m": "M", "male": "M", "": None, "u": None, "unknown": None}
SPLITS = {
    **dict.fromkeys(("train", "training"), "train"),
    **dict.fromkeys(("val", "valid", "validation", "dev"), "val"),
    **dict.fromkeys(("test", "testing"), "test"),
}
UNKNOWN = ("nan", "na", "n/a", "null", "none", "unknown", "?", "-")


@contextmanager
def naming(place: str) -> Iterator[None]:
    try:
        yield
    except ZooError as error:
        raise ZooError(f"{place}: {error}") from error


def check_cells(row: Row) -> None:
    for column in ("file", "patient", "split"):
        if row.get(column) == "":
            raise ZooError(f"Its {column} is empty. Fill it in.")
    for column in ("file", "label", "patient"):
        if "\n" in row.get(column, ""):
            raise ZooError(f"Its {column} runs over several lines. Look for a quote that is never closed.")
    if "split" in row and row["split"].lower() not in SPLITS:
        raise unknown("split", row["split"], ("train", "val", "test"))


def stated(row: Row) -> dict[str, Any]:
    """What a row says of its whole file; None where it says nothing."""
    row = {name: "" if name in ("age", "sex") and cell.lower() in UNKNOWN else cell for name, cell in row.items()}
    if (sex := row.get("sex", "").lower()) not in SEXES:
        raise ZooError(f"Its sex is '{row['sex']}'. Write F or M, or leave it empty.")
    numbers = {column: number_in(row.get(column, ""), column) for column in ("age", "fs")}
    return {"sex": SEXES[sex], **numbers, **{name: row.get(name) or None for name in ("patient", "lead", "units")}}
