"""A task's examples for a training loop of your own."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import torch
from lightning.pytorch import LightningDataModule
from torch import Tensor
from torch.utils.data import DataLoader, Dataset

from zoo.errors import ZooError
from zoo.inputs.augment import Augment
from zoo.inputs.examples import Examples
from zoo.inputs.spec import InputSpec
from zoo.tasks import Split, Task, get_task
from zoo.tasks.splits import train_and_validation
from zoo.training.loop.augmentations import augmented, named_augmentations

Item = tuple[Tensor | dict[str, Tensor], int | Tensor]


class TaskDataset(Dataset[Item]):
    """(input, label index) pairs. Models take the inputs as torch's default collation stacks them.

    An input is a (leads, length) tensor, or a dict of tensors if the InputSpec asks for more than the signal.
    It is one window: of a longer labelled interval the centre, or with `augment` one at random.
    In a multi-label task, a label is a float vector of zeros and ones; in regression, one of values. NaN is unknown.

    Args:
        task: A Task or its name.
        spec: What to cut, usually `model.spec`.
        split: A split or its name.
        augment: Random changes, as under a recipe's `train.augment`.

    Example:
        >>> dataset = zoo.TaskDataset("synthetic", zoo.InputSpec(fs=100, before=1, after=1), augment={"gain": 1.3})
        >>> dataset[0][0].shape
        torch.Size([1, 200])
    """

    def __init__(
        self, task: Task | str, spec: InputSpec, split: str | Split = "train", augment: Augment | dict | None = None
    ) -> None:
        task = get_task(task) if isinstance(task, str) else task
        is_training = isinstance(split, Split) or split == "train"
        split = task.split(split) if isinstance(split, str) else split
        one_window = spec.model_copy(update={"windows": min(spec.windows, 1)})  # items must all have one shape
        self.examples = Examples.of_task(task, split, one_window, is_training)
        self.labels, self.targets = task.labels, self.examples.split.label
        self.augment = Augment.parse(augment, "augment") if isinstance(augment, dict) else augment
        if self.augment and self.augment.mixup:
            raise ZooError("Mixup changes a batch's loss, so in a loop of your own it belongs in the training step.")

    def __len__(self) -> int:
        return len(self.examples)

    def __getitem__(self, index: int) -> Item:
        return self.__getitems__([index])[0]

    def __getitems__(self, indices: Sequence[int]) -> list[Item]:
        """A DataLoader calls this, so a batch is still cut in one gather."""
        # Drawing from torch gives each worker, and each epoch, its own augmentation.
        rng = np.random.default_rng(int(torch.randint(1 << 62, ()))) if self.augment else None
        batch, targets = self.examples.batch(np.array(indices), self.augment, rng), self.targets[list(indices)]
        if self.augment and rng:
            batch = augmented(batch, named_augmentations(self.augment), int(rng.integers(1 << 62)))
        if targets.ndim == 2 and targets.dtype == np.int8:
            targets = np.where(targets < 0, np.nan, targets)
        labels = targets.tolist() if targets.ndim == 1 else list(torch.from_numpy(targets).float())
        return list(zip(batch.by_example(self.examples.spec.signal_only), labels, strict=True))


class TaskDataModule(LightningDataModule):
    """A task's loaders for Lightning. Test people are never used for validation.

    Args:
        task: A Task or its name.
        spec: What to cut, usually `model.spec`.
        batch_size: Of every loader.
        validation: The share of the training people to hold out. A task's own `val` split takes its place.
        augment: Random changes to the training examples, as under a recipe's `train.augment`.
        num_workers: Of every loader.

    Example:
        >>> data = zoo.TaskDataModule("synthetic", zoo.InputSpec(fs=100, before=1, after=1), batch_size=8)
        >>> next(iter(data.train_dataloader()))[0].shape
        torch.Size([8, 1, 200])
    """

    def __init__(
        self,
        task: Task | str,
        spec: InputSpec,
        batch_size: int = 64,
        validation: float = 0.2,
        augment: Augment | dict | None = None,
        num_workers: int = 0,
    ) -> None:
        super().__init__()
        self.task = get_task(task) if isinstance(task, str) else task
        self.spec, self.validation, self.augment = spec, validation, augment
        self.batch_size, self.num_workers = batch_size, num_workers

    def __getstate__(self) -> dict[str, Any]:
        """A task labels its splits by a local function, which no pickle holds. So the splits go in its place."""
        splits = {name: self.task.split(name) for name in ("train", "val", "test") if name in self.task.records}
        records = {name: self.task.records[name] for name in splits}
        task = replace(self.task, records=records, build=splits.__getitem__, corpus=None, is_barred=None)
        return vars(self) | {"task": task}

    def prepare_data(self) -> None:
        self.task.prepare(["train", "test"])

    def train_dataloader(self) -> DataLoader[Item]:
        split = self._held_out()[0] if self.validation else "train"
        return self._loader(TaskDataset(self.task, self.spec, split, self.augment), shuffle=True)

    def val_dataloader(self) -> DataLoader[Item] | list[DataLoader[Item]]:
        return self._loader(TaskDataset(self.task, self.spec, self._held_out()[1])) if self.validation else []

    def test_dataloader(self) -> DataLoader[Item]:
        return self._loader(TaskDataset(self.task, self.spec, "test"))

    def _held_out(self) -> tuple[Split, Split]:
        return train_and_validation(self.task, self.task.split("train"), self.validation)

    def _loader(self, dataset: TaskDataset, shuffle: bool = False) -> DataLoader[Item]:
        # Batch normalisation cannot train on a last batch of one.
        drop_last = shuffle and len(dataset) % self.batch_size == 1
        return DataLoader(dataset, self.batch_size, shuffle, num_workers=self.num_workers, drop_last=drop_last)
