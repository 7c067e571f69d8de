"""Each database's annotations, put into one vocabulary."""

import re
from collections.abc import Callable

import numpy as np

from zoo.records.sources import PhysioNetRecord, Source
from zoo.tasks.aami import AAMI
from zoo.tasks.challenges import CINC_CLASSES, CINC_LABELS, strip_label
from zoo.tasks.corpus import UNKNOWN, Labels, Steps
from zoo.tasks.labelling import classify_beats

CONDUCTION = {"usual": "N", "LBBB": "L", "RBBB": "R", "paced": "/"}
RHYTHMS = {
    "sinus": {"N", "B", "T", "AB", "SBR", "BI", "BII", "PREX"},
    "AF": {"AFIB"},
    "flutter": {"AFL"},
    "SVT": {"SVTA"},
    "junctional": {"NOD", "J"},
    "paced": {"P"},
    "idioventricular": {"IVR", "VER"},
    "VT": {"VT"},
    "asystole": {"ASYS"},
    "VF": {"VF", "VFL"},
}
WAVES = {"none": "", "P": "p", "QRS": "N", "T": "t"}
TRACKS = {
    "beat": tuple(AAMI),
    "conduction": tuple(CONDUCTION),
    "rhythm": tuple(RHYTHMS),
    "noise": ("clean", "noisy"),
    "wave": tuple(WAVES),
}
LUDB_FINDINGS = {
    "left axis": "left axis deviation",
    "vertical or right axis": "heart: (vertical|right)",
    "left ventricular hypertrophy": "Left ventricular hypertrophy",
    "left ventricular overload": "Left ventricular overload",
    "left atrial hypertrophy": "Left atrial (hypertrophy|overload)",
    "right heart hypertrophy": "Right (atrial|ventricular) (hypertrophy|overload)",
    "incomplete RBBB": "Incomplete right bundle",
    "incomplete LBBB": "Incomplete left bundle|conduction delay",
    "hemiblock": "hemiblock",
    "AV block": "degree AV.block",
    "repolarisation": "Non-specific repolarization",
    "early repolarisation": "Early repolarization",
    "ischaemia": "[Ii]schemia",
    "scar": "Scar formation",
    "STEMI": r"\bSTEMI",
    "ventricular extrasystole": "Ventricular extrasystole",
    "atrial extrasystole": "Atrial extrasystole",
}
LUDB_RHYTHMS = {"paced": "pacing", "AF": "Atrial fibrillation", "flutter": "Atrial flutter", "sinus": "[Ss]inus"}
LUDB_CONDUCTION = {"paced": "ventricular pacing", "LBBB": "Complete left", "RBBB": "Complete right", "usual": ""}
FINDINGS = (*LUDB_FINDINGS, "paroxysmal AF")


def _constant(track: str, label: str) -> dict[str, Steps]:
    return {track: Steps.constant(TRACKS[track].index(label))}


def _annotated(record: PhysioNetRecord) -> Labels:
    """Any database with WFDB's usual beat, rhythm and noise marks."""
    annotations = record.annotations()
    named = annotations.rhythm_names() - ({"N"} if record.database == "afdb" else set())  # its N is "anything else"
    rhythms = {index: annotations.rhythm_spans(names & named) for index, names in enumerate(RHYTHMS.values())}
    rhythms[TRACKS["rhythm"].index("VF")] = annotations.vf_spans()
    tracks = {
        "rhythm": Steps.of_spans(rhythms, annotations.fs),
        "noise": Steps.of_spans({1: annotations.noise_spans(record.lead or 0)}, annotations.fs, elsewhere=0),
    }
    if record.database != "cudb" and len(annotations.beats()[0]):  # cudb calls every beat N
        tracks["beat"] = Steps.of_beats(*classify_beats(record, AAMI))
    if record.database == "mitdb":  # the others write N for a bundle branch block too
        tracks["conduction"] = Steps.of_beats(*classify_beats(record, CONDUCTION))
    return Labels(tracks)


def _cinc(record: PhysioNetRecord) -> Labels:
    """A strip called normal is taken to have sinus rhythm and no ectopic beat."""
    own_class = strip_label(record, CINC_CLASSES)
    kind = CINC_LABELS[own_class]
    tracks = _constant("noise", "noisy" if kind == "noise" else "clean")
    if kind == "N":
        tracks |= _constant("rhythm", "sinus") | _constant("beat", "N")
    elif kind == "AF":
        tracks |= _constant("rhythm", "AF")
    return Labels(tracks, own_class=own_class)


def _ludb(record: PhysioNetRecord) -> Labels:
    text = "\n".join(record.comments())
    tracks = {"wave": _waves(record)}
    for track, patterns in (("rhythm", LUDB_RHYTHMS), ("conduction", LUDB_CONDUCTION)):
        if label := next((label for label, pattern in patterns.items() if re.search(pattern, text)), None):
            tracks |= _constant(track, label)
    if not re.search("extrasystole|pacing", text):
        tracks |= _constant("beat", "N")
    return Labels(tracks, {name: bool(re.search(pattern, text)) for name, pattern in LUDB_FINDINGS.items()})


def _waves(record: PhysioNetRecord) -> Steps:
    """Each wave's peak lies between brackets. The first and last beats are unmarked, so they stay unknown."""
    marks = record.annotations(record.lead_names()[record.lead or 0])
    is_whole = (marks.symbols[:-2] == "(") & (marks.symbols[2:] == ")")
    edges, peaks = np.column_stack([marks.samples[:-2], marks.samples[2:]])[is_whole], marks.symbols[1:-1][is_whole]
    if not len(edges):
        return Steps.constant(UNKNOWN)
    spans = {index: edges[peaks == symbol] for index, symbol in enumerate(WAVES.values())}
    spans[0] = np.array([[edges[0, 0], edges[-1, 1]]])
    return Steps.of_spans(spans, marks.fs)


def _afpdb(record: PhysioNetRecord) -> Labels:
    return Labels(findings={"paroxysmal AF": record.name.startswith("p")})


LABELLERS: dict[str, Callable[[PhysioNetRecord], Labels]] = {"afpdb": _afpdb, "cinc2017": _cinc, "ludb": _ludb}


def labels_of(record: Source) -> Labels:
    assert isinstance(record, PhysioNetRecord)
    return LABELLERS.get(record.database, _annotated)(record)
