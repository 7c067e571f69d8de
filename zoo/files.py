"""Where files live, and how to write one without leaving half of it or replacing someone else's."""

import os
import re
import secrets
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from platformdirs import user_cache_path

from zoo.errors import ZooError

PACKAGE = Path(__file__).resolve().parent
FAILED_WRITE = re.compile(r"PytorchStreamWriter|inline_container|iostream error|cannot be opened|I/O error")
"""torch.save and safetensors report a failed write in these words, and not as an OSError."""
HEAD_BYTES = 1 << 16


class WriteError(ZooError, OSError):
    """A file could not be written. Whatever had its name before is as it was."""


def data_root() -> Path:
    """The folder that holds one subfolder per database."""
    return Path(os.environ.get("ZOO_DATA") or user_cache_path("ecg-zoo")).expanduser()


def cache_root() -> Path:
    """Derived arrays, safe to delete. Apart from `data_root`, which may be read-only."""
    return Path(os.environ.get("ZOO_CACHE") or user_cache_path("ecg-zoo") / "derived").expanduser()


def bundled(folder: str) -> Path:
    """`recipes`, `results` or `weights`: inside an installed wheel, or beside the package in a checkout."""
    inside = PACKAGE / "bundled"
    return (inside if inside.is_dir() else PACKAGE.parent) / folder


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` only if the block succeeds. A failed write raises WriteError."""
    scratch = path.with_name(f".{path.name}.{secrets.token_hex(4)}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        scratch.replace(path)
    except Exception as error:
        if (reason := _why_unwritten(error, scratch)) is None:
            raise
        kept = " The earlier file is kept." if path.is_file() else ""
        raise WriteError(f"Cannot write {path}: {reason}.{kept} Free some space, or write elsewhere.") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def _why_unwritten(error: Exception, scratch: Path) -> str | None:
    """None for an error of something else that the block did, such as a download or reading another file."""
    if isinstance(error, ZooError | ConnectionError | TimeoutError):
        return None
    if not isinstance(error, OSError):
        return "the disk is full, or takes no such file" if FAILED_WRITE.search(str(error)) else None
    is_of_a_library = type(error).__module__ != "builtins"
    is_of_another_file = error.filename is not None and Path(str(error.filename)) not in (scratch, *scratch.parents)
    return None if is_of_a_library or is_of_another_file else error.strerror or str(error)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def check_output(
    path: Path, is_own: Callable[[Path], bool], overwrite: bool = False, inputs: Iterable[str | Path] = ()
) -> None:
    """Refuse to replace a file that the zoo did not write. Call it before the work starts.

    Args:
        path: Where an output will go.
        is_own: Whether a file's content is this kind of output. If it raises, the content is not.
        overwrite: Replace the file whoever wrote it.
        inputs: What the same command reads. These are never replaced.
    """
    if not path.exists():
        return
    if not path.is_file():
        raise ZooError(f"{path} is a folder or a device, so it cannot be written. Choose another name.")
    if any(Path(one).exists() and path.samefile(one) for one in inputs):
        raise ZooError(f"The output would replace the input {path}. Choose another name.")
    if overwrite or not path.stat().st_size:
        return
    with suppress(Exception):  # parsers raise anything on a file of another kind
        if is_own(path):
            return
    raise ZooError(f"{path} is not an earlier output of the zoo. Choose another name, or replace it with --overwrite.")


def begins_like(pattern: bytes) -> Callable[[Path], bool]:
    """An `is_own` for `check_output`: whether a file's first bytes match a regular expression, in which . is any."""

    def matches(path: Path) -> bool:
        with path.open("rb") as file:
            return re.match(pattern, file.read(HEAD_BYTES), re.DOTALL) is not None

    return matches
