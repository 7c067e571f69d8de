"""An .npz file of equal-length strips: `x`, `y`, and optionally `patient` and `fs`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from zoo.errors import ZooError
from zoo.records.readers.leads import given_units
from zoo.records.recording import Recording
from zoo.tasks.own.examples import Example, UserRow


def read_examples(path: Path, reading: Mapping[str, Any]) -> list[Example]:
    try:
        with np.load(path, allow_pickle=False) as file:
            arrays = {name.lower(): file[name] for name in file.files}
    except (ValueError, EOFError, BadZipFile, TypeError) as error:
        raise ZooError(f"{path} is truncated or holds Python objects. Save plain arrays with numpy.savez.") from error
    x, y, patients = arrays.get("x", np.zeros(0)), arrays.get("y", np.zeros(0)), arrays.get("patient")
    x = x.squeeze() if x.ndim == 3 else x
    if (
        x.ndim != 2
        or x.dtype.kind not in "iuf"
        or any(one is not None and one.shape != x.shape[:1] for one in (y, patients))
    ):
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise ZooError(
            f"{path} holds {shapes}. It needs x (examples, samples), y (examples,) and optionally patient (examples,)."
        )
    if not (fs := reading["fs"] or float(arrays.get("fs", np.zeros(1)).flat[0])):
        raise ZooError(f"{path} does not give its sampling rate. Save it as `fs`, or pass --fs.")
    factor, examples = given_units(reading["units"] or "mV"), []
    for number, (row, label) in enumerate(zip(x, y.tolist(), strict=True)):
        source = UserRow(
            Recording(row * factor, fs, name=f"row {number}"), "" if patients is None else str(patients[number])
        )
        examples.append(
            Example(source, len(row) / fs / 2, str(label), fs, f"{path}, row {number}", patients is not None)
        )
    return examples
