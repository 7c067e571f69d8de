"""Folders as listings: WFDB records with beat annotations or `#Dx:` lines."""

import csv
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from zoo.errors import ZooError, unknown
from zoo.records.annotations import BEAT_SYMBOLS, read_annotations
from zoo.tasks.aami import AAMI
from zoo.tasks.own.columns import NoLabels
from zoo.tasks.own.listing import Listing
from zoo.tasks.own.manifest import list_files
from zoo.tasks.own.options import Options
from zoo.tasks.own.sources import UserSource, open_each
from zoo.tasks.own.tables import columns_of
from zoo.tasks.own.timing import TimeColumn

AAMI_MAP = {symbol: label for label, symbols in AAMI.items() for symbol in symbols}
DX_LINE = re.compile(r"^#\s*Dx\s*:(.*)$", re.IGNORECASE | re.MULTILINE)
NAMES_FILE = "ConditionNames_SNOMED-CT.csv"


def has_beats(folder: Path) -> bool:
    return any(folder.rglob("*.atr"))


def list_beats(folder: Path, options: Options) -> Listing:
    """Every annotated beat whose symbol `options.label_map` has. A subfolder is a patient."""
    label_map = options.label_map or AAMI_MAP
    for symbol in label_map:
        if symbol not in BEAT_SYMBOLS:
            raise unknown("beat symbol in label_map", symbol, BEAT_SYMBOLS)
    annotated = [path.with_suffix("") for path in sorted(folder.rglob("*.atr"))]
    beats = open_each(lambda record: read_annotations(record).beats(), annotated, options.skip_unreadable)
    names, headers, places, samples, labels = [], [], [], [], []
    for record, (positions, symbols) in beats.items():
        is_kept = np.isin(symbols, list(label_map))
        names += [record.relative_to(folder).as_posix()] * is_kept.sum()
        headers += [Path(f"{record}.hea")] * is_kept.sum()
        places += [f"{record}.atr, sample {sample}" for sample in positions[is_kept].tolist()]
        samples += [str(sample) for sample in positions[is_kept].tolist()]
        labels += [str(label_map[symbol]) for symbol in symbols[is_kept].tolist()]
    if not names:
        raise ZooError(
            f"{folder} holds no .atr file with such beats. For one label a file, give a CSV manifest instead."
        )
    columns = columns_of({"file": names, "peak_sample": samples, "label": labels}, places)
    listing = list_files(folder, columns, columns[0], headers, options)

    def open_one(row: int, stated: Mapping[str, Any]) -> UserSource:
        subfolder, slash, _ = names[row].partition("/")
        source = listing.open(row, {"patient": subfolder} if slash else {})
        return replace(source, beats=beats[folder / names[row]][0] / source.facts.fs)

    return replace(listing, open=open_one, timing=(TimeColumn(columns[1], "time", "samples"),))


def list_diagnoses(folder: Path, options: Options) -> Listing:
    """A code is its own label, unless the folder lists acronyms. With `label_map`, only the codes in it count."""
    codes = {header: _codes(header) for header in sorted(folder.rglob("*.hea"))}
    if not any(codes.values()):
        raise NoLabels(f"{folder} holds no .atr file, and no header with `#Dx:`. Give a CSV manifest instead.")
    mapped = {str(code): str(label) for code, label in (options.label_map or {}).items()}
    names = mapped or _acronyms(folder)
    labels = [";".join(names.get(code, code) for code in own if code in names or not mapped) for own in codes.values()]
    headers = list(codes)
    files = [header.relative_to(folder).with_suffix("").as_posix() for header in headers]
    columns = columns_of({"file": files, "label": labels}, list(map(str, headers)))
    listing = list_files(folder, columns, columns[0], headers, options)

    def open_one(row: int, stated: Mapping[str, Any]) -> UserSource:
        if not codes[headers[row]]:
            raise ZooError("It has no `#Dx:` line, though other headers do. Add one.")
        return listing.open(row, stated)

    return replace(listing, open=open_one)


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
