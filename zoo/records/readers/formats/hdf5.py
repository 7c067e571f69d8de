"""HDF5, which MATLAB 7.3 is too. Long arrays stay on disk until they are chosen."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from zoo.errors import ZooError
from zoo.records.leads import MOST_LEADS
from zoo.records.readers.many.entries import SeveralECGs
from zoo.records.readers.nested.record_lists import DEEPEST
from zoo.records.readers.nested.variables import read_variables
from zoo.records.readers.request import Request
from zoo.records.readers.trace import Trace, check_length, check_memory, is_mostly_gap
from zoo.records.readers.unpacking import library, refused_as

SMALL = 4096
"""Elements. Such an array is loaded at once, since it may be a rate or a name."""
MOST_ITEMS = 5000


def read_trace(path: Path, request: Request) -> Trace:
    h5py = library("h5py", "an HDF5 or MATLAB 7.3 file", path)
    with refused_as(f"{path} is truncated or is not an HDF5 file. Export it again."), ExitStack() as stack:
        tree = _Tree(h5py, path)
        variables = tree.of(stack.enter_context(h5py.File(path, "r")))
        hollow = f"an array of shape {tree.hollow[0]} whose samples were mostly never written" if tree.hollow else ""
        try:
            trace = read_variables(path, variables, request)
        except ZooError as error:
            if hollow and not isinstance(error, SeveralECGs):
                raise ZooError(f"{path} has {hollow}. Export it again, or cut the array to its real size.") from error
            if isinstance(error, SeveralECGs) and request.many:
                stack.pop_all()  # the file closes when the last of its arrays is dropped
            raise
    if hollow:
        trace.notes.append(f"Left out {hollow}.")
    return trace


def _stored_size(dataset: Any) -> float:
    """Elements. HDF5 gives the fill value for any others, however many its shape promises."""
    if dataset.chunks is None:
        return dataset.id.get_storage_size() / dataset.dtype.itemsize
    return dataset.id.get_num_chunks() * np.prod(dataset.chunks, dtype=float)


class _Tree:
    """Groups as mappings, with their attributes among their members."""

    def __init__(self, h5py: Any, path: Path) -> None:
        self.h5py, self.path = h5py, path
        self.items = self.loaded_bytes = 0
        self.hollow: list[tuple[int, ...]] = []

    def of(self, item: Any, depth: int = 0) -> Any:
        self.items += 1
        if self.items > MOST_ITEMS:
            raise ZooError(f"{self.path} holds over {MOST_ITEMS:,} arrays. Save one recording a file.")
        if depth > DEEPEST:
            return None
        attributes = {key: _text(value) for key, value in item.attrs.items() if not key.startswith("MATLAB_")}
        if isinstance(item, self.h5py.Dataset):
            value = self._dataset(item, depth)
            is_signal = isinstance(value, dict) or np.prod(getattr(value, "shape", 0)) > MOST_LEADS
            return attributes | {"data": value} if attributes and is_signal else value
        if not isinstance(item, self.h5py.Group):
            return None
        # Other links could lead to other files.
        own = [key for key in item if isinstance(item.get(key, getlink=True), self.h5py.HardLink) and key[0] != "#"]
        return attributes | {key: self.of(item[key], depth + 1) for key in own}

    def _dataset(self, dataset: Any, depth: int) -> Any:
        if dataset.is_virtual or dataset.external or dataset.shape is None:
            return None
        if dataset.size > SMALL and is_mostly_gap(dataset.size - (stored := _stored_size(dataset)), stored):
            self.hollow.append(dataset.shape)
            return None
        check_length(max(dataset.shape, default=0), self.path)
        check_memory(np.prod(dataset.chunks or 0, dtype=float) * dataset.dtype.itemsize, self.path)
        is_text = _text(dataset.attrs.get("MATLAB_class", "")) == "char"
        if dataset.size > SMALL and dataset.dtype.kind in "iuf":
            return None if is_text else dataset
        self.loaded_bytes += dataset.size * (dataset.dtype.itemsize + 64 * dataset.dtype.hasobject)
        check_memory(self.loaded_bytes, self.path)
        value = dataset[()]
        if is_text:  # MATLAB stores a character a number, and a text a column
            rows = ["".join(map(chr, row)).strip("\0 ") for row in np.atleast_2d(value).T]
            return rows[0] if len(rows) == 1 else rows
        if self.h5py.check_dtype(ref=dataset.dtype):  # a cell array
            cells = [self.of(dataset.file[reference], depth + 1) for reference in np.ravel(value)]
            return cells[0] if len(cells) == 1 else cells
        return {name: _text(value[name]) for name in dataset.dtype.names} if dataset.dtype.names else _text(value)


def _text(value: Any) -> Any:
    """Bytes as text; anything else as it is."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "SO":
        return [_text(item) for item in value.ravel().tolist()]
    return value.decode(errors="replace") if isinstance(value, bytes) else value
