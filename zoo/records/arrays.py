"""Arrays in memory as recordings."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from zoo.errors import ZooError
from zoo.records.lazy import LazyRecordings, evenly_spread
from zoo.records.leads import MOST_LEADS, with_standard_names
from zoo.records.readers.units import common_unit, given_units
from zoo.records.recording import Recording
from zoo.records.stacks import StackedSignals

SHAPES = "Give (ECGs, leads, samples), (ECGs, samples, leads) or (ECGs, samples)."


class UnitWarning(UserWarning):
    pass


class ArrayRecordings(LazyRecordings):
    """`arrays` is a stack, or a list of ECGs that may differ in length. `source` names it in messages."""

    def __init__(
        self, arrays: Any, fs: float | None, leads: Sequence[str] = (), units: str | None = None, source: str = "X"
    ) -> None:
        if fs is None:
            raise ZooError("An array does not give its sampling rate. Pass fs= in Hz, or use zoo.Recording(x, fs).")
        self.fs, self.leads, self.source = fs, tuple(leads), source
        self._signals = arrays if isinstance(arrays, list) else _checked_stack(arrays, source)
        unit = units or common_unit([self._raw(index) for index in evenly_spread(len(self))])
        if not units and unit != "mV":
            message = f"{source} is too {'small' if unit == 'V' else 'large'} for mV, so it was taken as {unit}."
            warnings.warn(f"{message} Set its units to be sure.", UnitWarning, stacklevel=2)
        self._factor = np.float32(given_units(unit))

    def __len__(self) -> int:
        return len(self._signals)

    def load(self, index: int) -> Recording:
        signals = self._raw(index)
        if self._factor != 1:
            signals *= self._factor
        names = self.leads if len(self.leads) == len(signals) else with_standard_names([""] * len(signals))
        return Recording(signals, self.fs, name=f"row {index}", leads=names)

    def _raw(self, index: int) -> np.ndarray:
        """A copy, (leads, samples)."""
        if not isinstance(self._signals, list):
            return self._signals[index]
        return _checked_stack(np.asarray(self._signals[index])[None], f"{self.source}[{index}]")[0]


def _checked_stack(array: Any, source: str) -> StackedSignals:
    shape = tuple(array.shape)
    if array.dtype.kind not in "iuf":
        raise ZooError(f"{source} holds {array.dtype}, not real numbers. Give samples, Recordings or paths.")
    if (
        len(shape) not in (2, 3)
        or 0 in shape
        or max(shape[1:]) < 2
        or (len(shape) == 3 and min(shape[1:]) > MOST_LEADS)
    ):
        raise ZooError(f"{source} has shape {shape}. {SHAPES}")
    return StackedSignals(array)
