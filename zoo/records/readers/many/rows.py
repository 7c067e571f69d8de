"""Tables with an ECG a row: records of JSON, Parquet or text, whose cells hold lists of samples."""

import pickle
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain, groupby
from typing import Any

import numpy as np
import pandas as pd

from zoo.progress import progress_bar
from zoo.records.leads import MOST_LEADS, STANDARD_LEADS, plain_name
from zoo.records.readers.columns import Column
from zoo.records.readers.many.entries import ABOUT_ONE_ECG, SHORTEST_ECG, as_cell, beat_apart, rows_join
from zoo.records.readers.names import Kind, is_time_name, kind_of, plain_key
from zoo.records.readers.nested.keys import NAMES, facts_in
from zoo.records.readers.nested.record_lists import LONGEST_PACKET, flattened
from zoo.records.readers.nested.values import ClockTimes, as_array
from zoo.records.readers.request import Request
from zoo.records.readers.text.numbers import NUMBER
from zoo.records.readers.trace import Facts, Trace
from zoo.records.spool import Tape, release

JUDGED_ROWS = MOST_LEADS + 1
FEWEST_PACKETS = 6
"""Fewer rows may seem to join by chance, so their ids count for more."""
SLOWEST_HZ = 40
"""Rows that are further apart in time than their samples would last at this rate are no packets."""
SHORTEST_READING_SECONDS = 5
"""Shorter rows may be packets, whose stamps are rough."""
DURATION = re.compile(r"(ecg|recording)?duration(in)?(ms|millis\w*|s|sec\w*)?")
EXACT_IN_FLOAT32 = 1 << 24
STANDARD_NAMES = frozenset(map(plain_name, STANDARD_LEADS))

Record = Mapping[str, Any]


class Rows:
    """One pass copies the rows to a temporary file, so that any can be read again without the rest."""

    def __init__(self, records: Iterable[Record], read_tree: Callable[[Any, Request], Trace], expected: int) -> None:
        self._read_tree, self._starts = read_tree, [0]
        tape, firsts, signal_keys = Tape(np.uint8), [], set()
        with progress_bar("Reading rows", expected, show=expected > JUDGED_ROWS) as advance:
            for group in _leads_together(map(_compact, records)):
                tape.append(packed := np.frombuffer(pickle.dumps(group), np.uint8))
                self._starts.append(self._starts[-1] + len(packed))
                firsts.append(_small_values(group[0]))
                signal_keys |= {path[-1] for path in flattened(group[0])} - firsts[-1].keys()
                advance(len(group))
        self._bytes = tape.array()
        left_out = {*signal_keys, _lead_key(self._group(0)[0])}
        keys = [key for key in dict.fromkeys(chain.from_iterable(firsts)) if key not in left_out]
        self.columns = {key: [as_cell(first.get(key)) for first in firsts] for key in keys}

    def __len__(self) -> int:
        return len(self._starts) - 1

    def _group(self, index: int) -> list[Record]:
        return pickle.loads(self._bytes[self._starts[index] : self._starts[index + 1]].data)

    def trace(self, index: int, request: Request) -> Trace:
        group = self._group(index)
        release(self._bytes)
        trace = self._read_tree(group[0] if len(group) == 1 else group, request)
        if not (trace.fs or request.fs) and (fs := _rate_by_duration(group[0])):
            trace.fs = fs
            trace.notes.append(f"The file gives no rate; took {fs:g} Hz from the ECG's duration. --fs sets it.")
        return trace


def _compact(value: Any) -> Any:
    """With its samples as arrays of floats, and nothing left in the file that it came from."""
    if isinstance(value, Mapping):
        return {key: _compact(member) for key, member in value.items()}
    value = np.asarray(value) if getattr(value, "shape", None) else value
    if (samples := _samples(value)) is None:
        return value.tolist() if isinstance(value, np.ndarray) else value
    has_large_values = np.nanmax(np.abs(samples), initial=0) >= EXACT_IN_FLOAT32  # as stamps do
    return samples.astype(np.float64 if has_large_values else np.float32)


def are_separate(records: list[Record], request: Request, facts: Facts) -> bool:
    """Whether each of a table's first rows is an ECG of its own, and no lead or packet of one."""
    found = [(record, signals) for record in records if (signals := _signals(record))]
    if len(found) < 2 or len(found) < len(records) / 2:
        return False
    records, first_signals = [record for record, _ in found], [signals[0] for _, signals in found]
    values = [_small_values(record) for record in records]
    lead_key = _lead_key(records[0])
    keys = [key for key in values[0] if key != lead_key and len({as_cell(one.get(key)) for one in values}) > 1]
    if any(ABOUT_ONE_ECG.fullmatch(plain_key(key)) for key in keys):
        return True
    if lead_key or any(map(_names_a_signal, records)):
        return False
    length = float(np.median([max(signal.shape) for signal in first_signals]))
    rows = [_first_lead(signal) for signal in first_signals]
    if (step := _seconds_between(values, keys)) is not None:
        scope = {plain_key(key): value for key, value in values[0].items()}
        fs = request.fs or facts_in(scope, facts).fs or _rate_by_duration(records[0])
        if not fs:
            return step > length / SLOWEST_HZ or (step > 0 and length >= LONGEST_PACKET and not rows_join(rows))
        return step > (1.2 if length / fs >= SHORTEST_READING_SECONDS else 2) * length / fs
    has_many_leads = len(found[0][1]) > 1 or first_signals[0].ndim > 1
    may_be_packets = length < LONGEST_PACKET and (len(rows) >= FEWEST_PACKETS or not keys)
    if may_be_packets and rows_join(rows):
        return False
    if has_many_leads or len(records) > MOST_LEADS:
        return True
    return request.lead is None and (bool(keys) or not request.leads) and beat_apart(rows)


