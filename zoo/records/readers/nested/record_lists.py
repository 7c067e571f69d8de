"""Lists of records, as in JSON, turned into columns. A record holds one sample, or a packet of them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from zoo.records.leads import MOST_LEADS
from zoo.records.readers.columns import Column
from zoo.records.readers.content import runs_on_across_rows
from zoo.records.readers.names import Kind, kind_of, plain_key
from zoo.records.readers.nested.keys import NAMES, Scope, texts
from zoo.records.readers.nested.values import ClockTimes, as_array

LONGEST_PACKET = 2000
"""Longer lists are recordings or leads of their own."""
DEEPEST = 20
KeyPath = tuple[str, ...]
Flat = dict[KeyPath, Any]


@dataclass
class Table:
    path: KeyPath
    """The labels and keys above the columns."""
    columns: dict[str, Any]
    facts: dict[str, Any]
    """The first record's values, among which a rate or a unit may be."""


def as_records(items: list[Any], key: str, scope: Scope) -> list[Mapping[Any, Any]]:
    """Bare lists count too: rows of mixed types, or packets of differing lengths."""
    if not all(isinstance(item, list) for item in items):
        return [item for item in items if isinstance(item, Mapping)]
    width = len(items[0])
    if width > MOST_LEADS or any(len(item) != width for item in items):
        return [{key or "data": item} for item in items]
    titles = texts(scope, NAMES, width) or [f"column {number}" for number in range(width)]
    return [dict(zip(titles, item, strict=True)) for item in items]


def are_whole_signals(records: list[Mapping[Any, Any]]) -> bool:
    return any(
        _length(value) >= LONGEST_PACKET for record in records[:MOST_LEADS] for value in flattened(record).values()
    )


def tables_of(records: list[Mapping[Any, Any]]) -> Iterator[Table]:
    """A table of the records' single values, and one for each key that holds lists."""
    for label, group in _by_label([flattened(record) for record in records]).items():
        firsts: Flat = {}
        for record in group:
            firsts |= {path: value for path, value in record.items() if value is not None and path not in firsts}
        paths = list(firsts)[: 4 * MOST_LEADS]
        listed = [path for path in paths if isinstance(firsts[path], list) or as_array(firsts[path]) is not None]
        single = [path for path in paths if path not in listed]
        facts = {path[-1]: firsts[path] for path in reversed(single)}
        for above in dict.fromkeys(path[:-1] for path in single):
            columns = {path[-1]: [record.get(path) for record in group] for path in single if path[:-1] == above}
            yield Table((label, *above), columns, facts)
        for path in listed:
            yield Table((label, *path[:-1]), _joined_packets(group, path, single), facts)


def _length(value: Any) -> int:
    if isinstance(value, str):
        return value.count(" ") + value.count(",")
    return len(value) if isinstance(value, list) else max(getattr(value, "shape", None) or [0])


def flattened(record: Mapping[Any, Any], above: KeyPath = ()) -> Flat:
    flat: Flat = {}
    for key, value in record.items():
        if isinstance(value, Mapping) and len(above) < DEEPEST:
            flat |= flattened(value, (*above, str(key)))
        else:
            flat[*above, str(key)] = value
    return flat


def _by_label(records: list[Flat]) -> dict[str, list[Flat]]:
    """Several sensors' or leads' records may take turns in one list."""
    for path, value in records[0].items():
        if not isinstance(value, str) or not NAMES.fullmatch(plain_key(path[-1])):
            continue
        labels = dict.fromkeys(str(record.get(path)) for record in records)
        is_beat_class = "N" in labels
        if len(labels) <= MOST_LEADS and not is_beat_class and any(kind_of(label) is Kind.ECG for label in labels):
            return {label: [record for record in records if str(record.get(path)) == label] for label in labels}
    return {"": records}


def _joined_packets(records: list[Flat], path: KeyPath, single: list[KeyPath]) -> dict[str, Any]:
    """The lists under `path` end to end, and beside them each stamp, repeated for its packet's samples."""
    records = [record for record in records if record.get(path) is not None]
    packets = [_as_list(record[path]) for record in records]
    sizes = [len(packet) for packet in packets]
    samples = [sample for packet in packets for sample in packet]
    columns: dict[str, Any] = {path[-1]: samples}
    if _is_a_sample_of_each_lead(packets):
        columns, sizes = {path[-1]: packets}, [1] * len(packets)
    for other in single:
        is_beside_or_above = path[: len(other) - 1] == other[:-1]
        stamps = as_array([record.get(other) for record in records]) if is_beside_or_above else None
        if isinstance(stamps, ClockTimes):
            columns[other[-1]] = ClockTimes(np.repeat(stamps.seconds, sizes))
        elif stamps is not None and stamps.ndim == 1 and Column(other[-1], stamps).is_time():
            columns[other[-1]] = np.repeat(stamps, sizes)
    return columns


def _as_list(value: Any) -> list[Any]:
    if isinstance(value, list):
        return value
    array = as_array(value)
    return array.tolist() if isinstance(array, np.ndarray) else [value]


def _is_a_sample_of_each_lead(packets: list[list[Any]]) -> bool:
    sizes = set(map(len, packets))
    if len(sizes) > 1 or not 1 < max(sizes) <= 16 or len(packets) < 200:
        return False
    table = as_array(packets[:2000])
    return isinstance(table, np.ndarray) and table.ndim == 2 and not runs_on_across_rows(table)
