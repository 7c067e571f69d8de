"""What `zoo.spinning` and `zoo.training.handover` held."""

import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any


@contextmanager
def yielding_when_crowded(threads: int) -> Iterator[None]:
    """It changes nothing. On a busy machine, use one thread."""
    yield


@dataclass
class Slots:
    """Parcels between processes of your own, as plain pickles. A DataLoader passes tensors faster."""

    count: int
    size: int

    def pack(self, slot: int, contents: Any) -> bytes:
        return pickle.dumps(contents)

    def unpack(self, parcel: bytes, pin: bool) -> Any:
        return pickle.loads(parcel)
