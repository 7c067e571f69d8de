"""Signals of many days live in an unnamed temporary file, so that only the part in use takes memory."""

import mmap
import tempfile
from typing import IO

import numpy as np

LONG = 1 << 26
"""Samples: about two days at 360 Hz."""
CHUNK = 1 << 20
"""Long signals are converted this many samples at a time."""
PAGE_RUN = 1 << 22


def allocate(length: int, leads: int | None = None) -> np.ndarray:
    """float32 NaNs: (length,), or (leads, length)."""
    if leads is not None:
        return allocate(leads * length).reshape(leads, length)
    if length < LONG:
        return np.full(length, np.nan, dtype=np.float32)
    with tempfile.TemporaryFile() as file:
        for start in range(0, length, PAGE_RUN):  # written out, so that a full disk is an error here and no crash later
            file.write(np.full(min(PAGE_RUN, length - start), np.nan, dtype=np.float32).data)
        file.flush()
        return np.ndarray(length, np.float32, _Spool(file.fileno(), 4 * length))


class Tape:
    """Numbers that arrive piece by piece, when their count is not known beforehand."""

    def __init__(self, dtype: type) -> None:
        self.dtype = np.dtype(dtype)
        self.held = bytearray()  # it grows in place, so the numbers are never held twice
        self.file: IO[bytes] | None = None

    def append(self, values: np.ndarray) -> None:
        self.held += np.ascontiguousarray(values, dtype=self.dtype).ravel().data.cast("B")
        if self.file is None and len(self.held) >= 4 * LONG:
            self.file = tempfile.TemporaryFile()  # noqa: SIM115 (`array` closes it)
        if self.file is not None:
            self.file.write(self.held)
            self.held = bytearray()

    def array(self) -> np.ndarray:
        """Everything appended, flat and writable. The tape ends here."""
        if self.file is None:
            return np.frombuffer(self.held, self.dtype)
        with self.file as file:
            file.flush()
            return np.ndarray(file.tell() // self.dtype.itemsize, self.dtype, _Spool(file.fileno(), file.tell()))


class _Spool(mmap.mmap):
    """Marks a mapping as ours: dropping the pages of someone's private mapping would lose their changes."""


def release(signal: np.ndarray) -> None:
    """Hand the pages of a spooled signal, or of a file mapped for reading, back to the system. Its values stay."""
    owner: object = signal
    is_read_only = False
    while isinstance(owner, np.ndarray):  # one lead of many is a view of a view
        is_read_only |= isinstance(owner, np.memmap) and owner.mode == "r"
        owner = owner.base
    if isinstance(owner, mmap.mmap) and (is_read_only or isinstance(owner, _Spool)) and hasattr(mmap, "MADV_DONTNEED"):
        owner.madvise(mmap.MADV_DONTNEED)
