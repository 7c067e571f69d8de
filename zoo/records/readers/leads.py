"""Choosing the leads that the caller asked for."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from zoo.errors import ZooError
from zoo.records.leads import MOST_LEADS, STANDARD_LEADS, match_leads, plain_name
from zoo.records.readers.candidates import Candidates, Preview, is_standard_set
from zoo.records.readers.request import Request

TOOK_ONE = "Took lead"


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

    @property
    def indices(self) -> list[int]:
        """The signals to read."""
        return [index for index in self.rows if index is not None]

    @property
    def main_index(self) -> int:
        index = None if self.main is None else self.rows[self.main]
        return self.indices[0] if index is None else index


def choose_lead(names: Sequence[str], wanted: str | int | None, source: object) -> tuple[int, list[str]]:
    """The index of the wanted lead (a name, or a number from 0) or of the best one, and what was assumed."""
    choice = choose_leads(names, Request(wanted), source)
    return choice.main_index, choice.notes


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
    if is_standard_set(names) and not _names_them_all(request.leads, len(names)):
        choice = choose_leads(STANDARD_LEADS, request, source, units, preview)
        choice.notes.append("The file does not name its twelve leads; took them to be in the standard order.")
        return choice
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


def _names_them_all(leads: Sequence[str | int], count: int) -> bool:
    """A list with a name for each unnamed signal gives their order."""
    return len(leads) == count and not any(str(lead).isdecimal() for lead in leads)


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
    notes = []
    if not any(names) and len(wanted) == len(names) and set(rows) == {None}:
        rows = list(range(len(names)))
        notes.append("The file does not name its leads; took them in the order asked.")
    if set(rows) == {None}:
        raise ZooError(f"{source} has none of the leads {', '.join(map(str, wanted))}. It has {_listing(names)}.")
    row_names = []
    for lead, index in zip(wanted, rows, strict=True):
        if index is None:
            notes.append(f"The file has no lead {lead}; it is left as a gap.")
        own_name = "" if index is None else names[index]
        row_names.append(own_name or str(lead))
    return Choice(rows, row_names, notes=notes)


def _all(signals: Candidates, main: int | None, source: object) -> Choice:
    names, rows = signals.names, sorted({*signals.leads(), *([] if main is None else [main])})
    if not 1 <= len(rows) <= MOST_LEADS:
        raise ZooError(f"{source} has {len(rows)} ECG leads. List 1 to {MOST_LEADS} with --leads: {_listing(names)}.")
    others = [names[index] or f"signal {index}" for index in range(len(names)) if index not in rows]
    notes = [f"Left out what is no ECG lead: {', '.join(others)}."] if others else []
    return Choice(list(rows), [names[index] for index in rows], notes=notes)
