"""Score pipelines from the raw signal on the test patients, for the leaderboard. Its figures decide nothing.

python -m tools.end_to_end default rp_cascade
"""

import sys
from collections import defaultdict
from pathlib import Path

import numpy as np

import zoo
from zoo import catalog, environment
from zoo.analysis.cascade import PIPELINES, title
from zoo.analysis.findings import Analysis
from zoo.analysis.output.annotations import annotation_rows
from zoo.progress import each_with_progress
from zoo.records.annotations import Annotations
from zoo.records.sources import physionet
from zoo.scoring import ec57
from zoo.scoring.results.studies import EndToEnd
from zoo.tasks.protocol import DS2, SVDB_TEST, by_person, twinned

RHYTHMS = {
    "AF": ("AFIB", ["mitdb"]),
    "VT": ("VT", ["mitdb", "vfdb"]),
    "SVT": ("SVTA", ["mitdb"]),
    "bigeminy": ("B", ["mitdb"]),
    "trigeminy": ("T", ["mitdb"]),
}
"""Each one's note, and the databases that mark it."""


def as_annotations(analysis: Analysis) -> Annotations:
    samples, symbols, notes = map(np.array, zip(*annotation_rows(analysis), strict=True))
    return Annotations(
        samples, symbols, np.zeros(len(samples)), notes, analysis.recording.fs, len(analysis.recording.signal)
    )


def score_pipeline(name: str) -> EndToEnd:
    stages = PIPELINES[name].loaded()
    held_out = by_person(physionet("vfdb") + physionet("cudb"))["test"]
    records = [*physionet("mitdb", DS2), *physionet("svdb", SVDB_TEST), *held_out]
    trained = {record for model in stages.models if model.provenance for record in model.provenance.records}
    assert not trained & {record.id for record in records}, "a stage was trained on a test record"
    twins = twinned((record.id for record in records), trained)
    beats: dict[str, list[list[int]]] = {}
    episodes: dict[str, dict[str, ec57.EpisodeCounts]] = defaultdict(dict)
    for record in each_with_progress([one for one in records if one.id not in twins], f"Scoring {name}"):
        recording = record.read_leads() if stages.monitor else record.read()
        reference, found = record.annotations(), as_annotations(zoo.predict(recording, stages))
        if record.database in ("mitdb", "svdb"):
            beats[record.name] = ec57.beat_matrix(reference, found).tolist()
        episodes["VF"][record.name] = ec57.episode_counts(reference, found)["VF"]
        for kind, (note, databases) in RHYTHMS.items():
            if record.database in databases:
                marked, given = (one.rhythm_spans({note}) for one in (reference, found))
                episodes[kind][record.name] = ec57.compare_episodes(marked, given, reference.fs)
    weights = {title(model): catalog.published()[title(model)]["sha256"] for model in stages.models}
    return EndToEnd(pipeline=name, weights=weights, commit=environment.commit(), beats=beats, episodes=episodes)


if __name__ == "__main__":
    environment.keep_freed_memory()
    for pipeline in sys.argv[1:] or PIPELINES:
        score_pipeline(pipeline).write(Path("results"))
