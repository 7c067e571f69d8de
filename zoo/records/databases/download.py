"""Fetching databases from PhysioNet, and verifying the copies on disk."""

import os
import time
import zipfile
from collections.abc import Iterable, Sequence
from pathlib import Path

from zoo.errors import ZooError
from zoo.files import atomic
from zoo.records.databases import Database, get_database
from zoo.records.databases.checksums import LISTING, listed_hashes, matches, sha256

ADDRESSES = ("https://physionet.org/files", "https://physionet-open.s3.amazonaws.com")
ATTEMPTS = 4
FIRST_RETRY_SECONDS = 0.25
TIMEOUT_SECONDS = (4, 60)  # to connect, and between two pieces of a file


class _NotOnServer(ZooError):
    pass


def fetch(name: str, records: Iterable[str] | None = None, repair: bool = False) -> list[str]:
    """Download what is missing of these records (default: all), and with `repair` what is corrupt too.

    Returns the files that were fetched.
    """
    database = get_database(name)
    folder = database.folder()
    if records is None and not database.records():
        _download(_connect(database, [database.record_list]), database.record_list, folder)
    files = [*database.files(database.records() if records is None else records), *database.label_files]
    wanted = list(_faults(folder, files)) if repair else [file for file in files if not (folder / file).is_file()]
    if not wanted:
        return []
    address = _connect(database, wanted)
    packed = [file for file in wanted if database.archive and file not in database.label_files]
    downloads = [file for file in wanted if file in database.label_files] if packed else wanted
    archive = database.archive

    from rich.console import Console
    from rich.progress import track

    for file in track(downloads + [archive] * bool(packed), f"Fetching {name}", console=Console(stderr=True)):
        _download(address, file, folder)
    if packed:
        _unpack(folder / archive, packed)
    return wanted


def verify(name: str) -> dict[str, str]:
    """Each faulty file of a database, with "missing" or "corrupt"."""
    database = get_database(name)
    folder, records = database.folder(), database.records()
    if not records:
        return {database.record_list: "missing"}
    return _faults(folder, [*database.files(records), *database.label_files])


def _faults(folder: Path, files: Sequence[str]) -> dict[str, str]:
    expected = listed_hashes(folder)
    faults = {}
    for file in files:
        path = folder / file
        if not path.is_file():
            faults[file] = "missing"
        elif not (matches(path, file, sha256(path), expected[file]) if file in expected else _opens(path)):
            faults[file] = "corrupt"
    return faults


def _opens(path: Path) -> bool:
    """Without a listed hash, the best check of a signal file is that its record reads in full."""
    from zoo.records.readers.wfdb import read_wfdb

    if path.suffix not in (".dat", ".mat") or not path.with_suffix(".hea").is_file():
        return path.stat().st_size > 0
    try:
        read_wfdb(path.with_suffix(".hea"))
    except ZooError:
        return False
    return True


def _connect(database: Database, wanted: Sequence[str]) -> str:
    """The first address that answers, after saving its list of hashes."""
    import requests

    mirror = os.environ.get("ZOO_MIRROR")
    reason = "ZOO_OFFLINE is set"
    for base in () if os.environ.get("ZOO_OFFLINE") else (mirror,) if mirror else ADDRESSES:
        address = f"{base.rstrip('/')}/{database.remote_folder}"
        try:
            requests.head(f"{address}/{LISTING}", timeout=TIMEOUT_SECONDS[0])
        except requests.RequestException:
            reason = f"{base} cannot be reached"
            continue
        try:
            _download(address, LISTING, database.folder())
        except _NotOnServer:
            if not database.archive:  # a zip file carries checksums of its own
                raise
        return address
    listed = ", ".join(wanted[:6]) + (f" and {len(wanted) - 6} more" if len(wanted) > 6 else "")
    raise ZooError(
        f"{database.folder()} needs {listed}, and {reason}. Run `zoo data fetch {database.name}` when online, "
        f"unzip PhysioNet's {database.title} database into that folder, or point ZOO_DATA at a copy."
    )


def _download(address: str, file: str, folder: Path) -> None:
    import pooch
    import requests

    url = f"{address}/{file}"
    expected = None if file == LISTING else listed_hashes(folder).get(file)
    for attempt in range(ATTEMPTS):
        if attempt:
            time.sleep(FIRST_RETRY_SECONDS * 2 ** (attempt - 1))
        try:
            with atomic(folder / file) as scratch:
                pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS, chunk_size=1 << 16)(url, str(scratch), None)
                if not matches(scratch, file, sha256(scratch), expected):
                    raise requests.RequestException("its SHA-256 differs from the listed one")
            return
        except requests.RequestException as error:
            if error.response is not None and error.response.status_code == 404:
                raise _NotOnServer(f"{url} does not exist. Check ZOO_MIRROR, if it is set.") from error
            failure = error
        except OSError as error:
            raise ZooError(f"Cannot write {folder / file}: {error}. Free space or set ZOO_DATA.") from error
    raise ZooError(f"Could not fetch {url} in {ATTEMPTS} attempts: {failure}. Run again to resume.")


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
