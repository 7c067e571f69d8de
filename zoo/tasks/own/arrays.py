"""An .npz file of equal-length strips: `x`, `y`, and optionally `patient`, `fs`, `leads` and `labels`."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from zoo.errors import ZooError
from zoo.records.leads import MOST_LEADS
from zoo.records.readers.leads import choose_lead, given_units
from zoo.records.recording import Recording
from zoo.tasks.own.examples import DataWarning, Example, UserRow
from zoo.tasks.own.labels import SEPARATOR


def read_examples(path: Path, reading: Mapping[str, Any]) -> list[Example]:
    return read_arrays(path, reading)[0]


def read_arrays(path: Path, reading: Mapping[str, Any]) -> tuple[list[Example], list[str]]:
    """The examples, and the label of each column if `y` is a matrix."""
    arrays = _load(path)
    x, y, patients = _checked_shapes(path, arrays)
    if not (fs := reading["fs"] or float(arrays.get("fs", np.zeros(1)).flat[0])):
        raise ZooError(f"{path} does not give its sampling rate. Save it as `fs`, or pass --fs.")
    leads = _names(path, arrays, "leads", x.shape[1]) if x.ndim == 3 else []
    lead = None if not leads or reading["lead"] is None else leads[choose_lead(leads, reading["lead"], path)[0]]
    labels = _names(path, arrays, "labels", y.shape[1]) if y.ndim == 2 else []
    cells = _matrix_cells(path, y, labels) if labels else list(map(str, y.tolist()))

    used = {"x", "y", "patient", "fs", *(["leads"] if leads else []), *(["labels"] if labels else [])}
    if unused := [f"`{name}`" for name in arrays if name not in used]:
        warnings.warn(f"{path} has arrays that are not used: {', '.join(unused)}.", DataWarning, stacklevel=2)

    factor, seconds, examples = given_units(reading["units"] or "mV"), x.shape[-1] / fs, []
    for number, (row, cell) in enumerate(zip(x, cells, strict=True)):
        recording = Recording(row * factor, fs, lead, name=f"row {number}", leads=leads)
        source = UserRow(recording, "" if patients is None else str(patients[number]))
        place = f"{path}, row {number}"
        examples.append(Example(source, seconds / 2, cell, fs, place, patients is not None, span=seconds))
    return examples, labels


def _load(path: Path) -> dict[str, np.ndarray]:
    try:
        with np.load(path, allow_pickle=False) as file:
            return {name.lower(): file[name] for name in file.files}
    except (ValueError, EOFError, BadZipFile, TypeError) as error:
        raise ZooError(f"{path} is truncated or holds Python objects. Save plain arrays with numpy.savez.") from error


def _checked_shapes(path: Path, arrays: Mapping[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """x as (examples, samples) or (examples, leads, samples); y; and the patients, if given."""
    x, y, patients = arrays.get("x", np.zeros(0)), arrays.get("y", np.zeros(0)), arrays.get("patient")
    if x.ndim == 3 and x.shape[2] < x.shape[1]:  # (examples, samples, leads), as wfdb's arrays stack
        x = x.transpose(0, 2, 1)
    if x.ndim == 3 and x.shape[1] == 1:
        x = x[:, 0]
    if y.ndim == 2 and y.shape[1] == 1 and "labels" not in arrays:
        y = y[:, 0]
    is_signal = x.dtype.kind in "iuf" and x.size and (x.ndim == 2 or (x.ndim == 3 and x.shape[1] <= MOST_LEADS))
    is_labelled = y.ndim in (1, 2) and y.size and y.shape[:1] == x.shape[:1]
    if not (is_signal and is_labelled and (patients is None or patients.shape == x.shape[:1])):
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise ZooError(
            f"{path} holds {shapes}. It needs x (examples, samples) or (examples, leads, samples), y (examples,) or "
            "(examples, labels), and optionally patient (examples,)."
        )
    return x, y, patients


def _names(path: Path, arrays: Mapping[str, np.ndarray], key: str, count: int) -> list[str]:
    """The names in the array `key`, or else numbers from 0."""
    names = [name.strip() for name in arrays.get(key, np.arange(count)).astype(str).ravel().tolist()]
    if len(names) != count or len(set(names) - {""}) != count or any(SEPARATOR in name for name in names):
        raise ZooError(f"{path} has the {key} {', '.join(names)}. Give {count} distinct names, without '{SEPARATOR}'.")
    return names


def _matrix_cells(path: Path, y: np.ndarray, labels: list[str]) -> list[str]:
    """Each row's labels, as a manifest would write them."""
    if y.dtype.kind not in "biuf" or not np.isin(y, (0, 1)).all():
        raise ZooError(f"{path}: y is a matrix, so it may hold only 0 and 1, with a column for each label.")
    return [SEPARATOR.join(labels[column] for column in np.flatnonzero(row)) for row in y]
