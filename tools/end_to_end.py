"""Score pipelines from the raw signal on the test patients, for the leaderboard. Its figures decide nothing.

python -m tools.end_to_end default rp_cascade
"""

import sys
from pathlib import Path

import numpy as np

import zoo
from zoo import catalog, environment
from zoo.analysis.findings import Analysis
from zoo.analysis.outputs import annotation_rows
from zoo.analysis.pipeline import PIPELINES, title
from zoo.records.annotations import Annotations
from zoo.records.sources import physionet
from zoo.scoring import ec57
from zoo.scoring.end_to_end import EndToEnd
from zoo.tasks.protocol import DS2, by_person


def as_annotations(analysis: Analysis) -> Annotations:
    samples, symbols, notes = map(np.array, zip(*annotation_rows(analysis), strict=True))
    return Annotations(
        samples, symbols, np.zeros(len(samples)), notes, analysis.recording.fs, len(analysis.recording.signal)
    )


def score_pipeline(name: str) -> EndToEnd:
    stages = PIPELINES[name].loaded()
    models = [*stages.screen, *stages.beats, *stages.rhythm]
    records = [*physionet("mitdb", DS2), *by_person(physionet("vfdb") + physionet("cudb"))["test"]]
    trained = {record for model in models if model.provenance for record in model.provenance.records}
    assert not trained & {record.id for record in records}, "a stage was trained on a test record"
    beats, episodes = {}, {"AF": {}, "VF": {}}  # type: ignore[var-annotated]
    for record in records:
        reference, found = record.annotations(), as_annotations(zoo.predict(record.read(), stages))
        counts = ec57.episode_counts(reference, found)
        episodes["VF"][record.name] = counts["VF"]
        if record.database == "mitdb":
            beats[record.name], episodes["AF"][record.name] = ec57.beat_matrix(reference, found).tolist(), counts["AF"]
    weights = {title(model): catalog.published()[title(model)]["sha256"] for model in models}
    return EndToEnd(pipeline=name, weights=weights, commit=environment.commit(), beats=beats, episodes=episodes)


if __name__ == "__main__":
    environment.keep_freed_memory()
    for pipeline in sys.argv[1:] or PIPELINES:
        score_pipeline(pipeline).write(Path("results"))
