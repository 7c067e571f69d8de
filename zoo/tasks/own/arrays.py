"""An .npz file of equal-length strips: `x`, `y`, and optionally `patient`, `split`, `age`, `sex`, `fs` and names."""

import warnings
import zlib
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

import numpy as np

from zoo.errors import ZooError
from zoo.records.arrays import ArrayRecordings
from zoo.records.leads import MOST_LEADS, with_standard_names
from zoo.records.readers.formats.arrays import load_archive
from zoo.records.readers.leads import choose_lead
from zoo.records.readers.many.entries import as_cell
from zoo.records.recording import Recording
from zoo.records.sources import InMemory
from zoo.tasks.own.cells import SPLITS, check_cells, naming, stated
from zoo.tasks.own.examples import DataWarning, Example, UserRow, facts_of, with_known
from zoo.tasks.own.labels import SEPARATOR
from zoo.tasks.own.unreadable import open_each

COLUMNS = ("patient", "split", "age", "sex")


def has_x_and_y(path: Path) -> bool:
    """A damaged file counts, so that it is reported as this kind."""
    try:
        with ZipFile(path) as archive:
            return {"x.npy", "y.npy"} <= {name.lower() for name in archive.namelist()}
    except BadZipFile:
        return True


def read_examples(path: Path, reading: Mapping[str, Any]) -> list[Example]:
    return read_arrays(path, reading)[0]


def read_arrays(path: Path, reading: Mapping[str, Any], as_values: bool = False) -> tuple[list[Example], list[str]]:
    """The examples, and the label of each column if `y` is a matrix. With `as_values`, that holds any numbers."""
    arrays = _load(path)
    x, y = _checked_shapes(path, arrays)
    if not (fs := reading["fs"] or float(arrays.get("fs", np.zeros(1)).flat[0])):
        raise ZooError(f"{path} does not give its sampling rate. Save it as `fs`, or pass --fs.")
    lead_count = min(x.shape[1:]) if x.ndim == 3 else 1
    saved_leads = _names(path, arrays, "leads", lead_count) if lead_count > 1 else []
    leads = saved_leads if "leads" in arrays or lead_count != 12 else list(with_standard_names([""] * lead_count))
    main = None if not leads or reading["lead"] is None else choose_lead(leads, reading["lead"], path)[0]
    labels = _names(path, arrays, "labels", y.shape[1]) if y.ndim == 2 else []
    cells = _matrix_cells(path, y, labels, as_values) if labels else list(map(str, y.tolist()))

    used = {"x", "y", "fs", *COLUMNS, *(["leads"] if leads else []), *(["labels"] if labels else [])}
    if unused := [f"`{name}`" for name in arrays if name not in used]:
        warnings.warn(f"{path} has arrays that are not used: {', '.join(unused)}.", DataWarning, stacklevel=2)

    recordings = ArrayRecordings(x, fs, leads, reading["units"], f"The x of {path}")
    columns = {name: list(map(as_cell, arrays[name].tolist())) for name in COLUMNS if name in arrays}
    rows = [{name: column[number] for name, column in columns.items()} for number in range(len(x))]
    readers = []
    for number, row in enumerate(rows):
        with naming(f"{path}, row {number}"):
            check_cells(row)
            known = {name: stated(row)[name] for name in ("age", "sex")}
        readers.append(partial(with_known, recordings, number, None if main is None else leads[main], **known))

    def find_facts(number: int) -> dict[str, Any]:
        recording = readers[number]()
        return facts_of(recording) | {"signal_digest": _released_digest(recording, saved_leads, main)}

    patients = list(map(str, arrays["patient"])) if "patient" in arrays else [""] * len(x)
    examples = []
    for number, facts in open_each(find_facts, range(len(x)), None).items():
        split = SPLITS.get(rows[number].get("split", "").lower(), "")
        source = UserRow(readers[number], patients[number], facts)
        examples.append(source.example(cells[number], f"{path}, row {number}", split))
    return examples, labels


def _released_digest(recording: Recording, leads: list[str], main: int | None) -> str:
    """Weights and results name a row by this, so it stays what it was before rows had ages and standard leads."""
    lead = None if main is None else leads[main]
    return InMemory(
        replace(recording, signal=recording.signals, lead=lead, leads=leads, age=None, sex=None)
    ).fingerprint


def _load(path: Path) -> dict[str, np.ndarray]:
    try:
        arrays = {name.lower(): array for name, array in load_archive(path).items()}
    except (ValueError, EOFError, BadZipFile, TypeError, zlib.error) as error:
        raise ZooError(f"{path} is truncated or holds Python objects. Save plain arrays with numpy.savez.") from error
    return {name: array for name, array in arrays.items() if isinstance(array, np.ndarray)}


def _checked_shapes(path: Path, arrays: Mapping[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    x, y = arrays.get("x", np.zeros(0)), arrays.get("y", np.zeros(0))
    if y.ndim == 2 and y.shape[1] == 1 and "labels" not in arrays:
        y = y[:, 0]
    is_signal = x.dtype.kind in "iuf" and x.size and (x.ndim == 2 or (x.ndim == 3 and min(x.shape[1:]) <= MOST_LEADS))
    is_labelled = y.ndim in (1, 2) and y.size and y.shape[:1] == x.shape[:1]
    if not (is_signal and is_labelled and all(arrays[name].shape == x.shape[:1] for name in COLUMNS if name in arrays)):
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise ZooError(
            f"{path} holds {shapes}. It needs x (examples, samples) or (examples, leads, samples), y (examples,) or "
            "(examples, labels), and optionally patient, split, age and sex (examples,)."
        )
    return x, y


def _names(path: Path, arrays: Mapping[str, np.ndarray], key: str, count: int) -> list[str]:
    """The names in the array `key`, or else numbers from 0."""
    names = [name.strip() for name in arrays.get(key, np.arange(count)).astype(str).ravel().tolist()]
    if len(names) != count or len(set(names) - {""}) != count or any(SEPARATOR in name for name in names):
        raise ZooError(f"{path} has the {key} {', '.join(names)}. Give {count} distinct names, without '{SEPARATOR}'.")
    return names


def _matrix_cells(path: Path, y: np.ndarray, labels: list[str], as_values: bool) -> list[str]:
    """Each row's labels, as a manifest would write them."""
    if as_values:
        return [SEPARATOR.join(map(str, row)) for row in y.tolist()]
    if y.dtype.kind not in "biuf" or not np.isin(y, (0, 1)).all():
        raise ZooError(
            f"{path}: y is a matrix, so it may hold only 0 and 1, with a column for each label. For values to "
            "predict, pass --regression."
        )
    return [SEPARATOR.join(labels[column] for column in np.flatnonzero(row)) for row in y]
