"""Where files live, and how to write one without ever leaving half of it."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from platformdirs import user_cache_path

PACKAGE = Path(__file__).resolve().parent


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
    """Yield a scratch path that replaces `path` only if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{path.name}.{secrets.token_hex(4)}.part")
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")
