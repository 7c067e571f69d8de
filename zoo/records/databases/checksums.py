"""Checking files against PhysioNet's SHA256SUMS.txt."""

import hashlib
import re
from functools import lru_cache
from pathlib import Path

LISTING = "SHA256SUMS.txt"
TEXT_SUFFIXES = ("", ".hea", ".csv")
LISTED_FILE = re.compile(r"^([0-9a-fA-F]{64})[ \t]+\*?(?:\./)?(\S.*?)\s*$", re.MULTILINE)
WEB_PAGE = re.compile(
    rb"(\xef\xbb\xbf)?\s*<(!doctype|\?xml|!--|html|head|body|title|meta|script|div|h1)", re.IGNORECASE
)


def listed_hashes(folder: Path) -> dict[str, str]:
    """File name to SHA-256; empty where the folder has no list."""
    path = folder / LISTING
    if not path.is_file():
        return {}
    status = path.stat()
    return _parse(path, (status.st_mtime_ns, status.st_size, status.st_ino))


@lru_cache(maxsize=32)
def _parse(path: Path, stamp: tuple[int, ...]) -> dict[str, str]:
    return hashes_in(path)


def hashes_in(listing: Path) -> dict[str, str]:
    text = listing.read_text(encoding="utf-8-sig", errors="replace")
    return {name: digest.lower() for digest, name in LISTED_FILE.findall(text)}


def is_web_page(path: Path) -> bool:
    """Proxies and login pages answer any address with one, and call that success."""
    with path.open("rb") as file:
        return bool(WEB_PAGE.match(file.read(1024)))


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
