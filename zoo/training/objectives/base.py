"""What the loop asks of every objective."""

from typing import Any

import numpy as np
from torch import Tensor, nn

from zoo.inputs.batch import Batch
from zoo.inputs.examples import Examples
from zoo.models import Model
from zoo.tasks import Split, Task
from zoo.training.recipes.schema import Train


class Objective:
    """Draws a batch for each step of a stage, and gives named losses for it.

    A batch is a function of the seed and its step alone, so a resumed run sees the same ones, whoever cuts them.
    """

    size: int
    """The examples in an epoch."""
    validation: Examples | None = None

    def __init__(self, model: Model, task: Task, split: Split, settings: Train, seed: tuple[int, ...]) -> None:
        self.model, self.task, self.split, self.settings, self.seed = model, task, split, settings, seed
        self.heads = nn.Module()
        """Layers that are trained beside the model, and then dropped."""

    @classmethod
    def prepare(cls, model: Model, task: Task) -> Model:
        """The model with whatever this objective trains in it. Refuses a model or a task that does not suit."""
        return model

    @property
    def steps(self) -> int:
        return self.settings.total_steps(self.size)

    def batch(self, step: int, rank: int = 0, world: int = 1) -> tuple[Batch, Any]:
        """The share of a step's inputs and targets that falls to process `rank` of `world`."""
        return self.draw(step, rank, world, np.random.default_rng([*self.seed, 1, step, rank]))

    def draw(self, step: int, rank: int, world: int, rng: np.random.Generator) -> tuple[Batch, Any]:
        raise NotImplementedError

    def losses(self, batch: Batch, targets: Any) -> dict[str, Tensor]:
        """The terms whose sum is minimised. Several are logged apart too."""
        raise NotImplementedError

    def validate(self) -> dict[str, float]:
        """The model's figures on `validation`."""
        raise NotImplementedError

    def set_modes(self) -> None:
        """Called whenever the loop has put the model in training mode."""

    def finish(self) -> None:
        """Called after the last step."""
