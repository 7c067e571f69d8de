"""NumPy files, and MATLAB's up to version 7."""

import shutil
import struct
import tempfile
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np

from zoo.records.readers.nested.variables import read_variables
from zoo.records.readers.request import Request
from zoo.records.readers.trace import Trace, check_length, check_memory
from zoo.records.readers.unpacking import check_packed_size, inflated_size, refused_as

HELD_BYTES = 1 << 24
"""A larger array of an archive is unpacked to disk."""
MATLAB_HEADER_BYTES, MATLAB_COMPRESSED = 128, 15


def read_trace(path: Path, request: Request) -> Trace:
    with path.open("rb") as file:
        start = file.read(6)
    load = load_archive if start.startswith(b"PK") else _array if start == b"\x93NUMPY" else _matlab
    with refused_as(f"{path} is truncated, corrupt or holds Python objects. Save plain numeric arrays."):
        variables = load(path)
    return read_variables(path, variables, request)


def _fields(array: np.ndarray) -> Any:
    return {name: array[name] for name in array.dtype.names} if array.dtype.names else array


def _array(path: Path) -> Any:
    return _fields(np.load(path, mmap_mode="r", allow_pickle=False))


def load_archive(path: Path) -> dict[str, Any]:
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        check_packed_size(sum(member.file_size for member in members), path)
        check_memory(sum(member.file_size for member in members if member.file_size <= HELD_BYTES), path)
        variables = {}
        for member in members:
            with archive.open(member) as file:
                variables[member.filename.removesuffix(".npy")] = _fields(_member(file, member.file_size, path))
        return variables


def _member(file: IO[bytes], size: int, path: Path) -> np.ndarray:
    formats = np.lib.format
    read_header = formats.read_array_header_1_0 if formats.read_magic(file) == (1, 0) else formats.read_array_header_2_0
    shape, is_fortran, dtype = read_header(file)
    check_length(max(shape, default=0), path)
    if dtype.hasobject:
        raise ValueError("pickled")
    order: Any = "F" if is_fortran else "C"
    if size <= HELD_BYTES:
        return np.frombuffer(file.read(), dtype).reshape(shape, order=order)
    with tempfile.TemporaryFile() as unpacked:
        shutil.copyfileobj(file, unpacked)
        unpacked.flush()
        return np.memmap(unpacked, dtype, "r", shape=shape, order=order)


def _matlab(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    _check_unpacked_matlab(path)
    check_length(max((max(shape, default=0) for _, shape, _ in whosmat(path)), default=0), path)
    return {name: value for name, value in loadmat(path, simplify_cells=True).items() if not name.startswith("__")}


def _check_unpacked_matlab(path: Path) -> None:
    """A struct does not tell its size, so compressed variables are measured before scipy unpacks them."""
    with path.open("rb") as file:
        order = {b"IM": "<", b"MI": ">"}.get(file.read(MATLAB_HEADER_BYTES)[-2:])
        total = 0
        while order and len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(f"{order}II", tag)
            end = file.tell() + size
            if kind == MATLAB_COMPRESSED:
                total += inflated_size(file)
                check_memory(total, path)
            file.seek(end)
