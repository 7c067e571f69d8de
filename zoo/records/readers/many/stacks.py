"""An array whose first axis counts ECGs: (N, leads, T), (N, T, leads) or (N, T)."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from zoo.records.lazy import StackedSignals, stack_shape
from zoo.records.leads import MOST_LEADS, with_standard_names
from zoo.records.readers.content import JUDGED_SAMPLES
from zoo.records.readers.leads import choose_leads
from zoo.records.readers.many.entries import ABOUT_ONE_ECG, SHORTEST_ECG, as_cell, beat_apart, rows_join, several
from zoo.records.readers.names import ECG_ID, Kind, kind_of, plain_key
from zoo.records.readers.nested.keys import NAMES, Scope, facts_in, scaling_in, signal_names, texts
from zoo.records.readers.nested.record_lists import DEEPEST, LONGEST_PACKET
from zoo.records.readers.nested.values import as_small
from zoo.records.readers.request import Request
from zoo.records.readers.trace import Facts, Trace, check_memory

Leaf = tuple[str, Any, Scope]
"""A value, with its key and the small values beside and above it."""


class Stack:
    def __init__(self, path: Path, leaf: Leaf, leaves: list[Leaf], outer: Facts) -> None:
        _, array, scope = leaf
        check_memory(4 * np.prod(array.shape[1:], dtype=float), path)
        self.path, self.signals = path, StackedSignals(array)
        self._length = len(self.signals)
        self.columns = _columns([one for one in leaves if one is not leaf], len(self))
        if self._ends_in_filler():
            self._length -= 1
            self.columns = {key: cells[:-1] for key, cells in self.columns.items()}
        self.facts = facts_in({key: x for key, x in scope.items() if key not in ("age", "sex", "gender")}, outer)
        self.names = _lead_names(scope, self.signals.leads) or [""] * self.signals.leads
        self.scalings = [scaling_in(scope, lead, self.signals.leads) for lead in range(self.signals.leads)]

    def __len__(self) -> int:
        return self._length

    def _ends_in_filler(self) -> bool:
        """Each part of CODE-15% ends in an exam of zeros, with the id 0."""
        last_ids = [cells[-1] for key, cells in self.columns.items() if ECG_ID.fullmatch(plain_key(key))]
        return last_ids in (["0"], [""]) and not np.nan_to_num(self.signals[len(self) - 1]).any()

    def trace(self, index: int, request: Request) -> Trace:
        is_unnamed = not any(with_standard_names(self.names))
        if request.lead is None and not request.leads and is_unnamed:
            request = replace(request, leads=tuple(range(len(self.names))), all_leads=False)
        choice = choose_leads(self.names, request, self.path)
        if is_unnamed:
            choice.names = [name if not name.isdecimal() else "" for name in choice.names]
        values = self.signals[index][choice.indices]
        for row, lead in zip(values, choice.indices, strict=True):
            gain, offset, doubts = self.scalings[lead]
            row[:] = gain * row + offset
            choice.notes += [note for note in doubts if note not in choice.notes]
        return Trace(values, self.facts.fs, [self.facts.unit] * len(values), choice)


def check_stack(path: Path, tree: Any, request: Request, outer: Facts) -> None:
    """Raise SeveralECGs if the largest array is a stack of them."""
    leaves = list(_leaves(tree, "", {}, 0))
    arrays = [leaf for leaf in leaves if _is_numeric(leaf[1])]
    largest = max(arrays, key=lambda leaf: np.prod(leaf[1].shape, dtype=float), default=None)
    if largest and _may_be_stack(stack_shape(largest[1].shape)) and _is_stack(largest, leaves, request):
        several(path, request, partial(Stack, path, largest, leaves, outer))


def _is_stack(leaf: Leaf, leaves: list[Leaf], request: Request) -> bool:
    """The rows of a matrix may also be the leads or the packets of one ECG."""
    _, array, scope = leaf
    count, signals = array.shape[0], StackedSignals(array)
    if sum(size > 1 for size in array.shape) == 3:
        return True
    if _lead_names(scope, count):
        return False
    beside = (key for key, value, _ in leaves if value is not array and _length(value) == count)
    if any(ABOUT_ONE_ECG.fullmatch(plain_key(key)) for key in beside):
        return True
    if count <= MOST_LEADS and (request.lead is not None or request.leads):
        return False
    rows = [signals.head(index, JUDGED_SAMPLES) for index in range(min(count, MOST_LEADS))]
    if count > 16 and signals.samples < LONGEST_PACKET and rows_join(rows):
        return False
    return count > MOST_LEADS or beat_apart(rows)


def _may_be_stack(shape: tuple[int, ...]) -> bool:
    is_one_lead_each = len(shape) == 2 or (len(shape) == 3 and min(shape[1:]) <= MOST_LEADS)
    return is_one_lead_each and shape[0] > 1 and max(shape[1:]) >= SHORTEST_ECG and min(shape) > 0


def _is_numeric(value: Any) -> bool:
    return hasattr(value, "shape") and hasattr(value, "dtype") and value.dtype.kind in "iuf"


def _length(value: Any) -> int | None:
    shape = getattr(value, "shape", (len(value),) if isinstance(value, list) else ())
    return shape[0] if shape else None


def _leaves(node: Any, key: str, scope: Scope, depth: int) -> Iterator[Leaf]:
    if not isinstance(node, Mapping):
        yield key, node, scope
    elif depth <= DEEPEST:
        own = {plain_key(str(name)): small for name, value in node.items() if (small := as_small(value)) is not None}
        for name, value in node.items():
            yield from _leaves(value, key if name == "data" and key else str(name), {**scope, **own}, depth + 1)


def _lead_names(scope: Scope, count: int) -> list[str] | None:
    """Under `labels` or `names`, texts may as well be the ECGs' own."""
    for key, value in scope.items():
        names = texts({key: value}, NAMES, count)
        if names and (key.startswith(("lead", "ch", "sig")) or any(kind_of(name) is Kind.ECG for name in names)):
            return names
    return signal_names({key: value for key, value in scope.items() if not NAMES.fullmatch(key)}, count)


def _columns(leaves: list[Leaf], count: int) -> dict[str, list[str]]:
    """A matrix gives a column for each of its own, named by `labels` where that fits."""
    columns = {}
    for key, value, scope in leaves:
        shape: tuple[int, ...] = getattr(value, "shape", (count,))
        if _length(value) != count or len(shape) > 2 or np.prod(shape[1:]) >= SHORTEST_ECG:
            continue
        cells = value if isinstance(value, list) else np.asarray(value[()]).tolist()
        if len(shape) == 1 or shape[1] == 1:
            columns[key] = list(map(as_cell, cells))
            continue
        titles = texts({"labels": scope.get("labels")}, NAMES, shape[1]) or [f"{key}{n}" for n in range(shape[1])]
        columns |= {title: [as_cell(row[number]) for row in cells] for number, title in enumerate(titles)}
    return {key: cells for key, cells in columns.items() if not plain_key(key).startswith(("lead", "channel"))}
