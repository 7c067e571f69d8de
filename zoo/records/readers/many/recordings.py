"""`zoo.read_many`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from zoo.errors import ZooError
from zoo.records.lazy import LazyRecordings, evenly_spread
from zoo.records.leads import Leads
from zoo.records.readers import make_request, read_requested, with_storage
from zoo.records.readers.many.entries import Entries, SeveralECGs, id_column
from zoo.records.readers.names import plain_key
from zoo.records.readers.nested.keys import facts_in
from zoo.records.readers.request import Request
from zoo.records.readers.trace import Facts
from zoo.records.readers.units import Units
from zoo.records.recording import Recording


def read_many(
    path: str | Path,
    fs: float | None = None,
    lead: str | int | None = None,
    units: Units | None = None,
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
        self.path, self._entries = path, entries
        self.columns: Mapping[str, Sequence[str]] = entries.columns
        key = id_column(self.columns)
        self.ids: Sequence[str] = self.columns[key] if key else [str(index) for index in range(len(self))]
        """What each ECG is called in the file, or else its number from 0."""
        readers = [partial(entries.trace, index) for index in evenly_spread(len(self))]
        self._request = with_storage(replace(request, storage=None), readers, path)
        if self._request.storage is None:
            entries.trace(0, request)  # none could be read, and this says why

    def __len__(self) -> int:
        return len(self._entries)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(read_all, self.path.absolute(), self._request), ()

    def load(self, index: int) -> Recording:
        try:
            trace = self._entries.trace(index, self._request)
        except (ZooError, OSError) as error:
            raise ZooError(f"ECG {self.ids[index]} of {self.path} cannot be read. {error}") from error
        person = facts_in({plain_key(key): cells[index] for key, cells in self.columns.items()}, Facts())
        trace.age, trace.sex, trace.fs = trace.age or person.age, trace.sex or person.sex, trace.fs or person.fs
        recording = trace.recording(self.path, self._request)
        return replace(recording, name=f"{self.path.stem}[{self.ids[index]}]")
