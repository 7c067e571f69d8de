"""A CSV manifest: one example a row, with the columns file, label and optionally more."""

import csv
import re
import unicodedata
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from zoo.errors import ZooError, unknown
from zoo.records.readers.layout import read_head
from zoo.tasks.own.examples import Example, UserFile

COLUMNS = ("file", "label", "patient", "age", "sex", "time_s", "split", "fs", "lead", "units")
SYNONYMS = {
    "path": "file",
    "filename": "file",
    "file_name": "file",
    "class": "label",
    "patient_id": "patient",
    "subject": "patient",
    "gender": "sex",
}
SEXES = {"f": "F", "female": "F", "w": "F", "m": "M", "male": "M", "": None, "u": None, "unknown": None}


def read_examples(path: Path, reading: Mapping[str, Any]) -> list[Example]:
    files: dict[tuple[Path, str], tuple[UserFile, str]] = {}
    examples: list[Example] = []
    for line, row in _rows(path):
        place = f"{path}, row {line}"
        try:
            for column in ("file", "label", "patient", "split"):
                if row.get(column) == "":
                    raise ZooError(f"Its {column} is empty. Fill it in.")
            if (split := row.get("split", "").lower()) not in ("", "train", "test"):
                raise unknown("split", row["split"], ("train", "test"))
            file, patient = (path.parent / row["file"].replace("\\", "/")).resolve(), row.get("patient", "")
            key = file, row.get("lead", "")
            if key not in files:
                files[key] = _source(file, row, reading), patient
            source, owner = files[key]
            if owner != patient:
                raise ZooError(f"{row['file']} belongs to patient {owner} on an earlier row. Give a file one patient.")
            time = _number(row, "time_s")
            if examples and examples[0].is_beat != (time is not None):
                raise ZooError(f"Either it or {examples[0].place} has no time_s. Give one on every row, or on none.")
            if time is not None and not 0 <= time <= source.seconds:
                raise ZooError(f"time_s is {time:g}, but {row['file']} lasts {source.seconds:g} s.")
        except ZooError as error:
            raise ZooError(f"{place}: {error}") from error
        anchor = source.seconds / 2 if time is None else time
        examples.append(Example(source, anchor, row["label"], source.fs, place, bool(patient), time is not None, split))
    return examples


def _source(file: Path, row: Mapping[str, str], reading: Mapping[str, Any]) -> UserFile:
    own = {"fs": _number(row, "fs"), "lead": row.get("lead"), "units": row.get("units")}
    if (sex := row.get("sex", "").lower()) not in SEXES:
        raise ZooError(f"Its sex is '{row['sex']}'. Write F or M, or leave it empty.")
    known = {name: value for name, value in (("age", _number(row, "age")), ("sex", SEXES[sex])) if value is not None}
    return UserFile(
        file, row["file"], row.get("patient", ""), {name: own[name] or reading[name] for name in own}, **known
    )


def _number(row: Mapping[str, str], column: str) -> float | None:
    text = row.get(column, "")
    if text and not re.fullmatch(r"\d+([.,]\d+)?([eE][-+]?\d+)?", text):
        raise ZooError(f"Its {column} is '{text}'. Write a plain number, or leave it empty.")
    return float(text.replace(",", ".")) if text else None


def _rows(path: Path) -> Iterator[tuple[int, dict[str, str]]]:
    """Rows as a spreadsheet numbers them. Titles above the header and empty rows are passed over."""
    encoding, head, _ = read_head(path)
    if encoding == "cp1252":
        message = f"{path} is not UTF-8, so it was read as Western European. If names look wrong, save it as CSV UTF-8."
        warnings.warn(message, UnicodeWarning, stacklevel=2)

    def names(cells: list[str]) -> list[str]:
        plain = (re.sub(r"\W+", "_", cell.strip().lower()).strip("_") for cell in cells)
        return [SYNONYMS.get(name, name) for name in plain]

    headers = (
        (n, mark)
        for n, line in enumerate(head[:50])
        for mark in ",;\t|"
        if {"file", "label"} <= set(names(line.split(mark)))
    )
    start, separator = next(headers, (None, ""))
    if start is None:
        raise ZooError(
            f"{path} has no header with the columns `file` and `label`. Optional ones: {', '.join(COLUMNS[2:])}."
        )
    with path.open(encoding=encoding, errors="replace", newline="") as file:
        for _ in range(start):
            file.readline()
        rows = csv.reader(file, delimiter=separator, skipinitialspace=True)
        header = names(next(rows))
        if repeated := [name for name in COLUMNS if header.count(name) > 1]:
            raise ZooError(f"{path} has two columns for `{repeated[0]}`. Rename or remove one.")
        for number, cells in enumerate(rows, start + 2):
            cells = [unicodedata.normalize("NFC", cell).strip() for cell in cells]
            if any(cells[len(header) :]):
                raise ZooError(
                    f"{path}, row {number} has more cells than the header. Quote cells that hold '{separator}'."
                )
            if any(cells):
                yield number, dict(zip(header, cells + [""] * len(header), strict=False))
