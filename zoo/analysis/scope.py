"""What a reader of an analysis should know of its models: which findings they look for, and what they lacked."""

import warnings
from collections.abc import Sequence

import numpy as np

from zoo.analysis.cascade import Stages, is_beat_model, title
from zoo.analysis.findings import (
    AF,
    BIGEMINY,
    BRADYCARDIA,
    DIAGNOSES,
    ECTOPIC_BEATS,
    FINDINGS,
    LEAD_QUALITY,
    NOISE,
    PAUSE,
    SVT,
    TACHYCARDIA,
    TRIGEMINY,
    VF,
    VT,
    VT_OR_VF,
    Episode,
    clock,
)
from zoo.records.recording import Recording
from zoo.tasks.ptbxl import SUPERCLASSES
from zoo.tasks.statements import STATEMENTS

OF_A_MONITOR = (VT_OR_VF, PAUSE, VT, AF, SVT, BRADYCARDIA, TACHYCARDIA, NOISE, LEAD_QUALITY)
SYNONYMS = {
    VT_OR_VF: (VF,),
    AF: ("AFIB",),
    SVT: ("SVTA", "SVTAC", "PSVT"),
    BRADYCARDIA: ("SBR", "SBRAD"),
    TACHYCARDIA: ("STACH",),
    BIGEMINY: ("BIGU",),
    TRIGEMINY: ("TRIGU",),
    ECTOPIC_BEATS: ("S", "V", "A", "PAC", "PVC"),
}
"""The labels of models that stand for each finding."""
RHYTHMS = {"AFLT", "PACE", "SARRH", "SVARR", "2AVB", "3AVB", *(name for names in SYNONYMS.values() for name in names)}
LASTING = STATEMENTS.keys() - RHYTHMS
"""PTB-XL's statements that describe a heart, and so neither start nor end."""


def looked_for(stages: Stages) -> tuple[str, ...]:
    """The findings that these stages can make, so that silence about the others is not taken for their absence."""
    labeller, sought = stages.beats[0], set()
    if stages.monitor:
        sought |= {*OF_A_MONITOR, *((BIGEMINY, TRIGEMINY) if {"V", "PVC"} & set(labeller.labels) else ())}
    if stages.screen:
        sought |= {VT_OR_VF, NOISE}
    if stages.rhythm:
        sought.add(AF)
    if stages.statements or (not is_beat_model(labeller) and len({*LASTING, *SUPERCLASSES} & set(labeller.labels)) > 1):
        sought.add(DIAGNOSES)
    for finding in FINDINGS:
        makes_it = finding in (AF, ECTOPIC_BEATS) or not is_beat_model(labeller)  # other beat labels make no episodes
        if makes_it and {finding, *SYNONYMS.get(finding, ())} & set(labeller.labels):
            sought.add(finding)
    return tuple(finding for finding in FINDINGS if finding in sought)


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
    unnamed = set(lacking) - recording.covariates.keys()
    models = [one for one in stages.models if one.spec.demographics or unnamed & {x.name for x in one.spec.covariates}]
    readers = list(dict.fromkeys(map(title, models)))
    if not (lacking and readers):
        return []
    flags = " and ".join(f"--{name}" for name in lacking)
    return [f"The recording has no {' or '.join(lacking)} for {', '.join(readers)} to read. Give {flags} if known."]


def masked_notes(masked: dict[str, str]) -> list[str]:
    listed = ", ".join(f"{lead} ({reason})" for lead, reason in masked.items())
    return [f"Masked lead{'s' * (len(masked) > 1)}: {listed}."] if masked else []


def monitor_notes(had_hum: bool, is_paced: np.ndarray, artefacts: Sequence[Episode]) -> list[str]:
    notes = ["Mains hum was removed."] if had_hum else []
    if is_paced.any():
        notes.append(f"{is_paced.sum():,} beats ({is_paced.mean():.0%}) look paced.")
    if artefacts:
        starts = ", ".join(clock(one.start_s) for one in artefacts)
        notes.append(f"Fast, wide waves beside a flat stretch were taken for an electrode being handled, at {starts}.")
    return notes