def _rate_by_duration(record: Record) -> float | None:
    """From a row's own duration: seconds or milliseconds, or a text such as "15 s" or "00:00:15"."""
    cells = (as_cell(value) for key, value in _small_values(record).items() if DURATION.fullmatch(plain_key(key)))
    cell, signals = next(cells, "").replace(",", "."), _signals(record)
    seconds = pd.to_timedelta(f"{cell}s" if NUMBER.fullmatch(cell) else cell, errors="coerce") / pd.Timedelta("1s")
    if not signals or not seconds > 0:
        return None
    rates = (max(signals[0].shape) / seconds * ticks for ticks in (1, 1000))
    return next((round(rate, 3) for rate in rates if SLOWEST_HZ <= rate <= 10_000), None)


def _first_lead(signal: np.ndarray) -> np.ndarray:
    return np.moveaxis(signal, int(np.argmax(signal.shape)), -1).reshape(-1, max(signal.shape))[0]


def _samples(value: Any) -> np.ndarray | None:
    """The value as an array, if it is long enough for an ECG."""
    is_listed = isinstance(value, list | np.ndarray) or (isinstance(value, str) and len(value) > 2 * SHORTEST_ECG)
    array = as_array(value) if is_listed else None
    return array if isinstance(array, np.ndarray) and max(array.shape) >= SHORTEST_ECG else None


def _signals(record: Record) -> list[np.ndarray]:
    named = ((path[-1], _samples(value)) for path, value in flattened(record).items())
    return [samples for key, samples in named if samples is not None and not is_time_name(key)]


def _small_values(record: Record) -> dict[str, Any]:
    return {path[-1]: value for path, value in flattened(record).items() if _samples(value) is None}


def _lead_key(record: Record) -> str | None:
    """The key that says which lead a row is."""
    for key, value in record.items():
        if isinstance(value, str) and NAMES.fullmatch(plain_key(key)) and _is_lead_name(value.partition(":")[0]):
            return key
    return None


def _names_a_signal(record: Record) -> bool:
    """Whether the row is called "time" or "ecg": such rows together are one recording."""
    names = (value for key, value in record.items() if isinstance(value, str) and NAMES.fullmatch(plain_key(key)))
    return any(plain_key(name.partition(":")[0]) in ("t", "time", "timestamp", "ecg", "ekg") for name in names)


def _is_lead_name(text: str) -> bool:
    """Whether it names a lead, unlike the beat class "V", the type "ECG" or the file "ecg_17"."""
    is_about_any_ecg = text.casefold().startswith(("ecg", "ekg", "electro")) and plain_name(text) not in STANDARD_NAMES
    return kind_of(text) is Kind.ECG and text != "V" and not is_about_any_ecg


def _seconds_between(values: list[dict[str, Any]], keys: list[str]) -> float | None:
    """The usual step of a clock that stamps the rows; 0 for stamps of an unknown unit, which packets have."""
    for key in keys:
        stamps = as_array([one.get(key) for one in values])
        if isinstance(stamps, ClockTimes):
            return float(np.nanmedian(np.abs(np.diff(stamps.seconds))))
        if stamps is not None and stamps.ndim == 1 and is_time_name(key) and Column(key, stamps).is_time():
            first, step = float(stamps[0]), float(np.nanmedian(np.abs(np.diff(stamps.astype(float)))))
            return next((step / ticks for ticks in (1e9, 1e6, 1e3, 1) if first > 5e8 * ticks), 0)  # Unix time
    return None


def _leads_together(records: Iterable[Record]) -> Iterator[list[Record]]:
    """Successive rows that name different leads, and agree on whose ECG they are, make one."""

    def identity(record: Record) -> list[str]:
        own = (key for key in record if key != _lead_key(record) and ABOUT_ONE_ECG.fullmatch(plain_key(key)))
        return [as_cell(record[key]) for key in own if _samples(record[key]) is None]

    for _, run in groupby(records, identity):
        group: list[Record] = []
        for record in run:
            key = _lead_key(record)
            if group and (key is None or any(record[key] == other.get(key) for other in group)):
                yield group
                group = []
            group.append(record)
        yield group
