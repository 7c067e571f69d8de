"""A folder of WFDB records whose headers give `#Dx:` codes, as the PhysioNet challenges' do."""

import csv
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from zoo.errors import ZooError
from zoo.tasks.own.examples import Example, UserFile, tell_apart
from zoo.tasks.own.labels import SEPARATOR
from zoo.tasks.own.unreadable import open_each

DX_LINE = re.compile(r"^#\s*Dx\s*:(.*)$", re.IGNORECASE | re.MULTILINE)
NAMES_FILE = "ConditionNames_SNOMED-CT.csv"


def has_diagnoses(folder: Path) -> bool:
    return any(_codes(header) for header in folder.rglob("*.hea"))


def read_examples(
    folder: Path, label_map: Mapping[str, str] | None, reading: Mapping[str, Any], skip_unreadable: bool
) -> list[Example]:
    """A code is its own label, unless the folder lists acronyms. With `label_map`, only the codes in it count."""
    names = {str(code): str(label) for code, label in label_map.items()} if label_map else _acronyms(folder)

    def open_one(header: Path) -> Example:
        if not (codes := _codes(header)):
            raise ZooError(f"{header} has no `#Dx:` line, though other headers do. Add one.")
        labels = {names.get(code, code) for code in codes if code in names or not label_map}
        source = UserFile(header, header.relative_to(folder).with_suffix("").as_posix(), "", reading)
        cell = SEPARATOR.join(sorted(labels))
        return Example(source, source.seconds / 2, cell, source.fs, str(header), False, span=source.seconds)

    examples = list(open_each(open_one, sorted(folder.rglob("*.hea")), skip_unreadable).values())
    tell_apart(example.source for example in examples if isinstance(example.source, UserFile))
    return examples


def _codes(header: Path) -> list[str]:
    try:
        found = DX_LINE.search(header.read_text(errors="replace"))
    except OSError:
        return []
    return [code.strip() for code in re.split("[,;]", found[1] if found else "") if code.strip()]


def _acronyms(folder: Path) -> dict[str, str]:
    """The list lies in the database's top folder. Of several acronyms for one code, the first counts."""
    places = (above / NAMES_FILE for above in (folder, *folder.resolve().parents[:3]))
    if (path := next((place for place in places if place.is_file()), None)) is None:
        return {}
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        rows = [row for row in csv.reader(file) if len(row) >= 3]
    return {row[2].strip(): row[0].strip() for row in reversed(rows[1:])}
