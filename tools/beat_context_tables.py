"""Print the tables of docs/beat-context.md from the runs of recipes/cpu/beat_context_folds.yaml.

python -m tools.beat_context_tables RUNS_DIR
"""

import sys
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

import zoo
from tools.matched_beats import matched_matrix
from zoo.analysis.classify import probabilities
from zoo.leaderboard.standard_split import EXTRA_DATA_TASK
from zoo.markdown import table
from zoo.records.sources import PhysioNetRecord
from zoo.scoring import metrics
from zoo.scoring.results import Result, read_results, run_name
from zoo.tasks.aami import AAMI, LABELS
from zoo.tasks.labelling import classify_beats

SCORED, WORST = [0, 1, 2], 12


def figures(matrix: np.ndarray) -> list[str]:
    return [f"{value:.1f}" for value in (metrics.mean_f1(matrix, SCORED), *metrics.f1(matrix)[SCORED])]


def with_detected_beats(result: Result, folder: Path) -> np.ndarray:
    model, matrices = zoo.load(result.path(folder).with_suffix("") / "model.safetensors"), []
    for record in zoo.get_task(EXTRA_DATA_TASK, fold=result.fold).records["test"]:
        assert isinstance(record, PhysioNetRecord)
        (times, labels), found, recording = classify_beats(record, AAMI), record.detected_beat_times(), record.read()
        peaks = np.rint(found * recording.fs).astype(np.int64)
        given = probabilities([model], replace(recording, beats=peaks), found)[0].argmax(1)
        matrices.append(matched_matrix(times, labels, found, given, recording.fs))
    return np.sum(matrices, axis=0)


def commonest_errors(matrix: np.ndarray) -> str:
    cells = sorted(((count, row, column) for (row, column), count in np.ndenumerate(matrix) if row != column))
    return ", ".join(
        f"{count} {LABELS[row]} as {LABELS[column]}" for count, row, column in cells[:-3:-1] if count >= 20
    )


def main(folder: Path) -> None:
    designs = defaultdict(list)
    for result in read_results(folder):
        if result.task == EXTRA_DATA_TASK and result.fold is not None:
            designs[run_name(result.model, result.variant, None)].append(result)
    pooled = {name: np.sum([result.matrix() for result in folds], axis=0) for name, folds in designs.items()}
    pooled["detected beats"] = np.sum([with_detected_beats(one, folder) for one in designs["beat_context"]], axis=0)
    print(table(("Design", "Mean F1", "N", "S", "V"), [(name, *figures(one)) for name, one in pooled.items()]))

    records = {name: np.array(one) for fold in designs["beat_context"] for name, one in fold.confusion["test"].items()}
    errors = {name: matrix.sum() - matrix.trace() for name, matrix in records.items()}
    worst = sorted(records, key=errors.__getitem__, reverse=True)[:WORST]
    rows = [(name, *records[name].sum(1)[SCORED], errors[name], commonest_errors(records[name])) for name in worst]
    print("\n" + table(("Record", "N", "S", "V", "Errors", "Mostly"), rows))
    print(f"\nThey hold {sum(map(errors.__getitem__, worst)):,} of {sum(errors.values()):,} errors.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
