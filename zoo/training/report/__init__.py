"""The report of a run or an evaluation: curves, and scores by label, group and record, as one page."""

from collections.abc import Mapping, Sequence
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from zoo.pages import render_page
from zoo.scoring import by_label, metrics
from zoo.scoring.predictions import Predictions
from zoo.scoring.results import Result
from zoo.scoring.scores import Scores
from zoo.scoring.subgroups import FEWEST_EACH_WAY, FEWEST_PEOPLE, by_sex_and_age, subgroups
from zoo.training.report.plots import label_plots, learning_curves, scatter_plots

SHARED_PEOPLE = "The same people were trained on and scored."
LISTED_RECORDS = 200
MOST_LABEL_COLUMNS = 8
"""With more labels, a record's mistakes are listed by name, so that its table fits the page."""


def render_run_report(
    result: Result,
    history: Sequence[Mapping[str, float]],
    predictions: Mapping[str, Predictions] | None = None,
    alone: Scores | None = None,
) -> str:
    """`alone` are the scores of the covariates without the ECG."""
    notes = [f"{result.parameters:,} parameters, {result.steps:,} steps in {result.train_seconds:.0f} s."]
    notes += [] if result.patient_wise else [SHARED_PEOPLE]
    for split in result.by_record if alone else ():
        key, title = ("r2", "mean R² of {:.2f}") if result.errors else ("auroc", "mean AUROC of {:.1f}")
        without, both = (title.format(one.summary(split).get(key, np.nan)) for one in (alone or result, result))
        notes.append(f"On the {split} split, the covariates alone give a {without}; with the ECG, a {both}.")
    details = {name: study(one, result.scored) for name, one in (predictions or {}).items()}
    return render_report(f"{result.name} on {result.task}, seed {result.seed}", notes, result, details, history)


def study(
    predictions: Predictions, scored: Sequence[str], by: Sequence[str] = (), positive: str | None = None
) -> dict[str, Any]:
    """What a report takes from a split's predictions, beyond its counts. `by` names columns of the user's table."""
    positive = positive or by_label.positive_label(predictions)
    headline = [positive] if positive else scored
    groupings = {"sex and age": by_sex_and_age(predictions)}
    for title in by:
        cells = predictions.split.columns[title]
        groupings[title] = {cell or "(empty)": cells == cell for cell in np.unique(cells).tolist()}
    details: dict[str, Any] = {
        "positive": positive,
        "groups": {title: subgroups(predictions, members, headline) for title, members in groupings.items() if members},
    }
    if predictions.are_values:
        return details | {"scatters": scatter_plots(predictions)}
    shown = headline if predictions.are_two_classes else predictions.labels
    plots = filter(None, (label_plots(predictions, label) for label in shown))
    return details | {"estimates": by_label.estimate(predictions, headline), "plots": list(plots), "shown": shown}


def render_report(
    title: str,
    notes: Sequence[str],
    scores: Scores,
    details: Mapping[str, Mapping[str, Any]],
    history: Sequence[Mapping[str, float]] = (),
) -> str:
    """`details` has each split's `study`."""
    counted = {name: {"targets": error_rows(scores, name)} for name in scores.errors}
    counted |= {name: _of_classes(scores, name) for name in scores.confusion}
    return render_page(
        Path(__file__).with_name("page.html"),
        title=title,
        notes=notes,
        result=scores,
        curves=learning_curves(history),
        was_validated=any("val_loss" in row for row in history),
        has_label_columns=len(scores.labels) <= MOST_LABEL_COLUMNS,
        splits={name: {**own, **details.get(name, {})} for name, own in counted.items()},
        titles=by_label.TITLES,
        fewest=(FEWEST_PEOPLE, FEWEST_EACH_WAY),
    )


def error_rows(scores: Scores, split: str) -> Sequence[tuple[str, ...]]:
    """For each of a regression's targets that has values: its name, count, MAE, the MAE's interval, RMSE and R²."""
    figures, resampled, rows = scores.summary(split), scores.resampled_mae(split), []
    for target, (count, *_), own in zip(scores.labels, scores.matrix(split), resampled.T, strict=True):
        if count:
            mae, rmse, r2 = (figures.get(f"{kind}_{target}") for kind in ("mae", "rmse", "r2"))
            interval, explained = "{:.3g} to {:.3g}".format(*metrics.interval(own)), "–" if r2 is None else f"{r2:.3g}"
            rows.append((target, f"{count:,.0f}", f"{mae:.3g}", interval, f"{rmse:.3g}", explained))
    return rows


def _of_classes(result: Scores, split: str) -> dict[str, Any]:
    names, matrices = list(result.confusion[split]), result.stacked(split)
    _, false, missed, _ = np.moveaxis(metrics.class_counts(matrices, result.multi_label), 2, 0)
    errors = missed.sum(1) + result.multi_label * false.sum(1)  # with one label each, a miss is also a false answer
    worst = np.argsort(-errors, kind="stable")[:LISTED_RECORDS]
    return {
        "figures": result.summary(split),
        "interval": metrics.interval(result.resampled_mean_f1(split)),
        "matrix": result.matrix(split).tolist(),
        "columns": ("TN", "FP", "FN", "TP") if result.multi_label else result.labels,
        "records": [_record(matrices[n], result) | {"name": names[n], "errors": errors[n]} for n in worst],
        "unlisted": len(names) - len(worst),
    }


def _record(matrix: np.ndarray, result: Scores) -> dict[str, Any]:
    multi_label = result.multi_label
    _, false, missed, hits = metrics.class_counts(matrix, multi_label).T
    return {
        "accuracy": float(metrics.accuracy(matrix, multi_label)),
        "classes": list(zip(hits + missed, hits + false, metrics.f1(matrix, multi_label), strict=True)),
        "missed": list(compress(result.labels, missed)),
        "false": list(compress(result.labels, false)),
    }
