"""What the keys beside an array say about it, in JSON, MATLAB, HDF5 and the like."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from zoo.records.readers.names import Kind, kind_of
from zoo.records.readers.text.numbers import NUMBER, rate_from
from zoo.records.readers.text.preamble import stated_rate
from zoo.records.readers.timestamps.timeline import seconds_per_tick
from zoo.records.readers.trace import Facts, known_sex
from zoo.records.readers.units import UNAPPLIED_GAIN, millivolts_per

RATE = re.compile(
    r"(ecg|signal|curr|current)?(fs|sr|hz|s?freq(uency)?|s?rate|sampl(e|es|ing)(rate|freq(uency)?|persec(ond)?))(in)?(k?hz|hertz)?(ecg)?"
)
INTERVAL = re.compile(r"(dt|isi|(sampl(e|ing))?(interval|period)|timestep)(in)?(ms|millis\w*|s|sec\w*|us|ns)?")
UNIT = re.compile(r"(ecg|signal|data|value|physical|y)?(units?|dimension)")
NAMES = re.compile(
    r"(lead|ch|chan|channel|sig|signal|column)s?(names?|labels?|titles?|id)?|labels?|names?|titles?|type"
)
ANY_KEY = re.compile(".*")
LONGEST_LABEL = 40
Scope = Mapping[str, Any]
"""Small values by `plain_key`, the nearest first."""
FACTOR = re.compile(r"scal(e|ing)factors?|conversion(factor)?|multiplier")
OFFSET = "addoffset"
UNCLEAR = re.compile(r"(adc)?gains?|scale|scaling|factor|lsb|sensitivity")
"""Some files multiply by these, some divide, and some have applied them already."""


def texts(scope: Scope, pattern: re.Pattern[str], count: int) -> list[str] | None:
    """The first entry under a matching key that has one text for each of `count` signals."""
    for key, value in scope.items():
        entries = [value] if isinstance(value, str) else value
        is_listing = pattern.fullmatch(key) and isinstance(entries, list) and len(entries) == count > 0
        if is_listing and all(isinstance(one, str) and len(one) <= LONGEST_LABEL for one in entries):
            return [entry.strip() for entry in entries]
    return None


def signal_names(scope: Scope, count: int) -> list[str] | None:
    """The names of `count` signals: under a usual key; or under any, if the texts differ and one names a lead."""
    named = texts(scope, NAMES, count)
    if named or count < 2:
        return named
    listed = (texts({key: value}, ANY_KEY, count) for key, value in scope.items() if not UNIT.fullmatch(key))
    distinct = (names for names in listed if names and len(set(names)) == count)
    return next((names for names in distinct if any(kind_of(name) is Kind.ECG for name in names)), None)


def facts_in(scope: Scope, outer: Facts) -> Facts:
    """The rate, unit, age and sex. No other key is read, so names and birth dates go nowhere."""
    units = (value for key, value in scope.items() if UNIT.fullmatch(key) and isinstance(value, str))
    unit = next((unit.strip() for unit in units if millivolts_per(unit)), outer.unit)
    sex = known_sex(scope.get("sex", scope.get("gender")))
    return Facts(_rate(scope) or outer.fs, unit, outer.lead, _number(scope.get("age")), sex)


def _number(value: Any) -> float | None:
    if isinstance(value, np.ndarray) and value.size and (value == value.flat[0]).all():  # the same for every lead
        value = value.flat[0].item()
    if isinstance(value, str) and NUMBER.fullmatch(value.strip()):
        return rate_from(value.strip(), 1000) / 1000
    return float(value) if isinstance(value, int | float) and not isinstance(value, bool) and 0 < value < 1e12 else None


def _rate(scope: Scope) -> float | None:
    # A bare "rate" or "frequency" may be the heart's or the mains', so a key that says "sampling" comes first.
    for key in sorted(scope, key=lambda key: not ("sampl" in key or key == "fs")):
        value = scope[key]
        if RATE.fullmatch(key):
            rate = stated_rate([f"fs={value}"]) if isinstance(value, str) else _number(value)
            if rate:
                return rate * (1000 if key.endswith("khz") else 1)
        elif (found := INTERVAL.fullmatch(key)) and (interval := _number(value)):
            unit = found[6] or scope.get(f"{key}units") or scope.get(f"{key}unit") or ""
            tick = seconds_per_tick(str(unit)) or (1 if interval < 0.05 else 1e-3)
            if interval * tick < 0.05:
                return round(1 / (interval * tick), 6)
    return None


def scaling_in(scope: Scope, row: int, rows: int) -> tuple[float, float, list[str]]:
    """The gain and offset that the keys beside an array of `rows` signals give one row, and notes of doubt."""
    numbers = {key: number for key, value in scope.items() if (number := _own(value, row, rows)) is not None}
    gain = next((number for key, number in numbers.items() if FACTOR.fullmatch(key) and number), None)
    if gain or OFFSET in numbers:
        return gain or 1, numbers.get(OFFSET, 0), []
    unclear = [key for key, number in numbers.items() if UNCLEAR.fullmatch(key) and number not in (0, 1)]
    return 1, 0, [f"The file's '{key}' {UNAPPLIED_GAIN}" for key in unclear[:1]]


def _own(value: Any, row: int, rows: int) -> float | None:
    if isinstance(value, np.ndarray) and value.size in (1, rows):
        value = value.flat[row % value.size].item()
    return float(value) if isinstance(value, int | float) and np.isfinite(value) else None
