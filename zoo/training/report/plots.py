"""The coordinates of a run report's plots."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from zoo.records.lazy import evenly_spread
from zoo.scoring.metrics.curves import Curve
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
    before = {stage: sum(count for other, count in stage_steps.items() if other < stage) for stage in stage_steps}
    steps, values = np.array([(before[row["stage"]] + row["step"], row[name]) for row in history if name in row]).T
    top = 100 if name in IN_PERCENT else values.max()
    return {
        "title": CURVES[name],
        "points": _points(WIDTH * steps / max(1, steps.max()), HEIGHT * (1 - values / (top or 1))),
        "top": top,
        "last": values[-1],
        "steps": int(steps.max()),
    }


def label_plots(predictions: Predictions, label: str) -> dict[str, Any] | None:
    """Its ROC, precision-recall and calibration curves. None unless some examples have the label and some lack it."""
    truth, probability, _ = predictions.of_label(label)
    having, tied, hits, false = (counts[:, 0] for counts in Curve(truth, probability).points())
    if not (hits[-1] and false[-1]):
        return None
    # Before each step come the negatives that score above it.
    hits, false = (np.column_stack([total - step, total]).ravel() for total, step in ((hits, having), (false, tied)))
    found, is_given = hits / hits[-1], hits + false > 0
    calibration = reliability(truth, probability)
    stated, observed = calibration.stated, calibration.observed
    return {
        "label": label,
        "roc": _line(np.append(0, false / false[-1]), np.append(0, found)),
        "precision": _line(found[is_given], hits[is_given] / (hits + false)[is_given]),
        "chance": SQUARE * false[-1] / (hits[-1] + false[-1]),
        "calibration": calibration,
        "observed": _line(stated, observed),
        "bins": list(zip(SQUARE * stated, SQUARE * (1 - observed), calibration.counts, strict=True)),
    }


def _line(x: np.ndarray, y: np.ndarray) -> str:
    """Of shares, in a square. Points that fall on the pixel of the last are left out."""
    pixels = np.rint(SQUARE * np.stack([x, 1 - y]))
    return _points(*pixels[:, np.diff(pixels, prepend=-1).any(0)])


def scatter_plots(predictions: Predictions) -> list[dict[str, Any]]:
    """For each target, the predicted values against the true ones."""
    plots = []
    for target, truth, values in zip(predictions.labels, predictions.split.label.T, predictions.chosen.T, strict=True):
        known = np.flatnonzero(np.isfinite(truth))
        if not len(known):
            continue
        shown = known[evenly_spread(len(known), MOST_POINTS)]
        pairs = np.stack([truth[shown], values[shown]])
        low, high = float(pairs.min()), float(pairs.max())
        x, y = SQUARE * (pairs - low) / (high - low or 1)
        dots = "".join(f"M{across:.1f} {SQUARE - up:.1f}h0" for across, up in zip(x, y, strict=True))
        plots.append({"target": target, "low": low, "high": high, "dots": dots, "shown": len(shown), "of": len(known)})
    return plots


def _points(x: np.ndarray, y: np.ndarray) -> str:
    return " ".join(f"{across:.4g},{down:.4g}" for across, down in zip(x, y, strict=True))
