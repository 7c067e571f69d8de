"""Choosing the leads that the caller asked for, among signals that are judged by name, unit and content."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from zoo.errors import ZooError
from zoo.records.leads import (
    MOST_LEADS,
    PREFERRED,
    STANDARD_LEADS,
    are_unnamed,
    by_preference,
    match_leads,
    plain_name,
    usual_order,
)
from zoo.records.limbs import LeadOrderError, are_views_of_a_heart, name_rows
from zoo.records.readers.content import SPIKY, is_slow, is_waveform, spikiness
from zoo.records.readers.names import OTHER_UNIT, SPARE_INPUT, Kind, kind_of
from zoo.records.readers.request import Request
from zoo.records.readers.storage import order_note
from zoo.records.readers.units import height, millivolts_per

TOOK_ONE = "Took lead"
Preview = Callable[[int], np.ndarray]
LEAD_II_ELECTRODES = re.compile(r"(?<![a-z])ll.?ra(?![a-z])", re.IGNORECASE)
SMALLEST_LEAD_SHARE = 0.2


class DroppedLeadWarning(UserWarning):
    pass


def took_one_of_several(notes: Sequence[str]) -> bool:
    return any(note.startswith(TOOK_ONE) for note in notes)


@dataclass
class Choice:
    """Which of a file's signals make the recording's rows."""

    rows: list[int | None]
    """None for a lead that the file lacks."""
    names: list[str]
    main: int | None = None
    """The row of `Recording.signal`, if the caller picked one or a plain read would."""
    is_main_fixed: bool = False
    notes: list[str] = field(default_factory=list)
    order: tuple[str, ...] = ()
    """The leads that the file's twelve unnamed rows were taken for."""

    @property
    def indices(self) -> list[int]:
        """The signals to read."""
        return [index for index in self.rows if index is not None]

    @property
    def main_index(self) -> int:
        index = None if self.main is None else self.rows[self.main]
        return self.indices[0] if index is None else index


class Candidates:
    """Which of a file's signals are ECG leads."""

    def __init__(self, names: Sequence[str], units: Sequence[str | None], preview: Preview | None) -> None:
        self.names, self.units = names, units
        self.kinds = [
            Kind.OTHER if OTHER_UNIT.fullmatch((unit or "").strip()) else kind_of(name)
            for name, unit in zip(names, units, strict=True)
        ]
        self.preview = cache(preview) if preview else None

    def best(self) -> int | None:
        """The lead to read if none is asked for; None if the user must say."""
        if len(self.names) == 1:
            return 0
        preferred = by_preference(self.names)[0]
        if plain_name(self.names[preferred]) in PREFERRED:
            return preferred
        named = sorted(self._of(Kind.ECG), key=lambda index: not LEAD_II_ELECTRODES.search(self.names[index]))
        if (moving := next(filter(self._may_be_ecg, named), None)) is not None:
            return moving
        unknown = self._of(Kind.UNKNOWN)
        about_ecg = [index for index in self._of(Kind.OTHER) if re.search("(?i)e[ck]g", self.names[index])]
        beating = self._beating(unknown) or self._beating(about_ecg)
        if len(beating) > 1 and not any(self.names):
            return None
        moving_ones = list(filter(self._may_be_ecg, unknown))
        sole = moving_ones if len(moving_ones) == 1 else unknown if len(unknown) == 1 else []
        return next(
            iter([*filter(self._is_in_volts, beating), *beating, *named, *filter(self._is_in_volts, unknown), *sole]),
            None,
        )

    def leads(self) -> list[int]:
        """Every ECG lead. A flat one counts, since it is a lead that came off."""
        named, unknown = self._of(Kind.ECG), self._of(Kind.UNKNOWN)
        if named:
            return sorted(named + self._beating([index for index in unknown if self._resembles(index, named)]))
        unknown = list(filter(self._is_in_volts, unknown)) or unknown
        return [index for index in unknown if self._may_be_ecg(index) or self._is_constant(index)]

    def _resembles(self, index: int, leads: list[int]) -> bool:
        """In unit and size. Any electrode on the body picks up a trace of the ECG, which makes it no lead."""
        alike = [lead for lead in leads if self.units[lead] and self.units[lead] == self.units[index]]
        if not alike or SPARE_INPUT.fullmatch(self.names[index].casefold()):
            return False
        if (preview := self.preview) is None:
            return True
        return height(preview(index)) >= SMALLEST_LEAD_SHARE * np.median([height(preview(lead)) for lead in alike])

    def _of(self, kind: Kind) -> list[int]:
        return [index for index, own in enumerate(self.kinds) if own is kind]

    def _is_in_volts(self, index: int) -> bool:
        return millivolts_per(self.units[index]) is not None

    def _may_be_ecg(self, index: int) -> bool:
        return self.preview is None or (is_waveform(self.preview(index)) and not is_slow(self.preview(index)))

    def _is_constant(self, index: int) -> bool:
        return self.preview is not None and len(np.unique(self.preview(index))) <= 1

    def _beating(self, indices: list[int]) -> list[int]:
        """Those that show something like QRS complexes."""
        if self.preview is None:
            return indices
        return [index for index in indices if spikiness(self.preview(index)) >= SPIKY]


