"""Checking files against PhysioNet's SHA256SUMS.txt."""

import hashlib
from functools import lru_cache
from pathlib import Path

LISTING = "SHA256SUMS.txt"
TEXT_SUFFIXES = ("", ".hea", ".csv")


def listed_hashes(folder: Path) -> dict[str, str]:
    """File name to SHA-256; empty where the folder has no list."""
    path = folder / LISTING
    return _parse(path, path.stat().st_mtime_ns) if path.is_file() else {}


@lru_cache(maxsize=32)
def _parse(path: Path, modified: int) -> dict[str, str]:
    rows = (line.split(maxsplit=1) for line in path.read_text(errors="replace").splitlines())
    return {row[1].strip(): row[0] for row in rows if len(row) == 2}


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def matches(path: Path, name: str, digest: str, expected: str | None) -> bool:
    """Whether a file with this digest is the listed one. A copy through git may have other line ends."""
    if expected in (None, digest):
        return True
    if Path(name).suffix not in TEXT_SUFFIXES:
        return False
    unix = path.read_bytes().replace(b"\r\n", b"\n")
    return expected in {hashlib.sha256(text).hexdigest() for text in (unix, unix.replace(b"\n", b"\r\n"))}
