"""Fetching databases from PhysioNet, and verifying the copies on disk."""

import contextlib
import os
import time
import zipfile
from collections.abc import Iterable, Sequence
from pathlib import Path

from zoo.errors import ZooError
from zoo.files import atomic
from zoo.records.databases import Database, get_database
from zoo.records.databases.checksums import LISTING, listed_hashes
from zoo.records.databases.faults import find_faults, listing_faults
from zoo.records.databases.transfer import Failure, transfer

ADDRESSES = ("https://physionet.org/files", "https://physionet-open.s3.amazonaws.com")
ATTEMPTS = 4
FIRST_RETRY_SECONDS = 0.25
LONGEST_WAIT_SECONDS = 120
TIMEOUT_SECONDS = (10, 60)  # to connect; and for the answer, or between two pieces of a file


class _NotOnServer(ZooError):
    pass


class _Offline(ZooError):
    pass


def fetch(name: str, records: Iterable[str] | None = None, repair: bool = False) -> list[str]:
    """Download what is missing of these records (default: all), and with `repair` what is corrupt too.

    Returns the files that were fetched.
    """
    database = get_database(name)
    server = _Server(database)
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


def _complete(server: "_Server", files: Sequence[str], repair: bool) -> list[str]:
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
    except _Offline as error:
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


def _download_all(server: "_Server", files: Sequence[str]) -> None:
    from rich.console import Console
    from rich.progress import track

    database = server.database
    packed = [file for file in files if database.archive and file not in database.label_files]
    downloads = [*(file for file in files if file in database.label_files), database.archive] if packed else files
    for file in track(downloads, f"Fetching {database.name}", console=Console(stderr=True)):
        server.download(file)
    if packed:
        _unpack(server.folder / database.archive, packed)


class _Server:
    """A database at all its addresses. Whichever worked last is asked first."""

    def __init__(self, database: Database) -> None:
        self.database, self.folder = database, database.folder()
        mirror = os.environ.get("ZOO_MIRROR")
        self._bases = [base.rstrip("/") for base in ((mirror,) if mirror else ADDRESSES)]
        self._not_before = dict.fromkeys(self._bases, 0.0)
        """On the monotonic clock: when each address may be asked again."""
        self._has_answered = self._has_listing = False

    def save_listing(self) -> None:
        if os.environ.get("ZOO_OFFLINE"):
            raise _Offline("ZOO_OFFLINE is set")
        if self._has_listing:
            return
        is_new = not self.folder.exists()
        try:
            self.download(LISTING)
        except _Offline:
            if is_new:  # an empty folder would pass for a copy
                with contextlib.suppress(OSError):
                    self.folder.rmdir()
            raise
        except _NotOnServer:
            if not self.database.archive:  # a zip file carries checksums of its own
                raise
            if listing_faults(self.folder):
                (self.folder / LISTING).unlink()
        self._has_listing = True

    def download(self, file: str) -> None:
        expected = None if file == LISTING else listed_hashes(self.folder).get(file)
        failures: dict[str, Failure] = {}
        attempts = dict.fromkeys(self._bases, 0)
        while attempts:
            now = time.monotonic()
            waits = {base: max(self._not_before[base] - now, 0) for base in attempts}
            base = min(attempts, key=lambda base: (waits[base], attempts[base]))
            wait = waits[base]
            if wait > LONGEST_WAIT_SECONDS:
                raise ZooError(f"{base} is busy, and asks for a pause of {wait:.0f} s. Run again then, to resume.")
            time.sleep(wait)
            try:
                transfer(self._url(base, file), self.folder / file, expected, TIMEOUT_SECONDS)
            except Failure as failure:
                failures[base] = failure
                self._has_answered |= not failure.is_unreachable
                pause = max(failure.retry_after, FIRST_RETRY_SECONDS * 2 ** attempts[base])
                attempts[base] += 1
                if failure.is_final or attempts[base] == ATTEMPTS or not self._has_answered:
                    del attempts[base]
                else:
                    self._not_before[base] = time.monotonic() + pause
            else:
                self._has_answered = True
                self._bases.sort(key=lambda other: other != base)
                return
        raise self._explain(file, failures)

    def _url(self, base: str, file: str) -> str:
        return f"{base}/{self.database.remote_folder}/{file}"

    def _explain(self, file: str, failures: dict[str, Failure]) -> ZooError:
        if not self._has_answered:
            return _Offline(f"{' and '.join(failures)} cannot be reached")
        reasons = "; ".join(f"{self._url(base, file)} {failure}" for base, failure in failures.items())
        if any(failure.is_absent for failure in failures.values()):
            return _NotOnServer(f"{reasons}. Check ZOO_MIRROR, if it is set.")
        return ZooError(f"Could not fetch {file}: {reasons}. Run again to resume, or set ZOO_MIRROR to another copy.")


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
