"""Finding the ECG among named values, however they nest: JSON, MATLAB structs, HDF5 groups, NumPy archives."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

from zoo.errors import ZooError
from zoo.records.leads import MOST_LEADS, STANDARD_LEADS
from zoo.records.readers.columns import Column, read_columns
from zoo.records.readers.many.entries import several
from zoo.records.readers.many.long_tables import check_columns
from zoo.records.readers.many.rows import JUDGED_ROWS, Record, Rows, are_separate
from zoo.records.readers.many.stacks import check_stack
from zoo.records.readers.names import Kind, is_time_name, kind_of, plain_key
from zoo.records.readers.nested.keys import NAMES, UNIT, Scope, facts_in, scaling_in, signal_names, texts
from zoo.records.readers.nested.record_lists import DEEPEST, are_whole_signals, as_records, tables_of
from zoo.records.readers.nested.values import ClockTimes, Lane, Packets, as_array, as_small
from zoo.records.readers.request import Request
from zoo.records.readers.trace import Facts, Trace

GENERIC_NAME = re.compile(
    r"val|values?|(p|raw)?signals?|sig|(raw)?data|x|y|array|(waveform)?(samples)?|voltages?|digits"
)
ABOUT_SOMETHING_ELSE = re.compile(r"filt|notch|mains|line|pass|heart", re.IGNORECASE)
SHORTEST_SIGNAL = 33


@dataclass(eq=False, kw_only=True)
class _Found(Column):
    scope: Scope
    parent: object
    """Columns of one table have the same."""
    is_generic: bool = False
    """Its key was "data" or the like."""
    is_unnamed_row: bool = False
    """It is of a matrix that does not name its rows."""


def read_variables(path: Path, tree: Any, request: Request, outer: Facts | None = None) -> Trace:
    """`tree` holds mappings, lists, arrays, numbers and texts. `outer` has what the file says elsewhere."""
    facts = outer or Facts()
    check_stack(path, tree, request, facts)
    records = _listed_records(tree)
    stated = facts_in(_with_facts_of(tree, {}) if isinstance(tree, Mapping) else {}, facts)
    check_columns(path, records or tree, request, stated)
    if records:
        check_records(path, records, request, stated, len(records))
    return _read_one(path, facts, tree, request)


def check_records(path: Path, records: Iterable[Record], request: Request, facts: Facts, expected: int) -> None:
    """Raise SeveralECGs if each record is one. `expected` is about how many there are, for showing progress."""
    stream = iter(records)
    head = list(islice(stream, JUDGED_ROWS))
    if are_separate(head, request, facts):
        several(path, request, lambda: Rows(chain(head, stream), partial(_read_one, path, facts), expected))


def _listed_records(tree: Any) -> list[Record]:
    """The longest list of mappings at the top, or a step below it. A bare list of lists counts at the top."""
    if isinstance(tree, list) and all(isinstance(item, list) for item in tree):
        return [{"data": item} for item in tree]
    members = [tree, *(tree.values() if isinstance(tree, Mapping) else ())]
    lists = [one for one in members if isinstance(one, list) and all(isinstance(item, Mapping) for item in one)]
    return max(lists, key=len, default=[])


def _read_one(path: Path, outer: Facts, tree: Any, request: Request) -> Trace:
    found = [one for one in _walk(tree, "", "", {}, None, 0) if len(one.values) >= SHORTEST_SIGNAL]
    signals = [one for one in found if len(found) == 1 or not one.is_time()]
    if not signals:
        raise ZooError(f"{path} holds no signal. Save a numeric array of samples, or of samples by leads.")
    main = _main_signal(signals, request)
    length = len(main.values)
    times = [one for one in found if one not in signals and len(one.values) == length]
    times = [one for one in times if one.parent is main.parent] or times
    signals = [one for one in signals if len(one.values) == length]
    usual = [one for one in signals if one.is_generic]
    if len(usual) == 1 and request.lead is None and not any(kind_of(one.name) is Kind.ECG for one in signals):
        signals = usual

    names = [one.name for one in signals]
    if _have_no_names(signals) and not _asks_by_key(request, names):
        is_ecg_matrix = len(signals) > 1 and kind_of(main.name) is Kind.ECG and not main.is_generic
        if is_ecg_matrix and len(signals) != len(STANDARD_LEADS) and request.lead is None and not request.leads:
            request = replace(request, lead=0)
        for one in signals:
            one.name = ""
    trace = read_columns(path, signals + times, facts_in(main.scope, outer), request)
    if len(names) > 1 and trace.choice.names == [""]:  # of one lead, say which row it was
        trace.choice.names[0] = names[trace.choice.main_index]
    return trace


def _asks_by_key(request: Request, names: list[str]) -> bool:
    """Whether a row is asked for by its key, as in `--lead "data[1]"`. Of twelve, `--lead II` names a lead."""
    is_by_name = isinstance(request.lead, str) and not request.lead.isdecimal()
    return is_by_name and (request.lead in names or len(names) != len(STANDARD_LEADS))


def _have_no_names(signals: list[_Found]) -> bool:
    """ "data[0]" and "data[1]" tell the rows of a matrix apart, but are no leads' names. Nor is a lone "ecg"."""
    if len(signals) == 1:
        return not _names_a_lead(signals[0].name)
    return all(one.is_unnamed_row for one in signals) and len({one.name.partition("[")[0] for one in signals}) == 1


