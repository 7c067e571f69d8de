"""Scoring validation data during training, and remembering the best weights."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import torch
from torch import Tensor

from zoo.checkpoints.weights import stored_tensors
from zoo.inputs.examples import Examples
from zoo.models import Model
from zoo.scoring import metrics
from zoo.scoring.inference import infer
from zoo.scoring.metrics import regression
from zoo.scoring.metrics.curves import curve_figures
from zoo.scoring.predictions import as_probabilities, confusion_by_group


@dataclass
class Best:
    min_gain: float = 0
    figure: float = -math.inf
    waited: int = 0
    """Validations since the best."""
    step: int = 0
    weights: dict[str, Tensor] = field(default_factory=dict)

    def consider(self, figure: float, model: Model | None, step: int = 0) -> None:
        """Pass the model to have its weights kept if they are the best."""
        if figure <= self.figure + self.min_gain:
            self.waited += 1
            return
        self.figure, self.waited, self.step = figure, 0, step
        if model:
            self.weights = stored_tensors(model, half=False)


def validation_figures(
    model: Model,
    examples: Examples,
    part: str | None = None,
    criterion: Callable[[Tensor, Tensor], Tensor] | None = None,
) -> dict[str, float]:
    """`criterion` is the training loss, of the outputs and the truth."""
    outputs = infer(model, examples, partial(model.part_logits, part=part) if part else None)
    truth = examples.split.label
    figures = _of_values(model, outputs, truth) if model.regression else _of_classes(model, outputs, truth)
    return figures | ({"val_loss": float(criterion(torch.tensor(outputs), torch.tensor(truth)))} if criterion else {})


def _of_values(model: Model, values: np.ndarray, truth: np.ndarray) -> dict[str, float]:
    """R² is in percent here, as the other watched figures are."""
    (sums,) = regression.error_sums(truth, values, np.zeros(len(truth), dtype=np.int64))
    figures = regression.summary(sums, model.labels)
    return {"val_mae": figures.get("mae", 0), "val_r2": 100 * figures.get("r2", 0)}


def _of_classes(model: Model, logits: np.ndarray, truth: np.ndarray) -> dict[str, float]:
    """In percent. The means are over the labels that occur, in truth or in the answers."""
    probabilities = as_probabilities(np.nan_to_num(logits), model.multi_label)
    chosen = probabilities >= 0.5 if model.multi_label else logits.argmax(1)
    (matrix,) = confusion_by_group(truth, chosen, np.zeros(len(truth), dtype=np.int64), logits.shape[1])
    counts = metrics.class_counts(matrix, model.multi_label)
    occurs = counts[:, metrics.TRUE_NEGATIVE + 1 :].any(1)
    figures = {
        "val_accuracy": float(metrics.accuracy(matrix, model.multi_label)),
        "val_f1": float(metrics.f1(matrix, model.multi_label)[occurs].sum() / max(1, occurs.sum())),
    }
    names = [str(index) for index in range(logits.shape[1])]
    auroc = curve_figures(truth, probabilities, names, names, kinds=("auroc",)).get("auroc")
    return figures if auroc is None else figures | {"val_auroc": auroc}


def watched_figure(model: Model, figures: dict[str, float]) -> float:
    """Mean F1; but AUROC for a multi-label model, whose thresholds are chosen only after training; and R²."""
    if model.regression:
        return figures["val_r2"]
    return figures.get("val_auroc", figures["val_f1"]) if model.multi_label else figures["val_f1"]
