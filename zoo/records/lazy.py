"""Sequences of recordings, and of the ECGs in a large array, that make each one only when it is asked for."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from operator import index as as_index
from typing import Any

import numpy as np

from zoo.records.recording import Recording
from zoo.records.spool import release

JUDGED_RECORDINGS = 16
MOST_BLOCK_BYTES = 1 << 28


class LazyRecordings(Sequence[Recording]):
    """A slice, a mask or a list of indices gives another lazy sequence."""

    @abstractmethod
    def load(self, index: int) -> Recording: ...

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice) or np.ndim(index):
            return Mapped(self.load, np.arange(len(self))[index].tolist())
        return self.load(range(len(self))[as_index(index)])

    def __iter__(self) -> Iterator[Recording]:
        return map(self.load, range(len(self)))

    def __repr__(self) -> str:
        return f"<{len(self):,} recordings>"


class Mapped(LazyRecordings):
    def __init__(self, make: Callable[[Any], Recording], items: Sequence[Any]) -> None:
        self._make, self._items = make, items

    def __len__(self) -> int:
        return len(self._items)

    def load(self, index: int) -> Recording:
        return self._make(self._items[index])


def evenly_spread(count: int, most: int = JUDGED_RECORDINGS) -> list[int]:
    """A few indices, to judge all the recordings by."""
    return np.linspace(0, count - 1, min(count, most)).astype(int).tolist()


def stack_shape(shape: tuple[int, ...]) -> tuple[int, ...]:
    """Beyond three axes, as in (N, 1, samples, leads), those of length 1 within an ECG mean nothing."""
    within = [size for size in shape[1:] if size != 1]
    return tuple(shape) if len(shape) <= 3 else (shape[0], *(within or [1]))


class StackedSignals:
    """`array` is (N, samples), (N, leads, samples) or (N, samples, leads): NumPy's, a memory map or HDF5's."""

    def __init__(self, array: Any) -> None:
        self.array = array
        self._shape = stack_shape(array.shape)[1:]
        each = self._shape if len(self._shape) == 2 else (1, *self._shape)
        self.leads, self.samples = min(each), max(each)
        self._is_leads_last = each[1] < each[0]
        # HDF5 unpacks whole chunks, so the ECGs that share them are read together.
        sharing = (getattr(array, "chunks", None) or (1,))[0]
        self._block_size = min(sharing, max(1, MOST_BLOCK_BYTES // (self.leads * self.samples * array.dtype.itemsize)))
        self._block: tuple[int, np.ndarray] | None = None

    def __len__(self) -> int:
        return self.array.shape[0]

    def __getitem__(self, index: int) -> np.ndarray:
        """A float32 copy, (leads, samples)."""
        number, place = divmod(index, self._block_size)
        if self._block is None or self._block[0] != number:
            self._block = number, np.asarray(self.array[number * self._block_size : (number + 1) * self._block_size])
        signals = np.atleast_2d(self._block[1][place].reshape(self._shape))
        copy = np.array(signals.T if self._is_leads_last else signals, dtype=np.float32, order="C")
        release(self.array)
        return copy

    def head(self, index: int, samples: int) -> np.ndarray:
        """The start of an ECG of one lead, which may be very long."""
        time = [slice(samples)] * (len(self.array.shape) - 1)
        return np.asarray(self.array[(index, *time)], dtype=float).ravel()
