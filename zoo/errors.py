"""The one error that bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class ZooError(ValueError):
    """Something the user can fix. The message names the cause and the fix; the command line prints it alone."""


def unknown(kind: str, name: object, valid: Iterable[str]) -> ZooError:
    """An error for a misspelt name, offering the nearest valid ones."""
    names = sorted(valid)
    nearest = get_close_matches(str(name), names, n=3, cutoff=0.5)
    hint = f"Did you mean {' or '.join(nearest)}?" if nearest else f"Choose from: {', '.join(names) or '(none)'}."
    return ZooError(f"Unknown {kind} '{name}'. {hint}")


def check_format(version: object, newest: int, source: object) -> None:
    """Refuse a stored file whose format this release does not know."""
    if not isinstance(version, int) or version < 1:
        raise ZooError(f"{source} has no valid format version (found {version!r}); expected 1 to {newest}.")
    if version > newest:
        raise ZooError(f"{source} has format {version}, but this ecg-zoo reads up to {newest}. Upgrade ecg-zoo.")