def _names_a_lead(name: str) -> bool:
    return kind_of(name) is Kind.ECG and name.lower() not in ("ecg", "ekg")


def _main_signal(signals: list[_Found], request: Request) -> _Found:
    """The one whose length and rate the others must share."""
    longest = max(len(one.values) for one in signals)

    def rank(one: _Found) -> tuple[bool, bool, Kind, int]:
        length, name = len(one.values), one.name
        return name.casefold() != str(request.lead).casefold(), length < longest / 8, kind_of(name), -length

    return min(signals, key=rank)


def _walk(node: Any, key: str, owner: str, scope: Scope, parent: object, depth: int) -> Iterator[_Found]:
    """`owner` is the nearest name above that says something."""
    if depth > DEEPEST:
        return
    if isinstance(node, Mapping) and len(node) >= SHORTEST_SIGNAL and all(str(row).isdecimal() for row in node):
        node = list(node.values())  # pandas writes a column as a mapping from row numbers
    if isinstance(node, Mapping):
        scope = _with_facts_of(node, scope)
        owner = _own_label(node) or (owner if _is_generic(key) else key)
        for name, value in node.items():
            yield from _walk(value, str(name), owner, scope, node, depth + 1)
    elif (array := as_array(node)) is not None:
        yield from _columns(array, key, owner, scope, parent)
    elif isinstance(node, list) and node:
        yield from _walk_list(node, key, owner, scope, depth + 1)


def _is_generic(key: str) -> bool:
    return not key or bool(GENERIC_NAME.fullmatch(plain_key(key)) and not re.search(r"\d", key))


def _with_facts_of(node: Mapping[Any, Any], outer: Scope, depth: int = 0) -> Scope:
    """A mapping's small values, then those of its small mappings (a "header", say), then the outer ones."""
    scope: dict[str, Any] = {}
    node = {key: _by_field(value) for key, value in node.items()}
    for key, value in node.items():
        if (small := as_small(value)) is not None:
            scope.setdefault(plain_key(str(key)), small)
    for key, value in node.items():
        is_header = isinstance(value, Mapping) and depth < 2 and not any(map(_is_bulky, value.values()))
        if is_header and not ABOUT_SOMETHING_ELSE.search(str(key)) and kind_of(str(key)) is not Kind.OTHER:
            scope = {**scope, **_with_facts_of(value, {}, depth + 1), **scope}
    return {**scope, **outer, **scope}


