"""Which of a recording's leads a model reads, and which of those it has to mask."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

from zoo.errors import ZooError
from zoo.models import Model
from zoo.models.parts.lead_rows import SPARE
from zoo.records.leads import JUDGED_SAMPLES, by_preference, match_leads, picked_leads
from zoo.records.readers.leads import DroppedLeadWarning, took_one_of_several
from zoo.records.recording import Recording
from zoo.records.spool import release


def masked_leads(recording: Recording, leads: Sequence[str], stretch: slice | None = None) -> dict[str, str]:
    """Why each of these leads is masked: "missing" or "flat". Only a sample is copied, however long the recording."""
    signals = recording.signals[:, stretch or slice(None)]
    sample = signals[:, :: max(1, signals.shape[1] // JUDGED_SAMPLES)]
    masked = picked_leads(sample, recording.leads, leads, recording.name)[1]
    release(recording.signal)
    return masked


def usable_leads(recording: Recording, leads: Sequence[str]) -> list[Recording]:
    """The recording with each unmasked one of these leads as its `signal`, the best for finding beats first."""
    return [with_lead(recording, row) for row in _usable_rows(recording, leads)] if leads else [recording]


def best_lead(recording: Recording, leads: Sequence[str]) -> Recording:
    """The first of `usable_leads`."""
    return with_lead(recording, _usable_rows(recording, leads)[0]) if leads else recording


def _usable_rows(recording: Recording, leads: Sequence[str]) -> list[int]:
    masked, rows = masked_leads(recording, leads), match_leads(recording.leads, leads)
    usable = [row for index in by_preference(leads) if (row := rows[index]) is not None and leads[index] not in masked]
    if not usable:
        raise ZooError(f"{recording.name} is flat in every lead that the model reads. Check the electrodes.")
    return usable


def with_lead(recording: Recording, row: int) -> Recording:
    """The recording with this row as its `signal`."""
    return replace(recording, signal=recording.signals[row], lead=recording.leads[row] or None)


def unknown_leads_note(recording: Recording, fitted: Model) -> str:
    """`fitted` is what `Model.for_leads` gave for this recording."""
    read, offered = fitted.spec.lead_count, len(recording.leads)
    which = f"the first {read} of its {offered} leads" if read < offered else "its leads" if read > 1 else "its lead"
    rows = fitted.config.encoder_leads
    place = "unknown" if SPARE in rows else f"{rows[by_preference(rows)[0]]}, and masks the others"
    return f"{recording.name} has no lead that {fitted.config.name} knows by name, so it reads {which} as {place}."


def warn_of_dropped_leads(recording: Recording, model: Model) -> None:
    """For a model of one lead. A file's reader has dropped the others already, and left a note."""
    if len(recording.leads) > 1 or took_one_of_several(recording.notes):
        message = (
            f"{model.config.name} reads one lead, so it takes only {recording.lead or 'the first'} and leaves out "
        )
        warnings.warn(f'{message}the others. leads="all" reads them all.', DroppedLeadWarning, stacklevel=2)


def refuse_lead(lead: str | None, leads: Sequence[str]) -> None:
    """`leads` are those that the model must be offered."""
    if lead is not None and leads:
        raise ZooError(f"This model finds its own leads in the file ({', '.join(leads)}). Leave out --lead.")


def needed_leads(model: Model) -> tuple[str, ...]:
    """A model with spare rows needs none: it reads any one lead."""
    return () if SPARE in model.config.encoder_leads else model.spec.leads
