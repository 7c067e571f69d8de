"""Beats and episodes of whole records, against their annotations."""

from collections import defaultdict
from collections.abc import Sequence
from unittest.mock import patch

import numpy as np

import zoo
from tools.holter_folds.people import unseen
from tools.holter_folds.result import DETECTED
from tools.matched_beats import matched_matrix
from zoo.analysis import blocks
from zoo.analysis.cascade import Stages
from zoo.analysis.findings import VT, VT_OR_VF, Analysis
from zoo.records.annotations import merge_spans
from zoo.records.sources import PhysioNetRecord
from zoo.scoring import ec57
from zoo.tasks.aami import AAMI
from zoo.tasks.labelling import classify_beats
from zoo.tasks.protocol import PACED

NOTES = {"AF": {"AFIB"}, "VT": {"VT"}, "SVT": {"SVTA"}, "bigeminy": {"B"}, "trigeminy": {"T"}, "pause": {"ASYS"}}
SCORED_ON = {"VF": ("mitdb", "vfdb", "cudb"), "VT": ("mitdb", "vfdb"), "pause": ("vfdb",)}
"""The other episodes are marked only in mitdb."""
LOOK_ALIKES = {"AF": "AFL", "VF": "VT"}


def counts(
    pipelines: Sequence[Stages],
) -> tuple[dict[str, dict[str, list[list[int]]]], dict[str, dict[str, ec57.EpisodeCounts]]]:
    """The `beats` and the `episodes` of a HolterFolds."""
    beats: dict[str, dict[str, list[list[int]]]] = defaultdict(dict)
    episodes: dict[str, dict[str, ec57.EpisodeCounts]] = defaultdict(dict)
    for stages, record in unseen(pipelines, "mitdb", "svdb", "vfdb", "cudb"):
        if record.name in PACED:
            continue
        analysis = zoo.predict(record.read_leads(), stages)
        for finding, own in episode_counts(record, analysis).items():
            episodes[finding][record.id] = own
        if record.database in ("mitdb", "svdb"):
            beats[DETECTED][record.id] = beat_matrix(record, analysis)
            with patch.object(blocks, "find_beats", return_value=record.beat_times()):
                for name, recording in (("Two leads", record.read_leads()), ("One lead", record.read())):
                    beats[f"{name}, reference beats"][record.id] = beat_matrix(record, zoo.predict(recording, stages))
    return beats, episodes


def beat_matrix(record: PhysioNetRecord, analysis: Analysis) -> list[list[int]]:
    (times, labels), beats = classify_beats(record, AAMI), analysis.beats
    return matched_matrix(times, labels, beats.time_s, beats.probabilities.argmax(1), fs=1000).tolist()


def episode_counts(record: PhysioNetRecord, analysis: Analysis) -> dict[str, ec57.EpisodeCounts]:
    marks, counts = record.annotations(), {}
    marked = {label: marks.rhythm_spans(notes) for label, notes in NOTES.items()} | {"VF": marks.vf_spans()}
    for label, reference in marked.items():
        if record.database in SCORED_ON.get(label, ("mitdb",)):
            found = merge_spans(np.rint(analysis.spans(VT_OR_VF if label == "VF" else label) * marks.fs / 1000))
            counts[label] = ec57.compare_episodes(reference, found, marks.fs, start_seconds=0)
            if note := LOOK_ALIKES.get(label):
                elsewhere = without(found, marks.rhythm_spans({note}))
                counts[f"{label}, marked {note} aside"] = ec57.compare_episodes(reference, elsewhere, marks.fs, 0)
    if record.database in SCORED_ON["VF"]:
        either, found = merge_spans(marked["VF"], marked["VT"]), np.rint(analysis.spans(VT_OR_VF, VT) * marks.fs / 1000)
        counts["VT or VF"] = ec57.compare_episodes(either, merge_spans(found), marks.fs, start_seconds=0)
    return counts


def without(spans: np.ndarray, others: np.ndarray) -> np.ndarray:
    for start, stop in others:
        spans = merge_spans(spans.clip(max=start), spans.clip(min=stop))
    return spans
