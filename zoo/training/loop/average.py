"""An exponential moving average of a model's weights."""

import torch
from torch import Tensor

from zoo.models import Model

WARMUP_STEPS = 10
"""The decay is at most step / (step + this), or a short run would end with much of its random start."""


class MovingAverage:
    """Of batch normalisation's statistics too. With no decay it holds nothing, and does nothing."""

    def __init__(self, model: Model, decay: float) -> None:
        self.model, self.decay = model, decay
        self.tensors: list[Tensor] = [tensor.clone() for tensor in self._current()]

    def update(self, step: int) -> None:
        for average, current in zip(self.tensors, self._current(), strict=True):
            average.lerp_(current, 1 - min(self.decay, step / (step + WARMUP_STEPS)))

    def swap(self) -> None:
        """Exchange the model's weights with their average."""
        for average, current in zip(self.tensors, self._current(), strict=True):
            earlier = current.clone()
            current.copy_(average)
            average.copy_(earlier)

    def _current(self) -> list[Tensor]:
        state = self.model.state_dict() if self.decay else {}
        shared_once = {tensor.data_ptr(): tensor for tensor in state.values() if torch.is_floating_point(tensor)}
        return list(shared_once.values())
