"""Finding the missing and corrupt files of a database's copy."""

from collections.abc import Iterable
from pathlib import Path

from zoo.errors import ZooError
from zoo.records.databases.checksums import LISTING, TEXT_SUFFIXES, is_web_page, listed_hashes, matches, sha256
from zoo.records.readers import read

SIGNAL_SUFFIXES = (".dat", ".mat")


def find_faults(folder: Path, files: Iterable[str]) -> dict[str, str]:
    """Each faulty one of the files, with "missing" or "corrupt"."""
    expected = listed_hashes(folder)
    faults = {}
    for file in files:
        path = folder / file
        if not path.is_file():
            faults[file] = "missing"
        elif not (matches(path, file, sha256(path), expected[file]) if file in expected else _looks_whole(path)):
            faults[file] = "corrupt"
    return faults


def listing_faults(folder: Path) -> dict[str, str]:
    """A copy need not have a list of hashes, but one that it has must hold some."""
    return {LISTING: "corrupt"} if (folder / LISTING).is_file() and not listed_hashes(folder) else {}


def _looks_whole(path: Path) -> bool:
    """The best check of a file that has no listed hash."""
    if not path.stat().st_size or is_web_page(path):
        return False
    if path.suffix == ".hea":
        return _has_every_line(path)
    if path.suffix in SIGNAL_SUFFIXES:
        return not path.with_suffix(".hea").is_file() or _reads_in_full(path.with_suffix(".hea"))
    return path.suffix in TEXT_SUFFIXES or path.read_bytes().endswith(b"\0\0")  # as annotation files do


def _has_every_line(header: Path) -> bool:
    """The first line counts the signals, which have a line each."""
    lines = [line.split() for line in header.read_text(errors="replace").splitlines()]
    first, *signals = [words for words in lines if words and not words[0].startswith("#")] or [[]]
    return first[1:2] == [str(len(signals))]


def _reads_in_full(header: Path) -> bool:
    try:
        read(header, lead=0)
    except ZooError:
        return False
    return True
