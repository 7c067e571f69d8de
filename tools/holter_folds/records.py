"""Beats and episodes of whole records, against their annotations."""

from collections import defaultdict
from collections.abc import Sequence
from unittest.mock import patch

import numpy as np

import zoo
from tools.holter_folds.people import Figures, unseen
from tools.matched_beats import matched_matrix
from zoo.analysis.findings import Analysis
from zoo.analysis.holter import reading
from zoo.analysis.pipeline import Stages
from zoo.records.annotations import merge_spans
from zoo.records.sources import PhysioNetRecord
from zoo.scoring import ec57, metrics
from zoo.tasks.aami import AAMI, LABELS
from zoo.tasks.labelling import classify_beats
from zoo.tasks.protocol import PACED

NOTES = {"AF": {"AFIB"}, "VT": {"VT"}, "SVT": {"SVTA"}, "bigeminy": {"B"}, "trigeminy": {"T"}, "pause": {"ASYS"}}
SCORED_ON = {"VF": ("mitdb", "vfdb", "cudb"), "VT": ("mitdb", "vfdb"), "pause": ("vfdb",)}
"""The other episodes are marked only in mitdb."""
LOOK_ALIKES = {"AF": "AFL", "VF": "VT"}


def figures(pipelines: Sequence[Stages]) -> Figures:
    beats: dict[str, np.ndarray] = defaultdict(lambda: np.zeros((len(LABELS) + 1,) * 2, dtype=np.int64))
    episodes: dict[str, ec57.EpisodeCounts] = defaultdict(ec57.EpisodeCounts)
    paced = []
    for stages, record in unseen(pipelines, "mitdb", "svdb", "vfdb", "cudb"):
        analysis = zoo.predict(record.read_leads(), stages)
        paced += [record.name] * any("paced" in note for note in analysis.notes)
        if record.name in PACED:
            continue
        for name, counts in episode_counts(record, analysis).items():
            episodes[name] += counts
        if record.database in ("mitdb", "svdb"):
            beats["Two leads, detected beats"] += beat_matrix(record, analysis)
            with patch.object(reading, "find_beats", return_value=record.beat_times()):
                for name, recording in (("Two leads", record.read_leads()), ("One lead", record.read())):
                    beats[f"{name}, reference beats"] += beat_matrix(record, zoo.predict(recording, stages))
    for name, matrix in beats.items():
        each = ", ".join(f"{label} {f1:.1f}" for label, f1 in zip("NSV", metrics.f1(matrix), strict=False))
        yield f"{name}: mean F1", f"{metrics.mean_f1(matrix, [0, 1, 2]):.1f} ({each})"
    detected = beats["Two leads, detected beats"]
    hits = detected[:-1, :-1].sum()
    yield "QRS: Se, +P", f"{100 * hits / detected[:-1].sum():.2f}, {100 * hits / detected[:, :-1].sum():.2f}"
    for name, counts in sorted(episodes.items()):
        cells = ["–" if figure is None else f"{figure:.1f}" for figure in counts.figures()]
        yield f"{name} ({counts.reference} episodes): Se, +P by episode; by duration", "{}, {}; {}, {}".format(*cells)
    yield "Records with a note of pacing", ", ".join(sorted(paced))


def beat_matrix(record: PhysioNetRecord, analysis: Analysis) -> np.ndarray:
    (times, labels), beats = classify_beats(record, AAMI), analysis.beats
    return matched_matrix(times, labels, beats.time_s, beats.probabilities.argmax(1), fs=1000)


def episode_counts(record: PhysioNetRecord, analysis: Analysis) -> dict[str, ec57.EpisodeCounts]:
    marks, counts = record.annotations(), {}
    marked = {label: marks.rhythm_spans(notes) for label, notes in NOTES.items()} | {"VF": marks.vf_spans()}
    for label, reference in marked.items():
        if record.database in SCORED_ON.get(label, ("mitdb",)):
            found = merge_spans(np.rint(analysis.spans(label) * marks.fs / 1000))
            name = label if label == "VF" else f"{label} in {record.database}"
            counts[name] = ec57.compare_episodes(reference, found, marks.fs, start_seconds=0)
            if note := LOOK_ALIKES.get(label):
                elsewhere = without(found, marks.rhythm_spans({note}))
                counts[f"{name}, marked {note} aside"] = ec57.compare_episodes(reference, elsewhere, marks.fs, 0)
    if record.database in SCORED_ON["VF"]:
        either, found = merge_spans(marked["VF"], marked["VT"]), np.rint(analysis.spans("VF", "VT") * marks.fs / 1000)
        counts["VT or VF"] = ec57.compare_episodes(either, merge_spans(found), marks.fs, start_seconds=0)
    return counts


def without(spans: np.ndarray, others: np.ndarray) -> np.ndarray:
    for start, stop in others:
        spans = merge_spans(spans.clip(max=start), spans.clip(min=stop))
    return spans
