"""The model and the recording that a caller names."""

import math
from collections.abc import Sequence
from functools import lru_cache
from numbers import Real
from pathlib import Path

from zoo.checkpoints.create import find_weights
from zoo.checkpoints.weights import load
from zoo.devices import Device, on_device
from zoo.errors import ZooError
from zoo.features.many import checked
from zoo.inputs.batch import SEX_CODES
from zoo.models import Model
from zoo.records.readers import read
from zoo.records.recording import Recording

Weights = str | Path | Model


def as_model(weights: Weights, device: Device | None = None) -> Model:
    """Named weights are kept for the next call, so the caller must not change the model or hand it on."""
    if isinstance(weights, Model):
        return on_device(weights, device)
    if not isinstance(weights, str | Path):
        raise ZooError(f"The model is a {type(weights).__name__}. Pass one of the zoo's, a weights name or a path.")
    path = find_weights(weights)
    if not path.is_file():
        return load(path)  # which says what is wrong
    status = path.stat()
    return _load_once(path.resolve(), (status.st_ino, status.st_mtime_ns, status.st_size), device)


@lru_cache(maxsize=1)
def _load_once(path: Path, version: tuple[int, ...], device: Device | None) -> Model:
    return on_device(load(path), device)


def as_recording(recording: Recording | str | Path, many_leads: bool = True, names: Sequence[str] = ()) -> Recording:
    """One ECG, treated as a reader treats a file. `names` are for a Recording's unnamed rows."""
    if isinstance(recording, str | Path):
        return read(recording, leads="all" if many_leads else None)
    if not isinstance(recording, Recording):
        raise ZooError("Give a Recording or a path. Wrap an array as zoo.Recording(signal_in_mv, fs).")
    return checked([recording], names)[0]


def check_age_and_sex(recording: Recording) -> None:
    name, age, sex = recording.name, recording.age, recording.sex
    if age is not None and not (isinstance(age, Real) and 0 <= float(age) < math.inf):
        raise ZooError(f"{name}: the age is {age!r}. Give it in years, or None.")
    if sex not in SEX_CODES:
        raise ZooError(f"{name}: the sex is {sex!r}. Give 'F', 'M' or None.")
