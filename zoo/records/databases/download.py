"""Fetching databases from PhysioNet, and verifying the copies on disk."""

import contextlib
import zipfile
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from zoo.errors import ZooError
from zoo.files import atomic
from zoo.progress import progress_bar
from zoo.records.databases import Database, get_database
from zoo.records.databases.checksums import LISTING, TEXT_SUFFIXES, is_web_page, listed_hashes, matches, sha256
from zoo.records.databases.server import CONNECTIONS, Offline, Server
from zoo.records.readers import read

SIGNAL_SUFFIXES = (".dat", ".mat")


def fetch(name: str, records: Iterable[str] | None = None, repair: bool = False) -> list[str]:
    """Download what is missing of these records (default: all), and with `repair` what is corrupt too.

    Returns the files that were fetched.
    """
    database = get_database(name)
    server = Server(database)
    if repair and server.folder.is_dir() and not (server.folder / LISTING).is_file():
        with contextlib.suppress(ZooError):  # the list checks a copy better, but a whole copy needs no network
            server.save_listing()
    fetched = []
    if records is None and not database.known_records:  # these files say which records there are
        fetched += _complete(server, _index_files(database), repair)
    files = [*database.files(database.records() if records is None else records), *database.label_files]
    return fetched + _complete(server, files, repair)


def verify(name: str) -> dict[str, str]:
    """Each faulty file of a database, with "missing" or "corrupt"."""
    database = get_database(name)
    folder = database.folder()
    faults = {} if database.known_records else find_faults(folder, _index_files(database))
    faults = faults or find_faults(folder, [*database.files(database.records()), *database.label_files])
    return listing_faults(folder) | faults


def _index_files(database: Database) -> list[str]:
    return list(dict.fromkeys([database.record_list, *database.label_files]))


def _complete(server: Server, files: Sequence[str], repair: bool) -> list[str]:
    """Download those of the files that are needed, and return them."""
    folder, database = server.folder, server.database

    def needed() -> list[str]:
        if repair:
            return [*listing_faults(folder), *find_faults(folder, files)]
        return [file for file in files if not (folder / file).is_file()]

    if not (wanted := needed()):
        return []
    try:
        server.save_listing()
    except Offline as error:
        raise ZooError(
            f"{folder} needs {_first_few(wanted)}, and {error}. Run `zoo data fetch {database.name}` when online, "
            f"unzip PhysioNet's {database.title} database into that folder, or point ZOO_DATA at a copy."
        ) from error
    wanted = needed()  # the new list may show further faults
    _download_all(server, wanted)
    if repair and (left := list(find_faults(folder, wanted))):
        raise ZooError(
            f"In {folder}, {_first_few(left)} stayed corrupt after downloading. Check ZOO_MIRROR, if it is set, or "
            "try again later."
        )
    return wanted


def _first_few(files: Sequence[str]) -> str:
    return ", ".join(files[:6]) + (f" and {len(files) - 6} more" if len(files) > 6 else "")


def _download_all(server: Server, files: Sequence[str]) -> None:
    database = server.database
    packed = [file for file in files if database.archive and file not in database.label_files]
    downloads = [*(file for file in files if file in database.label_files), database.archive] if packed else files
    with ThreadPoolExecutor(CONNECTIONS) as pool, progress_bar(f"Fetching {database.name}", len(downloads)) as advance:
        for _ in pool.map(server.download, downloads):  # an error cancels those that have not begun
            advance(1)
    if packed:
        _unpack(server.folder / database.archive, packed)


def _unpack(archive: Path, files: Sequence[str]) -> None:
    try:
        with zipfile.ZipFile(archive) as opened:
            members = {Path(member).name: member for member in opened.namelist()}
            for file in files:
                with atomic(archive.parent / file) as scratch:
                    scratch.write_bytes(opened.read(members[Path(file).name]))
    except (zipfile.BadZipFile, KeyError) as error:
        raise ZooError(f"The downloaded {archive.name} is damaged or incomplete ({error}). Run again.") from error
    finally:
        archive.unlink()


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
