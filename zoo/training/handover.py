"""Passing tensors from forked workers through memory that is mapped once.

A DataLoader maps new shared memory for each tensor, which takes longer than cutting most batches.
"""

import io
import mmap
import pickle
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

ALIGNMENT = 64


class _Place(NamedTuple):
    offset: int
    shape: tuple[int, ...]
    dtype: str


class Slots:
    """`count` areas of `size` bytes. Make them before forking, and reuse one only after it is unpacked."""

    def __init__(self, count: int, size: int) -> None:
        self.count, self.size = count, _aligned(max(size, 1))
        self._memory = mmap.mmap(-1, self.count * self.size)

    def pack(self, slot: int, contents: Any) -> bytes:
        """A pickle of `contents`, whose tensors are in the slot as far as they fit."""
        parcel = io.BytesIO()
        _Packer(parcel, self._memory, slot * self.size, (slot + 1) * self.size).dump(contents)
        return parcel.getvalue()

    def unpack(self, parcel: bytes, pin: bool) -> Any:
        """The tensors are copies, in pinned memory if `pin`."""
        return _Unpacker(io.BytesIO(parcel), self._memory, pin).load()


class _Packer(pickle.Pickler):
    def __init__(self, parcel: io.BytesIO, memory: mmap.mmap, start: int, stop: int) -> None:
        super().__init__(parcel)
        self._memory, self._offset, self._stop = memory, start, stop

    def persistent_id(self, value: Any) -> _Place | np.ndarray | None:
        if not isinstance(value, Tensor):
            return None
        array = value.numpy()
        if self._offset + array.nbytes > self._stop:
            return array
        place = _Place(self._offset, array.shape, array.dtype.str)
        _view(self._memory, place)[...] = array
        self._offset += _aligned(array.nbytes)
        return place


class _Unpacker(pickle.Unpickler):
    def __init__(self, parcel: io.BytesIO, memory: mmap.mmap, pin: bool) -> None:
        super().__init__(parcel)
        self._memory, self._pin = memory, pin

    def persistent_load(self, stored: _Place | np.ndarray) -> Tensor:
        array = _view(self._memory, stored) if isinstance(stored, _Place) else stored
        return torch.from_numpy(array).pin_memory() if self._pin else torch.from_numpy(array.copy())


def _view(memory: mmap.mmap, place: _Place) -> np.ndarray:
    return np.ndarray(place.shape, place.dtype, memory, place.offset)


def _aligned(size: int) -> int:
    return -(-size // ALIGNMENT) * ALIGNMENT
