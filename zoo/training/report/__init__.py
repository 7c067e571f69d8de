"""A run's report: learning curves, calibration, and scores by label, sex, age and record, as one page."""

from collections.abc import Mapping, Sequence
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from zoo.pages import render_page
from zoo.scoring import metrics
from zoo.scoring.predictions import Predictions
from zoo.scoring.results import Result
from zoo.scoring.subgroups import subgroups
from zoo.training.report.plots import calibration_plot, learning_curves, scatter_plots

LISTED_RECORDS = 200
MOST_LABEL_COLUMNS = 8
"""With more labels, a record's mistakes are listed by name, so that its table fits the page."""


def render_run_report(
    result: Result, history: Sequence[Mapping[str, float]], predictions: Mapping[str, Predictions] | None = None
) -> str:
    """Calibration, scatter plots and the scores by sex and age need `predictions`."""
    splits = {name: (_of_values if result.errors else _of_classes)(result, name) for name in result.by_record}
    for name, predicted in (predictions or {}).items():
        splits[name]["subgroups"] = subgroups(predicted, result.scored)
        if predicted.are_values:
            splits[name]["scatters"] = scatter_plots(predicted)
        else:
            splits[name]["calibration"] = calibration_plot(predicted)
    return render_page(
        Path(__file__).with_name("page.html"),
        result=result,
        curves=learning_curves(history),
        was_validated=any("val_loss" in row for row in history),
        has_label_columns=len(result.labels) <= MOST_LABEL_COLUMNS,
        splits=splits,
    )


def _of_values(result: Result, split: str) -> dict[str, Any]:
    counts, resampled = result.matrix(split)[:, 0].astype(int), result.resampled_mae(split)
    targets = [
        {"name": target, "count": count, "interval": metrics.interval(own)}
        for target, count, own in zip(result.labels, counts.tolist(), resampled.T, strict=True)
        if count
    ]
    return {"figures": result.summary(split), "targets": targets}


def _of_classes(result: Result, split: str) -> dict[str, Any]:
    records = [_record(name, np.array(matrix), result) for name, matrix in result.confusion[split].items()]
    return {
        "figures": result.summary(split),
        "interval": metrics.interval(result.resampled_mean_f1(split)),
        "matrix": result.matrix(split).tolist(),
        "columns": ("TN", "FP", "FN", "TP") if result.multi_label else result.labels,
        "records": sorted(records, key=lambda record: record["errors"], reverse=True)[:LISTED_RECORDS],
        "unlisted": len(records[LISTED_RECORDS:]),
    }


def _record(name: str, matrix: np.ndarray, result: Result) -> dict[str, Any]:
    multi_label = result.multi_label
    _, false, missed, hits = metrics.class_counts(matrix, multi_label).T
    return {
        "name": name,
        "errors": int(missed.sum() + multi_label * false.sum()),  # with one label each, a miss is also a false answer
        "accuracy": float(metrics.accuracy(matrix, multi_label)),
        "classes": list(zip(hits + missed, hits + false, metrics.f1(matrix, multi_label), strict=True)),
        "missed": list(compress(result.labels, missed)),
        "false": list(compress(result.labels, false)),
    }
