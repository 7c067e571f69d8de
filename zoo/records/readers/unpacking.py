"""What readers of packed or converted files share: limits that hold after unpacking, and temporary stand-ins."""

import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import IO

from zoo.errors import ZooError
from zoo.records.readers import trace

PIECE = 1 << 20
BYTES_PER_FRAME = 32
"""Enough for twelve leads of 16 bits, or for a row of text."""


def check_packed_size(size: int, path: Path) -> None:
    """Refuse what would fill the disk: no recording within the limit unpacks to more."""
    if size > (limit := BYTES_PER_FRAME * trace.MAX_SAMPLES):
        raise ZooError(f"{path} unpacks to over {size:,} bytes; the limit is {limit:,}. Split it into shorter files.")


def inflated_size(file: IO[bytes], window_bits: int = zlib.MAX_WBITS) -> int:
    """The bytes that a deflated stream unpacks to, counted without keeping them, and only up to the limit."""
    inflater, size = zlib.decompressobj(window_bits), 0
    while not inflater.eof and size <= trace.MAX_MEMORY and (packed := inflater.unconsumed_tail or file.read(1 << 16)):
        size += len(inflater.decompress(packed, PIECE))
    return size


@contextmanager
def stand_in(path: Path, name: str) -> Iterator[Path]:
    """A temporary place for an unpacked or converted copy of `path`. Errors about the copy name the original."""
    with tempfile.TemporaryDirectory(prefix="ecg-zoo-", ignore_cleanup_errors=True) as folder:
        copy = Path(folder) / name
        try:
            yield copy
        except ZooError as error:
            own_folder = path.parent if name == path.name else path  # an archive stands for a folder
            error.args = (str(error).replace(str(copy), str(path)).replace(folder, str(own_folder)),)
            raise


@contextmanager
def refused_as(message: str) -> Iterator[None]:
    """A format's library raises whatever its parser trips on, and may quote the patient's name. Say this instead."""
    try:
        yield
    except ZooError:
        raise
    except Exception:
        raise ZooError(message) from None


def library(name: str, kind: str, path: Path) -> ModuleType:
    """A library of the `formats` extra."""
    try:
        return import_module(name)
    except ImportError as error:
        raise ZooError(
            f"{path} is {kind}, which needs the formats extra. In a clone, run: pip install '.[formats]'"
        ) from error
