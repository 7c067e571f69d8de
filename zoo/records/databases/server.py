"""Downloading a database's files, each of which is saved only if it is what was asked for."""

import contextlib
import os
from dataclasses import dataclass
from functools import cached_property
from http import HTTPStatus
from pathlib import Path
from time import sleep
from typing import Any

from tenacity import RetryCallState, Retrying, retry_if_exception_type, stop_after_attempt

from zoo.errors import ZooError
from zoo.files import atomic
from zoo.records.databases import Database
from zoo.records.databases.checksums import LISTING, hashes_in, is_web_page, listed_hashes, matches, sha256

ADDRESSES = ("https://physionet.org/files", "https://physionet-open.s3.amazonaws.com")
CONNECTIONS = 8
ATTEMPTS = 4
FIRST_RETRY_SECONDS = 0.25
LONGEST_WAIT_SECONDS = 120
TIMEOUT_SECONDS = (10, 60)  # to connect; and for the answer, or between two pieces of a file
REFUSALS = (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN, HTTPStatus.NOT_FOUND, HTTPStatus.GONE)


class NotOnServer(ZooError):
    pass


class Offline(ZooError):
    pass


class _MayPass(ZooError):
    """No address gave the file, but one may after `retry_after` seconds."""

    retry_after = 0.0


@dataclass(eq=False)
class _Failure(Exception):
    reason: str
    """It follows the address in a sentence."""
    status: int | None = None
    retry_after: float = 0


class Server:
    """A database at all its addresses. Whichever worked last is asked first. Threads may share it."""

    def __init__(self, database: Database) -> None:
        self.database, self.folder = database, database.folder()
        mirror = os.environ.get("ZOO_MIRROR")
        self._bases = [base.rstrip("/") for base in ((mirror,) if mirror else ADDRESSES)]
        self._has_answered = self._has_listing = False

    @cached_property
    def _session(self) -> Any:
        import requests

        return requests.Session()  # it keeps up to ten connections to a host open

    def save_listing(self) -> None:
        """Download the list of checksums, which every other file is checked against."""
        if os.environ.get("ZOO_OFFLINE"):
            raise Offline("ZOO_OFFLINE is set")
        if self._has_listing:
            return
        is_new = not self.folder.exists()
        try:
            self.download(LISTING)
        except Offline:
            if is_new:  # an empty folder would pass for a copy
                with contextlib.suppress(OSError):
                    self.folder.rmdir()
            raise
        except NotOnServer:
            if not self.database.archive:  # a zip file carries checksums of its own
                raise
            if not listed_hashes(self.folder):
                (self.folder / LISTING).unlink(missing_ok=True)
        self._has_listing = True

    def download(self, file: str) -> None:
        retry = retry_if_exception_type(_MayPass)
        Retrying(sleep, stop_after_attempt(ATTEMPTS), _pause, retry, reraise=True)(self._ask_each_address, file)

    def _ask_each_address(self, file: str) -> None:
        failures = {}
        for base in self._bases:
            url = f"{base}/{self.database.remote_folder}/{file}"
            try:
                self._save(url, file)
            except _Failure as failure:
                failures[url] = failure
            else:
                self._bases = sorted(self._bases, key=lambda other: other != base)
                return
        if not self._has_answered:
            raise Offline(f"{' and '.join(self._bases)} cannot be reached")
        reasons = "; ".join(f"{url} {failure.reason}" for url, failure in failures.items())
        pauses = [failure.retry_after for failure in failures.values() if failure.status not in REFUSALS]
        if not pauses:
            is_absent = any(failure.status == HTTPStatus.NOT_FOUND for failure in failures.values())
            raise (NotOnServer if is_absent else ZooError)(f"{reasons}. Check ZOO_MIRROR, if it is set.")
        if min(pauses) > LONGEST_WAIT_SECONDS:
            raise ZooError(f"{reasons}, and asks for a pause of {min(pauses):.0f} s. Run again then, to resume.")
        error = _MayPass(f"Could not fetch {file}: {reasons}. Run again to resume, or set ZOO_MIRROR to another copy.")
        error.retry_after = min(pauses)
        raise error

    def _save(self, url: str, file: str) -> None:
        from requests import RequestException
        from urllib3 import Retry
        from urllib3.exceptions import InvalidHeader

        try:
            with self._session.get(url, stream=True, timeout=TIMEOUT_SECONDS) as response:
                self._has_answered = True
                if not response.ok:
                    failure = _Failure(f"answered {response.status_code} {response.reason}", response.status_code)
                    with contextlib.suppress(InvalidHeader):
                        failure.retry_after = Retry().get_retry_after(response.raw) or 0
                    raise failure
                with atomic(self.folder / file) as scratch:
                    with scratch.open("wb") as saved:
                        saved.writelines(response.iter_content(1 << 16))
                    _check(scratch, file, None if file == LISTING else listed_hashes(self.folder).get(file))
        except RequestException as error:
            raise _Failure(f"broke off ({error})") from error


def _pause(state: RetryCallState) -> float:
    asked = getattr(state.outcome and state.outcome.exception(), "retry_after", 0)
    return max(asked, FIRST_RETRY_SECONDS * 2 ** (state.attempt_number - 1))


def _check(scratch: Path, name: str, expected_sha256: str | None) -> None:
    digest = sha256(scratch)
    if digest != expected_sha256 and is_web_page(scratch):
        raise _Failure("gave a web page in place of the file, as a proxy or a network's login page does")
    if name == LISTING and not hashes_in(scratch):
        raise _Failure("gave no list of checksums")
    if not matches(scratch, name, digest, expected_sha256):
        raise _Failure("gave a file whose SHA-256 differs from the listed one")
