"""Files that store their leads in groups, each with its own start and rate, as DICOM and aECG do."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from zoo.errors import ZooError
from zoo.records.leads import by_preference, plain_name
from zoo.records.readers.leads import Choice, choose_leads
from zoo.records.readers.rates import resample_into
from zoo.records.readers.request import Request
from zoo.records.readers.trace import Trace, check_length, known_sex
from zoo.records.readers.units import millivolts_per
from zoo.records.spool import allocate

YEARS = {"Y": 1, "M": 1 / 12, "W": 7 / 365, "D": 1 / 365}
"""In an age's unit, by its initial."""
LONGEST_BEAT_SECONDS = 2
"""A shorter group that starts with a longer one is a median beat, though it may not say so."""
LONGEST_BREAK_SECONDS = 10
"""Groups that lie further apart are separate recordings."""


@dataclass(eq=False)
class Group:
    names: Sequence[str]
    units: Sequence[str | None]
    samples: Callable[[int], np.ndarray]
    """Gives the samples of the lead with that number, in its unit."""
    length: int
    fs: float | None
    start: float = 0
    """Seconds."""
    is_derived: bool = False

    @property
    def seconds(self) -> float:
        return self.length / (self.fs or 1)


Lead = list[tuple[Group, int]]
"""Where a lead is stored: the longest group first, each with the lead's number there."""


def read_groups(path: Path, groups: list[Group], request: Request, age: float | None, sex: object) -> Trace:
    """Every lead on one time axis. Where none of a lead's groups reaches, it has a gap."""
    groups = [group for group in groups if group.length and group.names]
    if not groups:
        raise ZooError(f"{path} holds no signal.")
    longest = max(groups, key=lambda group: (not group.is_derived, group.seconds))
    joined = _joined_to(longest, groups)
    leads = _leads(joined)
    start, fs = min(group.start for group in joined), longest.fs or 1
    check_length(length := round(max(group.start + group.seconds - start for group in joined) * fs), path)
    choice = _choose(path, leads, request)
    read = [leads[index] for index in choice.indices]
    values = allocate(length, len(read))
    for lead, row in zip(read, values, strict=True):
        for group, number in reversed(lead):  # the longest is written last, so it wins where they overlap
            scale = (millivolts_per(group.units[number]) or 1) / (millivolts_per(_unit(lead)) or 1)
            samples, first = group.samples(number) * scale, round((group.start - start) * fs)
            target = row[first : first + round(len(samples) * fs / (group.fs or fs))]
            if group.fs == longest.fs:
                target[:] = samples[: len(target)]
            elif len(target):
                resample_into(target, samples)
    notes = _notes(groups, joined, longest, read, length / fs)
    return Trace(values, longest.fs, list(map(_unit, read)), choice, age, known_sex(sex), notes)


def _joined_to(longest: Group, groups: Sequence[Group]) -> list[Group]:
    """The groups that make one recording with it, in the file's order."""
    others = [one for one in groups if one is not longest and one.fs and longest.fs and not _is_beat(one, longest)]
    joined, start, stop = {longest}, longest.start, longest.start + longest.seconds
    for group in sorted(others, key=lambda one: abs(one.start - longest.start)):
        if start - LONGEST_BREAK_SECONDS <= group.start + group.seconds and group.start <= stop + LONGEST_BREAK_SECONDS:
            joined.add(group)
            start, stop = min(start, group.start), max(stop, group.start + group.seconds)
    return [group for group in groups if group in joined]


def _is_beat(group: Group, longest: Group) -> bool:
    is_short = group.seconds < min(LONGEST_BEAT_SECONDS, longest.seconds)
    return (is_short and group.start == longest.start) or (group.is_derived and not longest.is_derived)


def _leads(groups: Sequence[Group]) -> list[Lead]:
    leads: dict[object, Lead] = defaultdict(list)
    for group in groups:
        names = list(map(plain_name, group.names))
        for number, name in enumerate(names):
            is_own_name = name and names.count(name) == 1
            leads[name if is_own_name else (group, number)].append((group, number))
    return [sorted(lead, key=lambda place: -place[0].seconds) for lead in leads.values()]


def _name(lead: Lead) -> str:
    group, number = lead[0]
    return group.names[number]


def _unit(lead: Lead) -> str | None:
    group, number = lead[0]
    return group.units[number]


def _seconds(lead: Lead) -> float:
    covered, reached = 0.0, -np.inf
    for start, stop in sorted((group.start, group.start + group.seconds) for group, _ in lead):
        covered, reached = covered + max(0, stop - max(start, reached)), max(reached, stop)
    return covered


def _choose(path: Path, leads: Sequence[Lead], request: Request) -> Choice:
    """As for any file, but a rhythm strip comes before a lead that lasts for only a part of it."""
    names, units = list(map(_name, leads)), list(map(_unit, leads))
    choice = choose_leads(names, request, path, units, lambda index: leads[index][0][0].samples(leads[index][0][1]))
    every = choose_leads(names, Request(choice.main_index, all_leads=True), path, units).indices
    most = max(_seconds(leads[index]) for index in every)
    if request.lead is not None or request.leads or _seconds(leads[choice.main_index]) > 0.9 * most:
        return choice
    strips = [index for index in every if _seconds(leads[index]) > 0.9 * most]
    strip = strips[by_preference([names[index] for index in strips])[0]]
    choice = choose_leads(names, replace(request, lead=strip), path, units)
    if not request.all_leads:
        choice.notes.append(f"Took lead {names[strip]} of {len(names)} signals, the longest; --lead picks another.")
    return choice


def _notes(groups: list[Group], joined: list[Group], longest: Group, read: list[Lead], span: float) -> list[str]:
    notes = []
    for number, group in enumerate(groups, 1):
        if group not in joined:
            cause = "taken for a median beat or other derived signal" if _is_beat(group, longest) else "of another time"
            notes.append(f"Left out group {number} of {len(groups)}, {cause}.")
    if partial := [_name(lead) or "unnamed" for lead in read if _seconds(lead) < 0.99 * span]:
        notes.append(f"The file holds only a part of the recording for {', '.join(partial)}; the rest is a gap.")
    if any(group.fs != longest.fs for lead in read for group, _ in lead):
        notes.append("The leads differ in rate; all were brought to the longest one's.")
    return notes
