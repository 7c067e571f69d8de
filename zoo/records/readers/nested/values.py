"""Single values of JSON, MATLAB and HDF5 files, as arrays of numbers or as small facts."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from zoo.records.leads import MOST_LEADS
from zoo.records.readers.content import runs_on_across_rows
from zoo.records.readers.text.numbers import BLANKS, NUMBER, column_decimal, doubtful_mark, number_list, to_numbers
from zoo.records.readers.timestamps.stamps import ClockReader, are_clock_times, seconds_of

LONGEST_FACT = 100
FEWEST_PACKETS = 16
JUDGED_CELLS = 100_000


@dataclass
class ClockTimes:
    seconds: np.ndarray


@dataclass
class Lane:
    """One row or column of an array, which may still be on disk."""

    array: Any
    index: tuple[int | None, ...]
    """None on the axis of time."""

    @classmethod
    def all_of(cls, array: Any) -> list["Lane"]:
        """The longest axis is time. There are none if more than one other axis is longer than 1."""
        shape = array.shape
        if not shape or 0 in shape:
            return []
        time = len(shape) - 1 - int(np.argmax(shape[::-1]))
        others = [axis for axis, size in enumerate(shape) if axis != time and size > 1]
        count = shape[others[0]] if others else 1
        if len(others) > 1 or count > MOST_LEADS:
            return []
        axes = range(len(shape))
        return [
            cls(array, tuple(None if axis == time else row * (axis in others) for axis in axes)) for row in range(count)
        ]

    def __len__(self) -> int:
        return self.array.shape[self.index.index(None)]

    def __getitem__(self, rows: slice) -> np.ndarray:
        return np.asarray(self.array[tuple(rows if place is None else place for place in self.index)])


@dataclass
class Packets:
    """One signal that is cut into the rows or columns of a matrix, as a flat array. It may still be on disk."""

    matrix: Any
    is_transposed: bool

    @classmethod
    def find(cls, array: Any) -> "Packets | None":
        """None unless the packets join up. A few long rows are leads. MATLAB 7.3 stores a matrix transposed."""
        for is_transposed in (False, True) if len(array.shape) == 2 else ():
            count, size = array.shape[::-1] if is_transposed else array.shape
            packets = cls(array, is_transposed)
            may_be = count > FEWEST_PACKETS and 2 < size <= JUDGED_CELLS // 3
            if may_be and runs_on_across_rows(packets._rows(0, JUDGED_CELLS // size)):
                return packets
        return None

    def __len__(self) -> int:
        return self.matrix.shape[0] * self.matrix.shape[1]

    def __getitem__(self, rows: slice) -> np.ndarray:
        start, stop, _ = rows.indices(len(self))
        size = self.matrix.shape[0 if self.is_transposed else 1]
        return self._rows(start // size, -(-stop // size)).ravel()[start % size :][: stop - start]

    def _rows(self, start: int, stop: int) -> np.ndarray:
        return np.asarray(self.matrix[:, start:stop].T if self.is_transposed else self.matrix[start:stop])


def as_array(value: Any) -> Any:
    """An array of numbers, ClockTimes, or None if `value` is neither."""
    if isinstance(value, ClockTimes):
        return value
    if isinstance(value, str):
        numbers = number_list(value) if not NUMBER.fullmatch(value.strip()) else None
        return numbers if numbers is not None and len(numbers) > 1 else None
    if hasattr(value, "dtype") and getattr(value, "shape", None):
        if value.dtype.kind in "iuf":
            return value
        if value.dtype.kind in "mM":
            return ClockTimes(seconds_of(np.ravel(value)))
        value = value.tolist() if isinstance(value, np.ndarray) else None
    if not isinstance(value, list):
        return None
    first = next((item for item in value if item is not None and not (isinstance(item, str) and not item)), None)
    if isinstance(first, str) or (isinstance(first, int | float) and any(isinstance(item, str) for item in value)):
        return _from_texts(["" if item is None else str(item).strip() for item in value])
    if isinstance(first, bool) or not isinstance(first, int | float | list | np.number | np.ndarray):
        return None
    try:
        array = np.array(value)
        return array if array.dtype.kind in "iuf" else np.array(value, dtype=float)  # null is a gap
    except (ValueError, TypeError, OverflowError):
        return None


def _from_texts(cells: list[str]) -> np.ndarray | ClockTimes | None:
    if are_clock_times(cells):
        return ClockTimes(ClockReader().seconds(cells))
    sample = cells[:20_000]
    numbers = to_numbers(cells, column_decimal(sample) or doubtful_mark(sample) or ".")
    strays = sum(cells[index].lower() not in BLANKS for index in np.flatnonzero(pd.isna(numbers)))
    return numbers if strays <= len(cells) / 100 else None


def as_small(value: Any) -> Any:
    """A number, a short text, or a few of either; None for anything else."""
    if isinstance(value, np.ndarray | np.generic):
        if value.size > MOST_LEADS:
            return None
        value = np.squeeze(value).tolist()
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if isinstance(value, str):
        return value if len(value) <= LONGEST_FACT else None
    if isinstance(value, list) and 0 < len(value) <= MOST_LEADS:
        if all(isinstance(item, str | bytes) for item in value):
            return [as_small(item) or "" for item in value]
        return np.array(value) if all(isinstance(item, int | float) for item in value) else None
    return value if isinstance(value, int | float) else None
