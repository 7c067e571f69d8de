"""Opening many of the user's files, of which some may be damaged."""

import warnings
from collections.abc import Callable, Sequence
from typing import TypeVar

from zoo.errors import ZooError
from zoo.parallel import on_all_cores

Item = TypeVar("Item")
Opened = TypeVar("Opened")


class SkippedWarning(UserWarning):
    pass


def open_each(open_one: Callable[[Item], Opened], items: Sequence[Item], skip: bool | None) -> dict[Item, Opened]:
    """With `skip`, what cannot be read is listed and left out. None is for a caller who cannot offer that."""

    def attempt(item: Item) -> Opened | ZooError:
        try:
            return open_one(item)
        except ZooError as error:
            if skip:
                return ZooError(str(error))
            raise ZooError(f"{error} --skip-unreadable goes on without it." if skip is False else error) from error

    outcomes = dict(zip(items, on_all_cores(attempt, items, "Checking files"), strict=True))
    errors = [str(outcome) for outcome in outcomes.values() if isinstance(outcome, ZooError)]
    if errors and len(errors) == len(items):
        raise ZooError(f"None of the {len(items):,} ECGs can be read. {errors[0]}")
    if errors:
        listing = "".join(f"\n  {error}" for error in errors)
        warnings.warn(
            f"Skipped {len(errors):,} of {len(items):,} as unreadable:{listing}", SkippedWarning, stacklevel=2
        )
    return {item: outcome for item, outcome in outcomes.items() if not isinstance(outcome, ZooError)}
