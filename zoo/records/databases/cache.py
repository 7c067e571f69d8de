"""Derived arrays on disk, keyed by content and settings.

One process builds an entry while the others wait for it. It appears by one atomic rename, so a killed writer leaves no
partial entry.
"""

import hashlib
import json
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from weakref import WeakValueDictionary

import numpy as np
from filelock import BaseFileLock, FileLock, Timeout

from zoo.errors import ZooError
from zoo.files import atomic, cache_root

QUIET_WAIT_SECONDS = 5
MISSING_OR_DAMAGED = (OSError, ValueError, EOFError)
_maps: WeakValueDictionary[tuple[object, ...], np.ndarray] = WeakValueDictionary()


def entry(kind: str, key: object) -> Path:
    digest = hashlib.sha256(json.dumps(key, sort_keys=True).encode()).hexdigest()[:32]
    return cache_root() / kind / f"{digest}.npy"


def cached(kind: str, key: object, compute: Callable[[], np.ndarray]) -> np.ndarray:
    """The array stored under `key`, memory-mapped; computed first if it is missing or damaged."""
    return _load_or_write(entry(kind, key), lambda path: _save(path, compute()))


def cached_concatenation(kind: str, key: object, length: int, parts: Iterable[np.ndarray]) -> np.ndarray:
    """Like `cached` for float32 parts end to end, holding only one part in memory at a time."""

    def write(path: Path) -> None:
        with path.open("wb") as file:
            np.lib.format.write_array_header_1_0(file, {"descr": "<f4", "fortran_order": False, "shape": (length,)})
            for part in parts:
                file.write(np.ascontiguousarray(part, dtype="<f4").data)

    return _load_or_write(entry(kind, key), write)


def _save(path: Path, array: np.ndarray) -> None:
    with path.open("wb") as file:
        np.save(file, array, allow_pickle=False)


def _mapped(path: Path) -> np.ndarray:
    """Readers of one file share a map. Each further one would count again towards the process's resident memory."""
    status = path.stat()
    key = path, status.st_ino, status.st_mtime_ns, status.st_size
    if (array := _maps.get(key)) is None:
        array = _maps[key] = np.load(path, mmap_mode="r")
    return np.asarray(array)


def _load_or_write(path: Path, write: Callable[[Path], None]) -> np.ndarray:
    with suppress(*MISSING_OR_DAMAGED):
        return _mapped(path)
    lock = FileLock(path.with_suffix(".lock"))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        _acquire(lock)
        with suppress(*MISSING_OR_DAMAGED):
            return _mapped(path)
        with atomic(path) as scratch:
            write(scratch)
    except OSError as error:
        raise ZooError(f"Cannot write the cache in {cache_root()}: {error}. Free space or set ZOO_CACHE.") from error
    finally:
        lock.release()
        if path.is_file():  # whoever comes next finds the entry, and needs no lock
            with suppress(OSError):
                path.with_suffix(".lock").unlink()
    return _mapped(path)


def _acquire(lock: BaseFileLock) -> None:
    try:
        lock.acquire(timeout=QUIET_WAIT_SECONDS)
    except Timeout:
        print("Waiting for another process, which is preparing the same signals.", file=sys.stderr, flush=True)
        lock.acquire()
