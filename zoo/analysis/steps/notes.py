"""What a reader of an analysis should know about its models and their input."""

import warnings
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from zoo.analysis.cascade import Stages, title
from zoo.analysis.findings import Episode, clock
from zoo.features.leads import masked_leads
from zoo.records.recording import Recording

PACED_LOG_ODDS = 1
LEAST_PACED_SHARE = 0.1
FEWEST_PACED = 4
PLENTY_PACED = 500


def model_notes(stages: Stages) -> list[str]:
    """A new head also gives a Python warning, since the rest of its model is trained and its labels look real."""
    notes = [
        f"{title(model)} is untrained or learned from synthetic data, so its labels mean nothing."
        for model in stages.beats
        if model.provenance is None or model.provenance.synthetic
    ]
    for model in stages.models:
        if model.has_untrained_head:
            notes.append(f"{title(model)} has a new, untrained head, so its labels mean nothing. Fine-tune it first.")
            warnings.warn(notes[-1], stacklevel=4)
    return notes


def age_and_sex_notes(recording: Recording, stages: Stages) -> list[str]:
    lacking = [name for name in ("age", "sex") if getattr(recording, name) is None]
    readers = list(dict.fromkeys(title(model) for model in stages.models if model.spec.demographics))
    if not (lacking and readers):
        return []
    flags = " and ".join(f"--{name}" for name in lacking)
    return [f"The recording has no {' or '.join(lacking)} for {', '.join(readers)} to read. Give {flags} if known."]


def lead_notes(recording: Recording, stages: Stages, edges: Sequence[float]) -> list[str]:
    """One note for all masked leads. `edges` are the seconds between blocks, each of which masks its own."""
    reasons: dict[str, str] = {}
    for leads in dict.fromkeys(model.spec.leads for model in stages.models if model.spec.leads):
        stretches = [slice(round(start * recording.fs), round(stop * recording.fs)) for start, stop in pairwise(edges)]
        by_block = [masked_leads(recording, leads, stretch) for stretch in stretches]
        for lead in leads:
            found = [masked[lead] for masked in by_block if lead in masked]
            if found:
                reasons[lead] = found[0] if len(found) == len(by_block) else "flat in part"
    listed = ", ".join(f"{lead} ({reason})" for lead, reason in reasons.items())
    return [f"Masked lead{'s' * (len(reasons) > 1)}: {listed}."] if reasons else []


def monitor_notes(had_hum: bool, paced_log_odds: np.ndarray, artefacts: Sequence[Episode]) -> list[str]:
    notes = ["Mains hum was removed."] if had_hum else []
    paced, beats = int((paced_log_odds > PACED_LOG_ODDS).sum()), len(paced_log_odds)
    if paced >= np.clip(LEAST_PACED_SHARE * beats, FEWEST_PACED, PLENTY_PACED):
        notes.append(
            f"{paced:,} beats ({paced / beats:.0%}) look paced. The beat labels do not mark pacing, "
            "and are unreliable where it is present."
        )
    if artefacts:
        starts = ", ".join(clock(one.start_s) for one in artefacts)
        notes.append(f"Fast, wide waves beside a flat stretch were taken for an electrode being handled, at {starts}.")
    return notes