def choose_leads(
    names: Sequence[str],
    request: Request,
    source: object,
    units: Sequence[str | None] = (),
    preview: Preview | None = None,
) -> Choice:
    """The signals that `request` asks for. `preview` gives a signal's first samples, to judge it by."""
    if not names:
        raise ZooError(f"{source} holds no signal.")
    names = [name.strip().rstrip(",;").strip() for name in names]
    if request.gives_order_of(names):
        choice = choose_leads(list(map(str, request.leads)), replace(request, names_rows=False), source, units, preview)
        return replace(choice, notes=["The file does not name its leads; took them in the order asked."])
    by_title = usual_order(names)  # "ch10" may stand before "ch2"
    preview_by_title = preview and (lambda index: preview(by_title[index]))
    if order := _order_of_twelve([names[row] for row in by_title], request, source, preview_by_title):
        order = tuple(order[by_title.index(row)] for row in range(len(names)))
        return _of_twelve(choose_leads(order, request, source, units, preview), order, request)
    signals = Candidates(names, units or [None] * len(names), preview)
    main = signals.best() if request.lead is None else _find(names, request.lead)
    if main is None and request.lead is not None:
        raise ZooError(f"{source} has no lead '{request.lead}'. Give --lead a name or a number: {_listing(names)}.")
    if request.leads:
        choice = _listed(names, request.leads, source)
    elif request.all_leads:
        choice = _all(signals, main, source)
    elif main is None:
        raise ZooError(
            f"{source} has several signals, and none is named as an ECG lead. Pick one with --lead: {_listing(names)}."
        )
    else:
        choice = Choice([main], [names[main]])
        if request.lead is None and len(names) > 1:
            choice.notes.append(f"{TOOK_ONE} {names[main] or main} of {len(names)} signals; --lead picks another.")
    if main in choice.indices:
        choice.main, choice.is_main_fixed = choice.rows.index(main), request.lead is not None
    elif request.lead is not None:
        raise ZooError(f"{source}: lead '{request.lead}' is not among the leads read. Add it to `leads`.")
    return choice


def _order_of_twelve(names: list[str], request: Request, source: object, preview: Preview | None) -> tuple[str, ...]:
    """The leads in twelve unnamed rows; () for any other rows. Titles that only count them stay if nothing fits."""
    if len(names) != len(STANDARD_LEADS) or not are_unnamed(names) or request.asks_by_title(names):
        return ()
    if request.storage and (request.storage.order or preview is None):
        return request.storage.order
    if preview is None:
        return STANDARD_LEADS
    rows = [preview(index) for index in range(len(STANDARD_LEADS))]
    ecgs = [np.stack([row[: min(map(len, rows))] for row in rows])]
    try:
        return name_rows(ecgs, source) if not any(names) or are_views_of_a_heart(ecgs) else ()
    except LeadOrderError:
        if request.needs_order and not any(names):
            raise
        return ()


def _of_twelve(choice: Choice, order: tuple[str, ...], request: Request) -> Choice:
    """All twelve come in the standard order, however they are stored."""
    choice.order = order
    if request.all_leads:
        main = choice.main_index
        choice.rows, choice.names = [order.index(lead) for lead in STANDARD_LEADS], list(STANDARD_LEADS)
        choice.main = choice.rows.index(main)
    choice.notes.append(order_note(order))
    return choice


def _listing(names: Sequence[str]) -> str:
    return ", ".join(f"{number}: {name or 'unnamed'}" for number, name in enumerate(names))


def _find(names: Sequence[str], wanted: str | int) -> int | None:
    """A number counts from 0 in the file's order, unless a signal has it as its name."""
    for spelling in (str.strip, plain_name) if isinstance(wanted, str) else ():
        known = [spelling(name) for name in names]
        if spelling(str(wanted)) in known:
            return known.index(spelling(str(wanted)))
    if str(wanted).isdecimal():
        return int(wanted) if int(wanted) < len(names) else None
    return match_leads(names, [str(wanted)])[0] if any(names) else None


def _listed(names: Sequence[str], wanted: Sequence[str | int], source: object) -> Choice:
    rows = [_find(names, lead) for lead in wanted]
    if set(rows) == {None}:
        raise ZooError(f"{source} has none of the leads {', '.join(map(str, wanted))}. It has {_listing(names)}.")
    row_names = []
    for lead, index in zip(wanted, rows, strict=True):
        own_name = "" if index is None else names[index]
        row_names.append(own_name or str(lead))
    return Choice(rows, row_names)


def _all(signals: Candidates, main: int | None, source: object) -> Choice:
    names, rows = signals.names, sorted({*signals.leads(), *([] if main is None else [main])})
    if not 1 <= len(rows) <= MOST_LEADS:
        raise ZooError(f"{source} has {len(rows)} ECG leads. List 1 to {MOST_LEADS} with --leads: {_listing(names)}.")
    others = [names[index] or f"signal {index}" for index in range(len(names)) if index not in rows]
    notes = [f"Left out what is no ECG lead: {', '.join(others)}."] if others else []
    return Choice(list(rows), [names[index] for index in rows], notes=notes)