def _by_field(value: Any) -> Any:
    """A header may describe each channel in a mapping of its own. Their names then become one list, and so on."""
    if not isinstance(value, list) or not 1 < len(value) <= MOST_LEADS:
        return value
    if not all(isinstance(one, Mapping) and not any(map(_is_bulky, one.values())) for one in value):
        return value
    fields = {key: [one.get(key) for one in value] for key in value[0]}
    return {key: listed for key, listed in fields.items() if as_small(listed) is not None}


def _is_bulky(value: Any) -> bool:
    value = _by_field(value)
    return not isinstance(value, Mapping) and value is not None and as_small(value) is None


def _own_label(node: Mapping[Any, Any]) -> str | None:
    """The signal's name in {"lead": "II", "samples": [...]}. A "name" that is no signal's may be a person's."""
    labels = (value for key, value in node.items() if isinstance(value, str) and NAMES.fullmatch(plain_key(str(key))))
    known = [label for label in labels if len(label.split()) <= 2 and kind_of(label) is not Kind.UNKNOWN]
    return max(known, key=_names_a_lead, default=None)


def _columns(array: Any, key: str, owner: str, scope: Scope, parent: object) -> Iterator[_Found]:
    is_generic = _is_generic(key)
    name = owner if is_generic and kind_of(owner) is not Kind.UNKNOWN else key or "array"
    if isinstance(array, ClockTimes):
        yield _Found(key, array.seconds, is_clock=True, scope=scope, parent=parent)
        return
    lanes: Sequence[Lane | Packets] = Lane.all_of(array)
    notes = []
    labels, units = signal_names(scope, len(lanes)), texts(scope, UNIT, len(lanes))
    if len(lanes) != 1 and not labels and (packets := Packets.find(array)):
        lanes, notes = [packets], [f"Took the array of shape {array.shape} for packets of one signal."]
    if len(lanes) == 1:
        labels, units = [_with_stated_details(name, scope)], units if is_generic else None
    found = partial(_Found, scope=scope, parent=parent, is_generic=is_generic)
    for row, lane in enumerate(lanes):
        title, unit = labels[row] if labels else f"{name}[{row}]", units[row] if units else None
        gain, offset, doubts = scaling_in(scope, row, len(lanes))
        yield found(title, lane, unit, gain=gain, offset=offset, notes=notes + doubts, is_unnamed_row=not labels)


def _with_stated_details(name: str, scope: Scope) -> str:
    """Other keys may give a time's unit, or which lead an "ecg" is."""
    if is_time_name(name) and (units := texts(scope, re.compile(f"{plain_key(name)}units?"), 1)):
        return f"{name} ({units[0]})"
    if kind_of(name) is not Kind.OTHER and not _names_a_lead(name):
        return next(filter(_names_a_lead, texts(scope, re.compile("lead(name)?"), 1) or []), name)
    return name


def _walk_list(items: list[Any], key: str, owner: str, scope: Scope, depth: int) -> Iterator[_Found]:
    """A list is a table, a row a sample or a packet, unless its entries are whole signals."""
    records = as_records(items, key, scope)
    labels = [_own_label(record) for record in records[:MOST_LEADS]]
    are_channels = len(items) <= MOST_LEADS and len(set(labels)) == len(labels) and any(labels)
    if len(records) > 1 and not are_channels and not are_whole_signals(records):
        owner = owner if _is_generic(key) else key
        for table in tables_of(records):
            own_key = next((name for name in reversed(table.path) if not _is_generic(name)), owner)
            yield from _walk(table.columns, own_key, owner, _with_facts_of(table.facts, scope), None, depth)
        return
    for number, item in enumerate(items[:MOST_LEADS]):
        for one in _walk(item, key, owner, scope, items, depth):
            if len(items) > 1 and not are_channels and not one.is_time():
                one.name = f"{one.name} (entry {number + 1} of {len(items)})"
            yield one
