"""Sequences of recordings that make each one only when it is asked for."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from operator import index as as_index
from typing import Any

import numpy as np

from zoo.records.recording import Recording

JUDGED_RECORDINGS = 16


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


def evenly_spread(count: int) -> list[int]:
    """A few indices, to judge all the recordings by."""
    return np.linspace(0, count - 1, min(count, JUDGED_RECORDINGS)).astype(int).tolist()
