"""`zoo.ECGDataset`: your own ECGs, for a training loop of your own."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch.utils.data import Dataset

from zoo.errors import ZooError
from zoo.features.arguments import Weights, as_model
from zoo.features.many import ECGs
from zoo.features.preparing import windows_in
from zoo.inputs.anchors import window_indices
from zoo.records.leads import Leads


class ECGDataset(Dataset[Any]):
    """One item for each ECG, cut as `zoo.prepare` cuts it. The model takes items as a DataLoader collates them.

    An input is a (leads, samples) tensor. If some ECG needs several windows, every input is (windows, leads, samples),
    padded with windows of zeros that the model leaves out. It is a dict of tensors if the model reads more than the
    signal. The cleaned ECGs are held in memory.

    Args:
        X, model, fs, leads, units: As for `zoo.prepare`.
        y: A number, or a row of numbers, for each ECG. With it, an item is (input, y).

    Example:
        >>> dataset = zoo.ECGDataset(np.random.randn(8, 12, 5000), "lead_net", np.arange(8) % 2, fs=500)
        >>> signals, labels = next(iter(torch.utils.data.DataLoader(dataset, batch_size=4)))
        >>> signals.shape, labels.tolist()
        (torch.Size([4, 12, 1000]), [0, 1, 0, 1])
    """

    def __init__(
        self,
        X: ECGs,
        model: Weights,
        y: ArrayLike | None = None,
        *,
        fs: float | None = None,
        leads: Leads | None = None,
        units: str | float | None = None,
    ) -> None:
        self._examples, counts, _ = windows_in(X, as_model(model), None, fs, leads, units)
        self._windows = window_indices(counts)
        self.targets = None if y is None else _as_targets(np.asarray(y), len(counts))

    def __len__(self) -> int:
        return len(self._windows)

    def __getitem__(self, index: int) -> Any:
        return self.__getitems__([index])[0]

    def __getitems__(self, indices: Sequence[int]) -> list[Any]:
        """A DataLoader calls this, so a batch is cut in one gather."""
        windows = self._windows[list(indices)]
        exists = windows >= 0
        batch = self._examples.batch(windows[exists])
        if windows.shape[1] > 1:
            batch.windows = torch.from_numpy(window_indices(exists.sum(1), windows.shape[1]))
        inputs = batch.by_example(self._examples.spec.signal_only)
        return inputs if self.targets is None else list(zip(inputs, self.targets[list(indices)], strict=True))


def _as_targets(y: np.ndarray, count: int) -> torch.Tensor:
    if y.dtype.kind not in "biuf" or y.shape[:1] != (count,):
        raise ZooError(f"y has shape {y.shape} and type {y.dtype}. Give numbers, for each of the {count} ECGs.")
    are_classes = y.ndim == 1 and y.dtype.kind != "f"
    return torch.from_numpy(y.astype(np.int64 if are_classes else np.float32))
