"""Which findings a pipeline looks for, so that its silence about the others is not taken for their absence."""

from zoo.analysis.cascade import Stages, is_beat_model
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
)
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
