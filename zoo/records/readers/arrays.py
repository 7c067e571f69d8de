"""NumPy and MATLAB files."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from zoo.errors import ZooError
from zoo.records.readers.leads import choose_leads
from zoo.records.readers.request import Asked, Request
from zoo.records.readers.timeline import Timeline, is_increasing
from zoo.records.readers.trace import CHUNK, Trace, at_one_rate, check_length

RATE_NAME = re.compile(r"fs|sr|s?freq(uency)?|s?rate|sampl(e|ing)_?(rate|freq(uency)?)", re.IGNORECASE)
SIGNAL_NAME = re.compile(r"val|signals?|sig|data|x", re.IGNORECASE)
MOST_LEADS = 32


def read_trace(path: Path, lead: Asked) -> Trace:
    request = Request.of(lead)
    variables = {name: np.asarray(value).squeeze() for name, value in _load(path)}
    numbers = {name: value for name, value in variables.items() if value.dtype.kind in "iuf"}
    fs = next((float(value) for name, value in numbers.items() if not value.ndim and RATE_NAME.fullmatch(name)), None)
    unit = next(
        (str(value) for name, value in variables.items() if not value.ndim and name.lower() in ("unit", "units")), None
    )

    columns = dict(_columns({name: value for name, value in numbers.items() if value.size > MOST_LEADS}))
    times = [name for name, column in columns.items() if len(columns) > 1 and is_increasing(column[:5000])]
    longest = max(map(len, columns.values()), default=0)
    names = [name for name in columns if name not in times and len(columns[name]) == longest]
    if not names:
        raise ZooError(f"{path} holds no signal. Save a numeric array of samples, or of samples by leads.")
    check_length(longest, path)
    usual = [name for name in names if SIGNAL_NAME.fullmatch(name)]
    if request == Request() and len(usual) == 1:
        names = usual
    is_one_matrix = len({name.partition("[")[0] for name in names}) == 1
    is_unnamed = len(names) == 1 or (is_one_matrix and bool(request.leads or request.all_leads))
    choice = choose_leads([""] * len(names) if is_unnamed and request.lead is None else names, request, path)
    time = next((name for name in times if len(columns[name]) == longest), None) if fs is None else None
    rows = []
    for index in choice.indices:
        timeline, column = Timeline(path, time or ""), columns[names[index]]
        for start in range(0, longest, CHUNK):
            timeline.add(column[start : start + CHUNK], columns[time][start : start + CHUNK] if time else None)
        values, rate, notes = timeline.finish()
        rows.append(values)
    return Trace.of(at_one_rate(rows, choice), fs or rate, [unit] * len(rows), choice, notes=notes)


def _columns(arrays: Mapping[str, np.ndarray]) -> Iterator[tuple[str, np.ndarray]]:
    for name, array in arrays.items():
        if array.ndim == 1:
            yield name, array
        elif array.ndim == 2 and min(array.shape) <= MOST_LEADS:
            leads = array if array.shape[0] < array.shape[1] else array.T
            yield from ((f"{name}[{number}]", column) for number, column in enumerate(leads))


def _load(path: Path) -> list[tuple[str, Any]]:
    try:
        if path.suffix.lower() == ".mat":
            return list(_matlab(path))
        loaded = np.load(path, mmap_mode="r", allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            return [(name, loaded[name]) for name in loaded.dtype.names] if loaded.dtype.names else [("array", loaded)]
        with loaded:
            # Even at 8 bytes a sample for each of 12 leads, more than this is over the limit.
            check_length(max((member.file_size for member in loaded.zip.infolist()), default=0) / 96, path)
            return list(loaded.items())
    except ZooError:
        raise
    except NotImplementedError as error:
        raise ZooError(f"{path} is a MATLAB 7.3 (HDF5) file. Save it again with save(..., '-v7').") from error
    except Exception as error:  # a damaged file fails in many ways
        raise ZooError(f"{path} is truncated, corrupt or holds Python objects. Save plain numeric arrays.") from error


def _matlab(path: Path) -> Iterator[tuple[str, Any]]:
    from scipy.io import loadmat, whosmat

    check_length(max((max(shape, default=0) for _, shape, _ in whosmat(path)), default=0), path)
    pending = list(loadmat(path, simplify_cells=True).items())
    for name, value in pending:
        if isinstance(value, dict):  # a struct
            pending += value.items()
        elif not name.startswith("__") and not isinstance(value, list):
            yield name, value
