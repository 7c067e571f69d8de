"""Which of a recording's leads a model reads, and which of those it has to mask."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from zoo.errors import ZooError
from zoo.features.excerpts import main_row
from zoo.models import Model
from zoo.models.parts.lead_rows import SPARE
from zoo.records.leads import JUDGED_SAMPLES, by_preference, match_leads, picked_leads
from zoo.records.recording import Recording
from zoo.records.spool import release

NAME_THE_LEADS = "Name them in their stored order with --leads (leads= in Python), such as I,II,V1,V2,V3,V4,V5,V6."


class Matched(NamedTuple):
    """Where a model's leads are in one recording."""

    rows: dict[str, int]
    """Each lead's row of `signals`, the best for finding beats first."""
    masked: dict[str, str]
    """Why a lead is masked: "missing", "flat" or "flat in part"."""
    has_derived: bool
    """Whether a limb lead has no row, and is computed from two others."""

    def usable_rows(self, recording: Recording) -> list[int]:
        usable = [row for lead, row in self.rows.items() if self.masked.get(lead) != "flat"]
        if not usable and self.has_derived:
            return [main_row(recording)]
        if not usable:
            raise ZooError(f"{recording.name} is flat in every lead that the model reads. Check the electrodes.")
        return usable


def lead_rows(recording: Recording, leads: Sequence[str]) -> dict[str, int]:
    """The row of each of these leads that the recording has."""
    found = zip(leads, match_leads(recording.leads, leads), strict=True)
    return {lead: row for lead, row in found if row is not None}


def match(recording: Recording, leads: Sequence[str], edges: Sequence[float] = ()) -> Matched:
    """`edges` are the seconds between blocks, each of which masks its own leads. Only samples of them are copied."""
    by_block = []
    for start, stop in pairwise(edges or (0, recording.seconds)):
        signals = recording.signals[:, round(start * recording.fs) : round(stop * recording.fs)]
        sample = signals[:, :: max(1, signals.shape[1] // JUDGED_SAMPLES)]
        by_block.append(picked_leads(sample, recording.leads, leads, recording.name, recording.scale != "lost")[1])
        release(recording.signal)
    masked = {}
    for lead in leads:
        if reasons := [block[lead] for block in by_block if lead in block]:
            masked[lead] = reasons[0] if len(reasons) == len(by_block) else "flat in part"
    rows = lead_rows(recording, leads)
    best_first = {leads[index]: rows[leads[index]] for index in by_preference(leads) if leads[index] in rows}
    return Matched(best_first, masked, has_derived=bool(set(leads) - rows.keys() - masked.keys()))


def with_lead(recording: Recording, row: int) -> Recording:
    """The recording with this row as its `signal`."""
    return replace(recording, signal=recording.signals[row], lead=recording.leads[row] or None)


def with_best_lead(recording: Recording, leads: Sequence[str]) -> Recording:
    """The recording with the best of a model's `leads` as its `signal`, in which beats are found."""
    return with_lead(recording, match(recording, leads).usable_rows(recording)[0]) if leads else recording


def unknown_leads_note(recording: Recording, fitted: Model) -> str:
    """`fitted` is what `Model.for_leads` gave for this recording. Refuses where half of its leads would be lost."""
    read, offered = fitted.spec.lead_count, len(recording.leads)
    if offered >= 2 * read:
        raise ZooError(
            f"{fitted.config.name} knows none of the {offered} leads of {recording.name} by name, and could read only "
            f"{read} of them. {NAME_THE_LEADS}"
        )
    which = f"the first {read} of its {offered} leads" if read < offered else "its leads" if read > 1 else "its lead"
    rows = fitted.config.encoder_leads
    place = "unknown" if SPARE in rows else f"{rows[by_preference(rows)[0]]}, and masks the others"
    return f"{recording.name} has no lead that {fitted.config.name} knows by name, so it reads {which} as {place}."


def refuse_lead(lead: str | int | None, model: Model) -> None:
    if lead is not None and (leads := needed_leads(model)):
        raise ZooError(f"This model finds its own leads in the file ({', '.join(leads)}). Leave out --lead.")


def needed_leads(model: Model) -> tuple[str, ...]:
    """A model with spare rows needs none: it reads any one lead."""
    return () if SPARE in model.config.encoder_leads else model.spec.leads
