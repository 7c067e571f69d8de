"""What was learned by reading a user's file, kept in the cache until the file changes."""

import contextlib
import hashlib
import json
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from zoo.files import write_text
from zoo.records.databases.cache import entry
from zoo.records.databases.checksums import sha256
from zoo.records.sources import READER_VERSION

ANSWERS_VERSION = 7
"""Raise when a question gets an answer of another shape or meaning."""
FINE_TICK_NS, COARSE_TICK_NS = 20_000_000, 2_000_000_000
"""How far apart two edits must be for their times to differ, on most disks and on those that keep whole seconds."""

Stamp = list[int] | None


def cached(paths: Sequence[Path], question: object, compute: Callable[[], Any]) -> Any:
    """What `compute` gives, which must fit JSON. It runs again once any part of these recordings changes."""
    key = [[str(path.absolute()) for path in paths], question, READER_VERSION, ANSWERS_VERSION]
    file = entry("user-files", key).with_suffix(".json")
    stored = _load(file)
    if stored and all(_stamp(part) == stamp for part, stamp in stored["stamps"].items()):
        return stored["answer"]
    # First, so that an edit meanwhile shows.
    stamps = {str(part.absolute()): _stamp(part) for path in paths for part in _parts(path)}
    _outwait_clock_tick(stamps.values())
    answer = compute()
    text = json.dumps({"stamps": stamps, "answer": answer})
    with contextlib.suppress(OSError):  # without a cache it is only slower
        write_text(file, f"{_checksum(text)}\n{text}")
    return answer


def content_digest(path: Path) -> str:
    """Of the bytes of all the recording's parts, so of every lead."""
    return _checksum(" ".join(sha256(part) for part in _parts(path) if part.is_file()))


def _load(file: Path) -> dict[str, Any] | None:
    try:
        checksum, _, text = file.read_text(encoding="utf-8").partition("\n")
    except (OSError, ValueError):
        return None
    return json.loads(text) if checksum == _checksum(text) else None


def _checksum(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _stamp(path: str | Path) -> Stamp:
    """The change time shows an edit that kept the size and restored the modification time."""
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return None
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def _outwait_clock_tick(stamps: Iterable[Stamp]) -> None:
    """A file that was only just written could be edited again without its times changing."""
    newest = max((max(stamp[1:]) for stamp in stamps if stamp), default=0)
    tick = FINE_TICK_NS if newest % 1_000_000_000 else COARSE_TICK_NS
    age = time.time_ns() - newest
    if 0 <= age < tick:
        time.sleep((tick - age) / 1e9)


def _parts(path: Path) -> list[Path]:
    """The file, the WFDB headers that could stand for it, whether or not they exist, and what those name."""
    headers = [Path(f"{path}.hea"), path.parent / f"{path.stem}.hea"]
    if path.suffix.lower() == ".hea":
        headers = [path]
    parts = [path, *headers, *(part for header in headers for part in _named_in(header))]
    return list(dict.fromkeys(parts))


def _named_in(header: Path, is_segment: bool = False) -> list[Path]:
    """A header's signal files, or its segments' headers with theirs."""
    try:
        lines = [line.split() for line in header.read_text(errors="replace").splitlines()]
    except (OSError, ValueError):
        return []
    record, *names = [words[0] for words in lines if words and not words[0].startswith("#")] or [""]
    if "/" not in record or is_segment:
        return [header.parent / name for name in names]
    segments = [header.parent / f"{name}.hea" for name in names]
    return segments + [part for segment in segments for part in _named_in(segment, is_segment=True)]
