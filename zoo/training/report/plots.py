"""The coordinates of a run report's plots."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from zoo.scoring.metrics.reliability import reliability
from zoo.scoring.predictions import Predictions

CURVES = {
    "loss": "Training loss",
    "val_loss": "Validation loss",
    "val_accuracy": "Validation accuracy",
    "val_f1": "Validation mean F1",
    "val_auroc": "Validation AUROC",
    "val_mae": "Validation MAE",
}
IN_PERCENT = ("val_accuracy", "val_f1", "val_auroc")
WIDTH, HEIGHT, SQUARE = 400, 150, 240
MOST_POINTS = 2500


def learning_curves(history: Sequence[Mapping[str, float]]) -> list[dict[str, Any]]:
    return [_curve(history, name) for name in CURVES if any(name in row for row in history)]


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
    top = 100 if name in IN_PERCENT else values.max()
    return {
        "title": CURVES[name],
        "points": _points(WIDTH * steps / max(1, steps.max()), HEIGHT * (1 - values / (top or 1))),
        "top": top,
        "last": values[-1],
        "steps": int(steps.max()),
    }


def calibration_plot(predictions: Predictions) -> dict[str, Any]:
    found = reliability(predictions.split.label, predictions.probabilities)
    x, y = SQUARE * found.stated, SQUARE * (1 - found.observed)
    return {"error": found.error, "points": _points(x, y), "bins": list(zip(x, y, found.counts.tolist(), strict=True))}


def scatter_plots(predictions: Predictions) -> list[dict[str, Any]]:
    """For each target, the predicted values against the true ones."""
    plots = []
    for target, truth, values in zip(predictions.labels, predictions.split.label.T, predictions.chosen.T, strict=True):
        known = np.flatnonzero(np.isfinite(truth))
        if not len(known):
            continue
        shown = known[np.linspace(0, len(known) - 1, min(len(known), MOST_POINTS)).astype(int)]
        pairs = np.stack([truth[shown], values[shown]])
        low, high = float(pairs.min()), float(pairs.max())
        x, y = SQUARE * (pairs - low) / (high - low or 1)
        dots = "".join(f"M{across:.1f} {SQUARE - up:.1f}h0" for across, up in zip(x, y, strict=True))
        plots.append({"target": target, "low": low, "high": high, "dots": dots, "shown": len(shown), "of": len(known)})
    return plots


def _points(x: np.ndarray, y: np.ndarray) -> str:
    return " ".join(f"{across:.1f},{down:.1f}" for across, down in zip(x, y, strict=True))
