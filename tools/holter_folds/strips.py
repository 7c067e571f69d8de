"""Short recordings: CinC's normal strips, 20 s of ventricular rhythms, and PTB-XL's folds 1 to 8."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import zoo
from tools.holter_folds.people import Figures, share, unseen
from zoo.analysis.findings import VF, VT, Analysis
from zoo.analysis.pipeline import Stages
from zoo.records.databases import get_database, ptbxl
from zoo.records.recording import Recording
from zoo.records.sources import physionet
from zoo.tasks.challenges import CINC_CLASSES, CINC_LABELS, strip_label
from zoo.tasks.ptbxl import TRAINING_FOLDS

STRIP_SECONDS, STRIPS_A_SPAN, EDGE_SECONDS = 20, 4, 0.5


def attempt(recording: Recording, stages: Stages) -> Analysis | None:
    try:
        return zoo.predict(recording, stages)
    except zoo.ZooError:
        return None


def labels_of(analysis: Analysis | None) -> set[str]:
    return {episode.label for episode in analysis.episodes} if analysis else {"refused"}


def figures(pipelines: Sequence[Stages]) -> Figures:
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
    for label in ("VF", "VT", "AF", "pause", "refused"):
        yield f"Normal CinC strips: {label}", share(seen[label], seen["all"])
    for place, (count, ectopic) in zip(("Their other beats", "Their edge beats"), beats.tolist(), strict=True):
        yield f"{place} called S or V", share(ectopic, count)

    found = []
    for stages, record in unseen(pipelines, "vfdb", "cudb"):
        marks, recording = record.annotations(), record.read()
        size = round(STRIP_SECONDS * marks.fs)
        for start, stop in (*marks.vf_spans(), *marks.rhythm_spans({"VT"})):
            for first in np.linspace(start, stop - size, min(STRIPS_A_SPAN, (stop - start) // size)).astype(int):
                strip = replace(recording, signal=recording.signal[first : first + size].copy())
                found.append(bool(labels_of(attempt(strip, stages)) & {VF, VT}))
    yield "Strips of VT, flutter or VF that get VT or VF", share(sum(found), len(found))


def ptbxl_figures(pipelines: Sequence[Stages]) -> Figures:
    """No model has seen PTB-XL, so the folds' pipelines take its records in turn."""
    entries = ptbxl.entries(get_database("ptbxl").folder())
    names = sorted(name for name, entry in entries.items() if entry.fold in TRAINING_FOLDS)
    counts: Counter[tuple[str, str]] = Counter()
    for number, record in enumerate(physionet("ptbxl", names)):
        statements, analysis = (
            entries[record.name].statements,
            attempt(record.read_leads(), pipelines[number % len(pipelines)]),
        )
        labels = {"all", *labels_of(analysis)}
        labels |= {"unread"} if not (analysis and len(analysis.beats)) else set()
        labels |= {"paced"} if analysis and any("paced" in note for note in analysis.notes) else set()
        groups = ["any", "AFIB" if "AFIB" in statements else "AFLT" if "AFLT" in statements else "other"]
        groups.append("PACE" if "PACE" in statements else "unpaced")
        counts.update((group, label) for group in groups for label in labels)
    yield "AF: Se", share(counts["AFIB", "AF"], counts["AFIB", "all"])
    yield (
        "AF: specificity, flutter aside",
        share(counts["other", "all"] - counts["other", "AF"], counts["other", "all"]),
    )
    for label in ("unread", "VF", "VT", "pause"):
        yield f"Records: {label}", share(counts["any", label], counts["any", "all"])
    for group in ("PACE", "unpaced"):
        yield f"A note of pacing, in {group} records", share(counts[group, "paced"], counts[group, "all"])
