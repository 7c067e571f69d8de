"""`zoo.read_many`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from zoo.errors import ZooError
from zoo.records.lazy import LazyRecordings, evenly_spread
from zoo.records.leads import Leads
from zoo.records.readers import make_request, read_requested
from zoo.records.readers.columns import Facts
from zoo.records.readers.many.entries import Entries, SeveralECGs, id_column
from zoo.records.readers.nested.keys import facts_in, plain_key
from zoo.records.readers.request import Request
from zoo.records.readers.units import common_unit, millivolts_per
from zoo.records.recording import Recording


def read_many(
    path: str | Path,
    fs: float | None = None,
    lead: str | int | None = None,
    units: str | None = None,
    leads: Leads | None = None,
    decimal: str | None = None,
) -> Sequence[Recording]:
    """Read a file of many ECGs, each only when it is asked for.

    The file is a stack of (N, leads, T), (N, T, leads) or (N, T) in .npy, .npz, .mat or HDF5, or has an ECG a row in
    CSV, Parquet or JSON Lines. A file of one ECG gives a sequence of one.

    Args:
        path, fs, lead, units, decimal: As for `zoo.read`.
        leads: As for `zoo.read`, but all are read unless `lead` picks one.

    Returns:
        A sequence of Recordings. For a file of many, its `columns` hold the other values, such as ids and labels.

    Example:
        >>> np.save("exams.npy", np.random.randn(3, 12, 1000))
        >>> recordings = zoo.read_many("exams.npy", fs=100, units="mV")
        >>> len(recordings), recordings[0].signals.shape
        (3, (12, 1000))
    """
    request = make_request(fs, lead, units, "all" if lead is None and leads is None else leads, decimal)
    return read_all(Path(path), request)


def read_all(path: Path, request: Request) -> Sequence[Recording]:
    try:
        return [read_requested(path, replace(request, many=True))]
    except SeveralECGs as found:
        assert found.entries is not None
        return FileRecordings(path, found.entries, request)


class FileRecordings(LazyRecordings):
    def __init__(self, path: Path, entries: Entries, request: Request) -> None:
        self.path, self._entries, self._request = path, entries, request
        self.columns: Mapping[str, Sequence[str]] = entries.columns
        key = id_column(self.columns)
        self.ids: Sequence[str] = self.columns[key] if key else [str(index) for index in range(len(self))]
        """What each ECG is called in the file, or else its number from 0."""
        self._guess = None if request.units else self._guess_unit()

    def __len__(self) -> int:
        return len(self._entries)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(read_all, self.path.absolute(), self._request), ()

    def load(self, index: int) -> Recording:
        try:
            trace = self._entries.trace(index, self._request)
        except (ZooError, OSError) as error:
            raise ZooError(f"ECG {self.ids[index]} of {self.path} cannot be read. {error}") from error
        if self._guess and not _states_unit(trace.unit):
            trace.unit = self._guess
            trace.notes.append(f"The file gives no unit; took {self._guess} from its signals' size. --units sets it.")
        person = facts_in({plain_key(key): cells[index] for key, cells in self.columns.items()}, Facts())
        trace.age, trace.sex, trace.fs = trace.age or person.age, trace.sex or person.sex, trace.fs or person.fs
        recording = trace.recording(self.path, self._request.fs, self._request.units)
        return replace(recording, name=f"{self.path.stem}[{self.ids[index]}]")

    def _guess_unit(self) -> str:
        """One for the whole file, so that a small ECG stays smaller than a large one."""
        signals, errors = [], []
        for index in evenly_spread(len(self)):
            try:
                signals.append(np.atleast_2d(self._entries.trace(index, self._request).values))
            except ZooError as error:
                errors.append(error)
        if not signals:
            raise errors[0]
        return common_unit(signals)


def _states_unit(unit: str | Sequence[str | None] | None) -> bool:
    return all(millivolts_per(one or "") for one in ([unit] if unit is None or isinstance(unit, str) else unit))
