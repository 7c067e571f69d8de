"""Whole numbers by name, held in one array. As lists, those of the published results would take gigabytes."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import PlainSerializer, WrapValidator

Value = TypeVar("Value")


class Counts(Mapping[str, list[Any]]):
    """Reads like a dict of nested lists: each name has one entry along the array's first axis."""

    def __init__(self, names: list[str], array: np.ndarray) -> None:
        if array.ndim < 2 or len(array) != len(names):
            raise ValueError("an array does not fit its names")
        self.names, self.array = names, array

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.names)}

    def __getitem__(self, name: str) -> list[Any]:
        return self.array[self._places[name]].tolist()

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)


def stack(by_name: Mapping[str, list[Any]]) -> np.ndarray:
    """The values as one array, in the mapping's order."""
    return by_name.array.astype(np.int32) if isinstance(by_name, Counts) else np.array(list(by_name.values()))


def _unless_counts(value: object, validate: Callable[[object], object]) -> object:
    return value if isinstance(value, Counts) else validate(value)


ByName = Annotated[Mapping[str, Value], WrapValidator(_unless_counts), PlainSerializer(dict)]
"""A field that is a dict, or Counts."""
