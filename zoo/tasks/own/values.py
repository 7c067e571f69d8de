"""Labels that are measurements, for regression."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from zoo.errors import ZooError
from zoo.tasks.own.examples import DataWarning, Example
from zoo.tasks.own.labels import SEPARATOR

MISSING = {"", "nan", "na", "n/a", "null", "none", "?", "-"}
MOST_CLASSES, FEWEST_VALUES = 20, 8
"""Whole numbers are measurements if more than the first differ; or over half of them, and at least the second."""
LARGEST_WHOLE = 5000
"""Larger whole numbers are codes, such as SNOMED's."""


def _value(cell: str) -> float | None:
    """NaN if it is missing, and None if it is no number."""
    if cell.strip().lower() in MISSING:
        return math.nan
    try:
        value = float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def look_like_values(path: Path, examples: Sequence[Example]) -> bool:
    """Whether a `label` column holds measurements, and not the numbers of classes. A doubt gets a warning."""
    values = [_value(example.label) for example in examples]
    distinct = {value for value in values if value is not None and not math.isnan(value)}
    if None in values or len(distinct) < FEWEST_VALUES or any(example.is_beat for example in examples):
        return False
    are_whole = all(value.is_integer() for value in distinct)
    if are_whole and (max(distinct) > LARGEST_WHOLE or len(distinct) <= min(MOST_CLASSES, len(values) / 2)):
        return False
    are_values = not (are_whole and min(distinct) in (0, 1) and max(distinct) < 1.2 * len(distinct))
    taken = "a value to predict; --classes makes them classes" if are_values else "classes; --regression predicts them"
    message = f"The labels of {path} are {len(distinct):,} different numbers, and were taken as {taken}."
    warnings.warn(message, DataWarning, stacklevel=2)
    return are_values


def with_values(path: Path, examples: Sequence[Example], targets: Sequence[str]) -> list[Example]:
    """Each label cell holds a number for each target. Examples that have none are left out."""
    kept = []
    for example in examples:
        cells = example.label.split(SEPARATOR)
        values = [value for cell in cells if (value := _value(cell)) is not None]
        if len(cells) != len(targets) or len(values) < len(cells):
            raise ZooError(
                f"{example.place}: Its {', '.join(targets)} is '{example.label}'. Write a plain number for each, or "
                "leave it empty."
            )
        if not all(map(math.isnan, values)):
            kept.append(replace(example, values=tuple(values)))
    if not kept:
        raise ZooError(f"{path} gives no value of {', '.join(targets)}. Fill some in.")
    if len(kept) < len(examples):
        message = f"Left out {len(examples) - len(kept):,} of the {len(examples):,} examples of {path}: they have no "
        warnings.warn(f"{message}value of {' or '.join(targets)}.", DataWarning, stacklevel=2)
    return kept
