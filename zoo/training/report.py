"""A run's report: learning curves, confusion matrices and per-record scores, as one self-contained page."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from zoo.pages import render_page
from zoo.scoring import metrics
from zoo.scoring.results import Result

CURVES = {
    "loss": "Training loss",
    "val_accuracy": "Validation accuracy",
    "val_f1": "Validation mean F1",
    "val_auroc": "Validation AUROC",
}
LISTED_RECORDS = 200
WIDTH, HEIGHT = 400, 150


def render_run_report(result: Result, history: Sequence[Mapping[str, float]]) -> str:
    return render_page(
        Path(__file__).with_name("report.html"),
        result=result,
        curves=[_curve(history, name) for name in CURVES if any(name in row for row in history)],
        splits={name: _split(result, name) for name in result.confusion},
    )


def _curve(history: Sequence[Mapping[str, float]], name: str) -> dict[str, Any]:
    """Steps count on through the stages."""
    stage_steps = {row["stage"]: row["step"] for row in history}
    steps, values = np.array(
        [
            (row["step"] + sum(count for stage, count in stage_steps.items() if stage < row["stage"]), row[name])
            for row in history
            if name in row
        ]
    ).T
    top = values.max() if name == "loss" else 100
    points = zip(WIDTH * steps / max(1, steps.max()), HEIGHT * (1 - values / (top or 1)), strict=True)
    return {
        "title": CURVES[name],
        "points": " ".join(f"{x:.1f},{y:.1f}" for x, y in points),
        "top": top,
        "last": values[-1],
        "steps": int(steps.max()),
    }


def _split(result: Result, split: str) -> dict[str, Any]:
    records = [_record(name, np.array(matrix), result.multi_label) for name, matrix in result.confusion[split].items()]
    return {
        "figures": result.summary(split),
        "interval": metrics.interval(result.resampled_mean_f1(split)),
        "matrix": result.matrix(split).tolist(),
        "columns": ("TN", "FP", "FN", "TP") if result.multi_label else result.labels,
        "records": sorted(records, key=lambda record: record["errors"], reverse=True)[:LISTED_RECORDS],
        "unlisted": len(records[LISTED_RECORDS:]),
    }


def _record(name: str, matrix: np.ndarray, multi_label: bool) -> dict[str, Any]:
    _, false, missed, hits = metrics.class_counts(matrix, multi_label).T
    return {
        "name": name,
        "errors": int(missed.sum() + multi_label * false.sum()),  # with one label each, a miss is also a false answer
        "accuracy": float(metrics.accuracy(matrix, multi_label)),
        "classes": list(zip(hits + missed, hits + false, metrics.f1(matrix, multi_label), strict=True)),
    }
