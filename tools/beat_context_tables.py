"""The tables of docs/beat-context.md, from the published runs of recipes/cpu/beat_context_folds.yaml."""

from collections.abc import Sequence

import numpy as np

from zoo.markdown import table
from zoo.scoring import metrics
from zoo.scoring.results import Result
from zoo.tasks.aami import LABELS

SCORED, WORST = [0, 1, 2], 12
DESIGNS = {
    "beat_context": "**`beat_context`**",
    "beat_context-no_af_strips": "without the AF strips",
    "beat_context-unaligned": "without alignment",
    "beat_context-convolutions": "with convolutions over the waveform too",
    "beat_context-short_rhythm": "with 8 RR intervals, not 128",
    "dual_beat_cnn": "`dual_beat_cnn`, on the same data",
    "light_cnn": "`light_cnn`, on the same data",
}


def ablation_table(results: Sequence[Result]) -> str:
    rows = []
    for design, title in DESIGNS.items():
        matrix = np.sum(list(_by_record(results, design).values()), axis=0)
        figures = (metrics.mean_f1(matrix, SCORED), *metrics.f1(matrix)[SCORED])
        rows.append([title, *(f"{figure:.1f}" for figure in figures)])
    return table(("Design", "Mean F1", "N", "S", "V"), rows)


def error_table(results: Sequence[Result]) -> str:
    records = _by_record(results, "beat_context")
    errors = {name: matrix.sum() - matrix.trace() for name, matrix in records.items()}
    worst = sorted(records, key=errors.__getitem__, reverse=True)[:WORST]
    rows = [(name, *records[name].sum(1)[SCORED], errors[name], _commonest_errors(records[name])) for name in worst]
    held = sum(errors[name] for name in worst)
    preface = f"{WORST} of the {len(records)} records hold {held:,} of the folds' {sum(errors.values()):,} errors."
    return f"{preface}\n\n{table(('Record', 'N', 'S', 'V', 'Errors', 'Mostly'), rows)}"


def _by_record(results: Sequence[Result], design: str) -> dict[str, np.ndarray]:
    folds = [result for result in results if result.design == design and result.fold is not None]
    return {name: np.array(matrix) for fold in folds for name, matrix in fold.confusion["test"].items()}


def _commonest_errors(matrix: np.ndarray) -> str:
    cells = sorted(((count, row, column) for (row, column), count in np.ndenumerate(matrix) if row != column))
    return ", ".join(
        f"{count} {LABELS[row]} as {LABELS[column]}" for count, row, column in cells[:-3:-1] if count >= 20
    )
