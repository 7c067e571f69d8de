"""Learning a task's own labels or values."""

from functools import reduce
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from zoo.errors import ZooError
from zoo.inputs.batch import Batch
from zoo.models import Model
from zoo.tasks import Split, Task
from zoo.training.loop.augmentations import mixed_up
from zoo.training.loop.batches import Sampler, training_examples
from zoo.training.loop.losses import Criterion
from zoo.training.loop.validation import validation_figures
from zoo.training.objectives.base import Objective
from zoo.training.recipes.schema import Train


class Targets(NamedTuple):
    """Under mixup a batch has two of these, and otherwise one."""

    labels: Tensor
    share: float
    weights: Tensor | None


class Labels(Objective):
    def __init__(self, model: Model, task: Task, split: Split, settings: Train, seed: tuple[int, ...]) -> None:
        super().__init__(model, task, split, settings, seed)
        if settings.augment.mixup and not model.spec.signal_only:
            raise ZooError(f"Mixup blends signals, but {model.config.name} reads more than those. Remove it.")
        watches_own = bool(settings.validate_every) and "val" in task.records
        self.examples, self.validation = training_examples(model, task, split, settings, watches_own)
        labels = self.examples.split.label
        self.size, self._sampler = len(labels), Sampler(labels, settings, seed)
        self.heads.criterion = self._criterion = Criterion(settings.loss, model, labels)

    def draw(self, step: int, rank: int, world: int, rng: np.random.Generator) -> tuple[Batch, list[Targets]]:
        index = np.array_split(self._sampler.indices(step), world)[rank]
        batch = self.examples.batch(index, self.settings.augment, rng)
        if not self.settings.augment.mixup:
            return batch, [self._targets(index, 1)]
        batch, partners, share = mixed_up(batch, self.settings.augment.mixup, rng)
        return batch, [self._targets(index, share), self._targets(index[partners], 1 - share)]

    def losses(self, batch: Batch, targets: list[Targets]) -> dict[str, Tensor]:
        def of_outputs(outputs: Tensor) -> Tensor:
            return reduce(torch.add, [one.share * self._criterion(outputs, one.labels, one.weights) for one in targets])

        return {"loss": self.model.loss(batch, of_outputs, self.settings.part)}

    def validate(self) -> dict[str, float]:
        assert self.validation is not None
        return validation_figures(self.model, self.validation, self.settings.part, self._criterion)

    def _targets(self, index: np.ndarray, share: float) -> Targets:
        split = self.examples.split
        weights = None if split.weight is None else torch.from_numpy(split.relative_weights[index])
        return Targets(torch.from_numpy(split.label[index]), share, weights)
