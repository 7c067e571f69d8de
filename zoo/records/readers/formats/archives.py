"""A recording packed by gzip, bzip2, xz or zip."""

import bz2
import gzip
import lzma
import shutil
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from zoo.errors import ZooError
from zoo.records.readers import PACKED_SUFFIXES, WFDB_PARTS
from zoo.records.readers.formats import find_format
from zoo.records.readers.text.layout import HEAD_BYTES, read_head
from zoo.records.readers.trace import check_length, check_memory
from zoo.records.readers.unpacking import PIECE, check_packed_size, stand_in

OPENERS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
ASIDE = (".md", ".pdf", ".png", ".jpg", ".html", ".atr", ".qrs", ".xws")
READ_WHOLE = ("json", "xml", "dicom", "sheets")
Opener = Callable[[], IO[bytes]]


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """The packed recording, as a temporary file."""
    with ExitStack() as stack:
        with _reported(path):
            members = _members(path, stack)
        copy = stack.enter_context(stand_in(path, next(iter(members))))
        with _reported(path):
            check_packed_size(sum(_measure(opener, copy.with_name(name)) for name, opener in members.items()), path)
            for name, opener in members.items():
                with opener() as packed, copy.with_name(name).open("wb") as file:
                    shutil.copyfileobj(packed, file, PIECE)
        yield copy


@contextmanager
def _reported(path: Path) -> Iterator[None]:
    try:
        yield
    except (RuntimeError, NotImplementedError) as error:
        raise ZooError(f"{path} has a password or an unusual compression. Unpack it yourself.") from error
    except (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, gzip.BadGzipFile) as error:
        raise ZooError(f"{path} is truncated or corrupt. Copy or pack it again.") from error


def _members(path: Path, stack: ExitStack) -> dict[str, Opener]:
    """The files to unpack, by bare name, so that none lands outside the folder. The first is the one to read."""
    with path.open("rb") as file:
        start = file.read(8)
    for mark, opener in OPENERS.items():
        if start.startswith(mark):
            return {path.stem if path.suffix.lower() in PACKED_SUFFIXES else path.name: partial(opener, path)}
    archive = stack.enter_context(zipfile.ZipFile(path))
    files = [(PurePosixPath(one.filename.replace("\\", "/")), one) for one in archive.infolist() if not one.is_dir()]
    files = [(name, one) for name, one in files if not _is_aside(name)]
    check_packed_size(sum(one.file_size for _, one in files), path)
    headers = [name for name, _ in files if name.suffix.lower() == ".hea"]
    recordings = headers or [name for name, _ in files]
    if len(recordings) != 1:
        listing = ", ".join(name.name for name in recordings[:5]) + ", ..." * (len(recordings) > 5)
        raise ZooError(
            f"{path} holds {len(recordings)} recordings ({listing or 'none'}). Unpack it, and name the files."
        )
    wanted = [pair for pair in files if pair[0] == recordings[0]]
    wanted += [pair for pair in files if headers and pair[0].suffix.lower() in WFDB_PARTS]
    return {name.name: partial(archive.open, one) for name, one in wanted}


def _is_aside(name: PurePosixPath) -> bool:
    is_notice = name.stem.lower() in ("readme", "license", "licence", "sha256sums")
    return is_notice or name.name.startswith(".") or "__MACOSX" in name.parts or name.suffix.lower() in ASIDE


def _measure(opener: Opener, copy: Path) -> int:
    """The unpacked size. Limits are checked on the way, with nothing kept, so a bomb takes neither memory nor disk."""
    with opener() as packed:
        piece = packed.read(HEAD_BYTES)
        copy.write_bytes(piece)
        kind = "wfdb" if copy.suffix.lower() in WFDB_PARTS else find_format(copy)
        if kind == "archive" and not copy.suffix.lower().endswith(("xlsx", "npz")):
            raise ZooError(f"{copy} is an archive within an archive. Unpack it first.")
        if kind == "text":
            read_head(copy)  # refuses what is no text
        size = lines = unbroken = 0
        while piece:
            breaks = max(piece.count(b"\n"), piece.count(b"\r")) if kind == "text" else 0
            size, lines, unbroken = size + len(piece), lines + breaks, 0 if breaks else unbroken + len(piece)
            check_packed_size(size, copy)
            check_length(lines, copy)
            if kind == "text" or kind in READ_WHOLE:
                check_memory(8 * unbroken, copy)
            piece = packed.read(PIECE)
    return size
