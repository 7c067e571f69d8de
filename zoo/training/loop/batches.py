"""Which labelled examples a stage trains on, and which of them each step draws."""

from functools import lru_cache

import numpy as np

from zoo.inputs.examples import Examples
from zoo.models import Model
from zoo.tasks import Split, Task
from zoo.tasks.splits import train_and_validation
from zoo.training.recipes.schema import Train


def training_examples(
    model: Model, task: Task, split: Split, settings: Train, validate: bool = False
) -> tuple[Examples, Examples | None]:
    """Those to train on; and those to validate on, if the settings hold some out or `validate` asks for the task's."""
    if not (validate or settings.validation_share):
        return Examples.of_task(task, split, model.spec, training=True), None
    parts = train_and_validation(task, split, settings.validation_share)
    kept, held = (Examples.of_task(task, part, model.spec, training=True) for part in parts)
    return kept, held


def class_weights(labels: np.ndarray, classes: int, power: float) -> np.ndarray:
    """Each class's count to the minus `power`, scaled so that the examples' mean weight is 1.

    For rows of labels, (classes, 2): the weights of each label's absence and presence, where it is known.
    """
    if labels.dtype.kind == "f":  # a regression has no classes
        return np.ones(classes)
    if labels.ndim == 2:
        return np.stack([class_weights(column[column >= 0].astype(np.int64), 2, power) for column in labels.T])
    counts = np.bincount(labels, minlength=classes)
    weights = np.where(counts > 0, np.maximum(counts, 1) ** -float(power), 0)
    return weights * len(labels) / (weights @ counts or 1)


def example_weights(labels: np.ndarray, power: float) -> np.ndarray:
    """Each example's chance of being drawn. With several labels the rarest counts, and having none is a class."""
    if labels.dtype.kind == "f":
        return np.ones(len(labels))
    if labels.ndim == 1:
        return class_weights(labels, labels.max() + 1, power)[labels]
    present = labels == 1
    members = np.column_stack([present, ~present.any(1)])
    return (members * np.maximum(members.sum(0), 1) ** -float(power)).max(1)


def subsample(labels: np.ndarray, size: int, resample: float, seed: int) -> np.ndarray:
    """At most `size` sorted indices, favouring rare classes as the training batches do."""
    weights = example_weights(labels, resample)
    return np.sort(
        np.random.default_rng(seed).choice(len(labels), min(size, len(labels)), False, weights / weights.sum())
    )


class Sampler:
    """The examples of each step's batch, as a function of the seed and the step alone."""

    def __init__(self, labels: np.ndarray, settings: Train, seed: tuple[int, ...]) -> None:
        self.count, self.settings, self.seed = len(labels), settings, seed
        self._cumulative = example_weights(labels, settings.resample).cumsum()
        self._shuffled = lru_cache(maxsize=2)(self._shuffle)

    def indices(self, step: int) -> np.ndarray:
        size, run, count = self.settings.step_size, self.settings.run_length, self.count
        rng = np.random.default_rng([*self.seed, 0, step])
        draws = -(-size // run)
        if self.settings.resample:
            drawn = np.searchsorted(self._cumulative, rng.random(draws) * self._cumulative[-1])
        else:
            epoch, place = np.divmod(step * draws + np.arange(draws), count)
            drawn = np.concatenate([self._shuffled(int(number))[place[epoch == number]] for number in np.unique(epoch)])
        first = drawn - rng.integers(run, size=draws)
        return (first[:, None] + np.arange(run)).ravel()[:size] % count

    def _shuffle(self, epoch: int) -> np.ndarray:
        return np.random.default_rng([*self.seed, 2, epoch]).permutation(self.count)
