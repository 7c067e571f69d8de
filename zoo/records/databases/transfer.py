"""One attempt to download one file. It is saved only if it is what was asked for."""

import time
from dataclasses import dataclass
from email.utils import mktime_tz, parsedate_tz
from http import HTTPStatus
from pathlib import Path

from zoo.errors import ZooError
from zoo.files import atomic
from zoo.records.databases.checksums import LISTING, hashes_in, is_web_page, matches, sha256

REFUSALS = (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN, HTTPStatus.NOT_FOUND, HTTPStatus.GONE)


@dataclass(eq=False)
class Failure(Exception):
    reason: str
    """It follows the address in a sentence."""
    status: int | None = None
    retry_after: float = 0
    is_unreachable: bool = False

    def __str__(self) -> str:
        return self.reason

    @property
    def is_absent(self) -> bool:
        return self.status == HTTPStatus.NOT_FOUND

    @property
    def is_final(self) -> bool:
        """Whether asking the same address again is pointless."""
        return self.status in REFUSALS


def transfer(url: str, path: Path, expected_sha256: str | None, timeout: tuple[float, float]) -> None:
    import pooch
    import requests
    from urllib3.exceptions import MaxRetryError

    try:
        with atomic(path) as scratch:
            pooch.HTTPDownloader(timeout=timeout, chunk_size=1 << 16)(url, str(scratch), None)
            _check(scratch, path.name, expected_sha256)
    except requests.RequestException as error:
        if (response := error.response) is not None and not response.ok:
            status = response.status_code
            reason = "does not exist" if status == HTTPStatus.NOT_FOUND else f"answered {status} {response.reason}"
            raise Failure(reason, status, _seconds_until(response.headers.get("Retry-After", ""))) from error
        if isinstance(error, ValueError) or isinstance(next(iter(error.args), None), MaxRetryError):
            raise Failure("cannot be reached", is_unreachable=True) from error
        raise Failure(f"broke off ({error})") from error
    except OSError as error:
        raise ZooError(f"Cannot write {path}: {error}. Free space or set ZOO_DATA.") from error


def _check(scratch: Path, name: str, expected_sha256: str | None) -> None:
    digest = sha256(scratch)
    if digest != expected_sha256 and is_web_page(scratch):
        raise Failure("gave a web page in place of the file, as a proxy or a network's login page does")
    if name == LISTING and not hashes_in(scratch):
        raise Failure("gave no list of checksums")
    if not matches(scratch, name, digest, expected_sha256):
        raise Failure("gave a file whose SHA-256 differs from the listed one")


def _seconds_until(retry_after: str) -> float:
    """The header holds seconds or a date."""
    if retry_after.strip().isdecimal():
        return float(retry_after)
    date = parsedate_tz(retry_after)
    return max(0.0, mktime_tz(date) - time.time()) if date else 0.0
