"""Signals of many days live in an unnamed temporary file, so that only the part in use takes memory."""

import mmap
import tempfile

import numpy as np

LONG = 1 << 26
"""Samples: about two days at 360 Hz."""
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


class _Spool(mmap.mmap):
    """Marks a mapping as ours: dropping the pages of someone's private mapping would lose their changes."""


def release(signal: np.ndarray) -> None:
    """Hand a spooled signal's pages back to the system. Its values stay."""
    owner: object = signal
    while isinstance(owner, np.ndarray):  # one lead of many is a view of a view
        owner = owner.base
    if isinstance(owner, _Spool) and hasattr(mmap, "MADV_DONTNEED"):
        owner.madvise(mmap.MADV_DONTNEED)
