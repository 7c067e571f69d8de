"""What the keys beside an array say about turning its numbers into voltages."""

import re
from typing import Any, NamedTuple

import numpy as np

from zoo.records.readers.nested.keys import Scope
from zoo.records.readers.units import UNAPPLIED_GAIN

FACTOR = re.compile(r"scal(e|ing)factors?|conversion(factor)?|multiplier")
OFFSET = "addoffset"
UNCLEAR = re.compile(r"(adc)?gains?|scale|scaling|factor|lsb|sensitivity")
"""Some files multiply by these, some divide, and some have applied them already."""


class Scaling(NamedTuple):
    gain: float = 1
    offset: float = 0
    note: str | None = None


def scaling_in(scope: Scope, row: int, rows: int) -> Scaling:
    """For one of an array's `rows` signals."""
    numbers = {key: number for key, value in scope.items() if (number := _own(value, row, rows)) is not None}
    gain = next((number for key, number in numbers.items() if FACTOR.fullmatch(key) and number), None)
    if gain or OFFSET in numbers:
        return Scaling(gain or 1, numbers.get(OFFSET, 0))
    if key := next((key for key, number in numbers.items() if UNCLEAR.fullmatch(key) and number not in (0, 1)), None):
        return Scaling(note=f"The file's '{key}' {UNAPPLIED_GAIN}")
    return Scaling()


def _own(value: Any, row: int, rows: int) -> float | None:
    if isinstance(value, np.ndarray) and value.size in (1, rows):
        value = value.flat[row % value.size].item()
    return float(value) if isinstance(value, int | float) and np.isfinite(value) else None
