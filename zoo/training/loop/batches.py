"""Training batches. Each is a function of the seed and its step alone, so a resumed run sees the same ones."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, Protocol

import numpy as np
import torch
from torch import Tensor

from zoo.inputs.batch import Batch
from zoo.inputs.examples import Examples
from zoo.training.recipes.schema import Train


def class_weights(labels: np.ndarray, classes: int, power: float) -> np.ndarray:
    """Each class's count to the minus `power`, scaled so that the examples' mean weight is 1.

    For (examples, classes) booleans, (classes, 2): the weights of each label's absence and presence.
    """
    if labels.dtype.kind == "f":  # a regression has no classes
        return np.ones(classes)
    if labels.ndim == 2:
        return np.stack([class_weights(column.astype(np.int64), 2, power) for column in labels.T])
    counts = np.bincount(labels, minlength=classes)
    weights = np.where(counts > 0, np.maximum(counts, 1) ** -float(power), 0)
    return weights * len(labels) / (weights @ counts)


def example_weights(labels: np.ndarray, power: float) -> np.ndarray:
    """Each example's chance of being drawn. With several labels the rarest counts, and having none is a class."""
    if labels.dtype.kind == "f":
        return np.ones(len(labels))
    if labels.ndim == 1:
        return class_weights(labels, labels.max() + 1, power)[labels]
    members = np.column_stack([labels, ~labels.any(1)])
    return (members * np.maximum(members.sum(0), 1) ** -float(power)).max(1)


def subsample(labels: np.ndarray, size: int, resample: float, seed: int) -> np.ndarray:
    """At most `size` sorted indices, favouring rare classes as the training batches do."""
    weights = example_weights(labels, resample)
    return np.sort(
        np.random.default_rng(seed).choice(len(labels), min(size, len(labels)), False, weights / weights.sum())
    )


class Batches(Protocol):
    settings: Train
    seed: tuple[int, ...]
    steps: int
    size: int
    """The examples in an epoch."""

    def stream(self, first_step: int, rank: int, world: int) -> Iterator[tuple[Batch, Any]]: ...


class TrainingBatches:
    def __init__(self, examples: Examples, settings: Train, seed: tuple[int, ...]) -> None:
        self.examples, self.settings, self.seed = examples, settings, seed
        self.size, self.steps = len(examples), settings.total_steps(len(examples))
        self._cumulative = example_weights(examples.split.label, settings.resample).cumsum()
        self._shuffled = lru_cache(maxsize=2)(self._shuffle)

    def indices(self, step: int) -> np.ndarray:
        size, run, count = self.settings.batch_size, self.settings.run_length, len(self.examples)
        rng = np.random.default_rng([*self.seed, 0, step])
        draws = -(-size // run)
        if self.settings.resample:
            drawn = np.searchsorted(self._cumulative, rng.random(draws) * self._cumulative[-1])
        else:
            epoch, place = np.divmod(step * draws + np.arange(draws), count)
            drawn = np.concatenate([self._shuffled(int(number))[place[epoch == number]] for number in np.unique(epoch)])
        first = drawn - rng.integers(run, size=draws)
        return (first[:, None] + np.arange(run)).ravel()[:size] % count

    def stream(self, first_step: int = 0, rank: int = 0, world: int = 1) -> Iterator[tuple[Batch, Tensor]]:
        """This process's share of each batch from `first_step` on, with its labels."""
        for step in range(first_step, self.steps):
            index = np.array_split(self.indices(step), world)[rank]
            rng = np.random.default_rng([*self.seed, 1, step, rank])
            batch = self.examples.batch(index, self.settings.augment, rng)
            yield batch, torch.from_numpy(self.examples.split.label[index])

    def _shuffle(self, epoch: int) -> np.ndarray:
        return np.random.default_rng([*self.seed, 2, epoch]).permutation(len(self.examples))
