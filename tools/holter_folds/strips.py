"""Short recordings: CinC's normal strips, 20 s of ventricular rhythms, and PTB-XL's folds 1 to 8."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

import zoo
from tools.holter_folds.people import unseen
from tools.holter_folds.result import Share
from zoo.analysis.cascade import Stages
from zoo.analysis.findings import VT, VT_OR_VF, Analysis
from zoo.progress import each_with_progress
from zoo.records.databases import get_database, ptbxl
from zoo.records.recording import Recording
from zoo.tasks.challenges import CINC_CLASSES, CINC_LABELS, strip_label

STRIP_SECONDS, STRIPS_A_SPAN, EDGE_SECONDS = 20, 4, 0.5
RESTING_ROWS = (
    ("PTB-XL's folds 1–8 below 2,000, never trained on", "any", "Refused, or left without beats", "unread"),
    ("Those with AF", "AFIB", "Given AF", "AF"),
    ("Those with neither AF nor flutter", "other", "Given AF", "AF"),
    ("Those that are paced", "PACE", "Given a note of pacing", "paced"),
    ("Those that are not", "unpaced", "Given a note of pacing", "paced"),
)
"""Some records and what happened to them, each in words and as counted."""


def attempt(recording: Recording, stages: Stages) -> Analysis | None:
    try:
        return zoo.predict(recording, stages)
    except zoo.ZooError:
        return None


def labels_of(analysis: Analysis | None) -> set[str]:
    return {episode.label for episode in analysis.episodes} if analysis else {"refused"}


def normal_strips(pipelines: Sequence[Stages]) -> Iterator[Share]:
    seen: Counter[str] = Counter()
    beats = np.zeros((2, 2), dtype=np.int64)  # within, at an edge; all, ectopic
    for stages, record in unseen(pipelines, "cinc2017"):
        if CINC_LABELS[strip_label(record, CINC_CLASSES)] == "N":
            analysis = attempt(record.read(), stages)
            seen.update({"all", *labels_of(analysis)})
            if analysis:
                times, is_ectopic = analysis.beats.time_s, analysis.beats.has("S", "V")
                at_edge = np.minimum(times, analysis.recording.seconds - times) < EDGE_SECONDS
                beats += [[own.sum(), is_ectopic[own].sum()] for own in (~at_edge, at_edge)]
    events = {label: f"Given {label}" for label in (VT_OR_VF, VT, "AF")}
    for label, event in (events | {"pause": "Given a pause", "refused": "Refused"}).items():
        yield Share("Normal CinC strips", event, seen[label], seen["all"])
    (within, ectopic_within), (at_an_end, ectopic_at_an_end) = beats.tolist()
    yield Share(f"Their beats within {EDGE_SECONDS} s of an end", "Called S or V", ectopic_at_an_end, at_an_end)
    yield Share("Their other beats", "Called S or V", ectopic_within, within)


def ventricular_strips(pipelines: Sequence[Stages]) -> Iterator[Share]:
    found = []
    for stages, record in unseen(pipelines, "vfdb", "cudb"):
        marks, recording = record.annotations(), record.read()
        size = round(STRIP_SECONDS * marks.fs)
        for start, stop in (*marks.vf_spans(), *marks.rhythm_spans({"VT"})):
            for first in np.linspace(start, stop - size, min(STRIPS_A_SPAN, (stop - start) // size)).astype(int):
                strip = replace(recording, signal=recording.signal[first : first + size].copy())
                found.append(bool(labels_of(attempt(strip, stages)) & {VT_OR_VF, VT}))
    among = f"{STRIP_SECONDS} s of VT, flutter or VF from vfdb and cudb, one lead"
    yield Share(among, "Given VT/VF or VT", sum(found), len(found))


def resting_ecgs(pipelines: Sequence[Stages]) -> Iterator[Share]:
    """No model has seen PTB-XL, so the folds' pipelines take its records in turn."""
    entries = ptbxl.entries(get_database("ptbxl").folder())
    records = zoo.get_task("ptbxl_transfer").records["train"]
    counts: Counter[tuple[str, str]] = Counter()
    for number, record in enumerate(each_with_progress(records, "Reading ptbxl")):
        statements = entries[record.name].statements
        analysis = attempt(record.read_leads(), pipelines[number % len(pipelines)])
        labels = {"all", *labels_of(analysis)}
        labels |= {"unread"} if not (analysis and len(analysis.beats)) else set()
        labels |= {"paced"} if analysis and any("paced" in note for note in analysis.notes) else set()
        groups = ["any", "AFIB" if "AFIB" in statements else "AFLT" if "AFLT" in statements else "other"]
        groups.append("PACE" if "PACE" in statements else "unpaced")
        counts.update((group, label) for group in groups for label in labels)
    for among, group, event, label in RESTING_ROWS:
        yield Share(among, event, counts[group, label], counts[group, "all"])
