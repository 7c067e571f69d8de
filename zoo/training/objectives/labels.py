"""Learning a task's own labels or values."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from zoo.inputs.batch import Batch
from zoo.models import Model
from zoo.tasks import Split, Task
from zoo.training.loop.batches import Sampler, class_weights, training_examples
from zoo.training.loop.validation import validation_figures
from zoo.training.objectives.base import Objective
from zoo.training.recipes.schema import Loss, Train


class Labels(Objective):
    def __init__(self, model: Model, task: Task, split: Split, settings: Train, seed: tuple[int, ...]) -> None:
        super().__init__(model, task, split, settings, seed)
        watches_own = bool(settings.validate_every) and "val" in task.records
        self.examples, self.validation = training_examples(model, task, split, settings, watches_own)
        labels = self.examples.split.label
        self.size, self._sampler = len(labels), Sampler(labels, settings, seed)
        weights = class_weights(labels, len(model.labels), settings.loss.class_weights)
        self.heads.register_buffer("class_weights", torch.tensor(weights, dtype=torch.float32), persistent=False)

    def draw(self, step: int, rank: int, world: int, rng: np.random.Generator) -> tuple[Batch, Tensor]:
        index = np.array_split(self._sampler.indices(step), world)[rank]
        batch = self.examples.batch(index, self.settings.augment, rng)
        return batch, torch.from_numpy(self.examples.split.label[index])

    def losses(self, batch: Batch, targets: Tensor) -> dict[str, Tensor]:
        return {"loss": self.model.loss(batch, partial(self._criterion, truth=targets), self.settings.part)}

    def validate(self) -> dict[str, float]:
        assert self.validation is not None
        return validation_figures(self.model, self.validation, self.settings.part, self._criterion)

    def _criterion(self, outputs: Tensor, truth: Tensor) -> Tensor:
        if self.model.regression:
            return regression_loss(outputs, truth, self.model.config.scales)
        weights = self.heads.get_buffer("class_weights").to(outputs.device)
        return classification_loss(outputs, truth, self.settings.loss, weights)


def classification_loss(logits: Tensor, labels: Tensor, settings: Loss, class_weights: Tensor) -> Tensor:
    """`labels` is (B,) indices; or (B, classes) of 1, 0 and -1 for unknown, with (classes, 2) `class_weights`."""
    if labels.ndim == 1:
        losses, weights = functional.cross_entropy(logits.float(), labels, reduction="none"), class_weights[labels]
    else:
        losses = functional.binary_cross_entropy_with_logits(logits.float(), (labels == 1).float(), reduction="none")
        weights = torch.where(labels == 1, class_weights[:, 1], class_weights[:, 0]) * (labels >= 0)
    if settings.name == "focal":
        # The floor keeps the gradient finite for a perfect prediction when gamma is below 1.
        losses = (-torch.expm1(-losses)).clamp(min=1e-12) ** settings.gamma * losses
    return (losses * weights).mean()


def regression_loss(values: Tensor, truth: Tensor, scales: Sequence[tuple[float, float]]) -> Tensor:
    """Of (B, targets), in standard deviations: squared for small errors, and linear for large. NaN is not known."""
    is_known, spreads = ~truth.isnan(), values.new_tensor([spread for _, spread in scales])
    errors = (values - truth.nan_to_num()) / spreads * is_known
    return functional.smooth_l1_loss(
        errors, torch.zeros_like(errors), reduction="sum", beta=0.5
    ) / is_known.sum().clamp(min=1)
