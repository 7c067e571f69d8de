"""Mathunjwa's Table 12: both stages together."""

from pathlib import Path

import numpy as np

from zoo.leaderboard.papers.reported import TWO_STAGE
from zoo.markdown import escape, percent, table
from zoo.scoring import metrics
from zoo.scoring.results.studies import TwoStage

METHODS = {"best": "best fold", "vote": "the folds vote", "merged": "they vote, VF and noise merged"}
BEAT_LABELS = ("AF", "N", "PAC", "PVC")
INTRODUCTION = """## Recurrence plot, both stages

The paper's Table 12, on {segments:,} segments of {databases}.
No fold of either stage trained on them, where the paper reuses some training segments. Their patients were trained on,
and a training beat's window may reach into one. What the first stage passes goes to the second stage's best fold, at
the reference beat, or at the centre of noise or VF. Until they are merged, taking VF for noise or the reverse is an
error."""


def two_stage_sections(results: Path) -> list[str]:
    scored = TwoStage.read_all(results)
    if not scored:
        return []
    rows = []
    for method, title in METHODS.items():
        accuracy, found, right = TWO_STAGE[method]
        rows.append([f"*{text}*" for text in ("the paper's", title, accuracy, *found, *right)])
        rows += [[escape(one.name), title, *_figures(np.array(one.confusion[method]))] for one in scored]
    columns = [f"{label} {kind}" for kind in ("Se", "+P") for label in (*BEAT_LABELS, "VF or noise")]
    databases = escape(", ".join(sorted({name for one in scored for name in one.databases})))
    introduction = INTRODUCTION.format(segments=np.sum(scored[0].confusion["best"]), databases=databases)
    return [introduction, table(("Model", "First stage", "Accuracy", *columns), rows)]


def _figures(matrix: np.ndarray) -> list[str]:
    """Accuracy, each Se, then each +P. The counts of VF and of noise are pooled."""
    starts = np.arange(len(BEAT_LABELS) + 1)
    hits, true, given = (
        np.add.reduceat(counts, starts) for counts in (matrix.diagonal(), matrix.sum(1), matrix.sum(0))
    )
    shares = 100 * np.concatenate([hits / np.maximum(true, 1), hits / np.maximum(given, 1)])
    return [percent(float(value)) for value in (metrics.accuracy(matrix), *shares)]
