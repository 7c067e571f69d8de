"""Optimisers, learning-rate schedules, and a moving average of the weights."""

import math
from collections import defaultdict
from collections.abc import Sequence, Set
from itertools import accumulate
from typing import Any

import torch
from torch import Tensor, nn

from zoo.errors import ZooError, unknown
from zoo.models import Model
from zoo.training.recipes.schema import Optimizer, Schedule

AVERAGE_WARMUP_STEPS = 10
"""The decay is at most step / (step + this), or a short run would end with much of its random start."""


def make_optimizer(
    parameters: Sequence[nn.Parameter],
    settings: Optimizer,
    examples: int,
    mixed_precision: bool = False,
    hidden: Set[nn.Parameter] = frozenset(),
) -> torch.optim.Optimizer:
    """Muon updates the weight matrices among `hidden`, and leaves the rest to AdamW."""
    decay = settings.weight_decay / (examples if settings.decay_over_examples else 1)
    # A weight starts a layer; the biases and normalisation after it belong to that layer, and do not decay.
    layers = list(accumulate(int(parameter.ndim > 1) for parameter in parameters))
    grouped = defaultdict(list)
    for layer, parameter in zip(layers, parameters, strict=True):
        share = settings.layer_decay ** ((layers[-1] - layer) / max(1, layers[-1] - 1))
        grouped[decay if parameter.ndim > 1 else 0.0, share].append(parameter)
    groups = [{"params": members, "weight_decay": own, "share": share} for (own, share), members in grouped.items()]
    if settings.name == "muon":
        groups = [part for group in groups for part in _split_for_muon(group, hidden)]
    kind, arguments = _kind_and_arguments(settings, mixed_precision)
    try:
        return kind(groups, lr=settings.lr, **arguments | settings.args)
    except (TypeError, ValueError) as error:
        raise ZooError(f"The optimiser {settings.name} refuses train.optimizer.args: {error}") from error


def _kind_and_arguments(settings: Optimizer, mixed_precision: bool) -> tuple[Any, dict[str, Any]]:
    fused = not (mixed_precision and settings.clip)  # Lightning cannot clip a fused optimiser's gradients there
    of_torch: dict[str, tuple[Any, dict[str, Any]]] = {
        "adam": (torch.optim.Adam, {"fused": fused}),
        "adamw": (torch.optim.AdamW, {"fused": fused}),
        "sgd": (torch.optim.SGD, {"momentum": settings.momentum, "foreach": True}),
        "rmsprop": (torch.optim.RMSprop, {"alpha": 0.9, "momentum": settings.momentum, "foreach": True}),
    }
    if settings.name in of_torch:
        return of_torch[settings.name]
    from timm import optim  # takes a second

    if settings.name == "muon":
        return optim.Muon, {"nesterov": True}
    first_order = [name for name in optim.list_optimizers() if not optim.get_optimizer_info(str(name)).second_order]
    if settings.name not in first_order:
        raise unknown("first-order optimiser", settings.name, map(str, first_order))
    # As timm's own factory does, give a momentum of 0.9 to those that take one.
    momentum = {"momentum": settings.momentum or 0.9} if optim.get_optimizer_info(settings.name).has_momentum else {}
    try:
        return optim.get_optimizer_class(settings.name), momentum
    except (ImportError, AssertionError) as error:
        raise ZooError(f"The optimiser {settings.name} cannot be used here: {error}") from error


def _split_for_muon(group: dict[str, Any], hidden: Set[nn.Parameter]) -> list[dict[str, Any]]:
    inside = [parameter for parameter in group["params"] if parameter in hidden]
    outside = [parameter for parameter in group["params"] if parameter not in hidden]
    parts = [group | {"params": inside}, group | {"params": outside, "use_fallback": True}]
    return [part for part in parts if part["params"]]


def rate_factor(schedule: Schedule, step: int, steps: int, validation_accuracies: Sequence[float] = ()) -> float:
    """What the learning rate is multiplied by at `step`."""
    warmup = round(schedule.warmup * steps)
    if step < warmup:
        return (step + 1) / warmup
    if schedule.name == "cosine":
        return (1 + math.cos(math.pi * (step - warmup) / (steps - warmup))) / 2
    if schedule.name == "exponential":
        return schedule.factor ** (step // schedule.every)
    if schedule.name == "multistep":
        return schedule.factor ** sum(step >= share * steps for share in schedule.milestones)
    factor, best, waited = 1.0, -math.inf, 0
    for accuracy in validation_accuracies if schedule.name == "plateau" else ():
        best, waited = (accuracy, 0) if accuracy > best else (best, waited + 1)
        if waited == schedule.patience:
            factor, waited = factor * schedule.factor, 0
    return factor


class MovingAverage:
    """Of batch normalisation's statistics too. With no decay it holds nothing, and does nothing."""

    def __init__(self, model: Model, decay: float) -> None:
        self.model, self.decay = model, decay
        self.tensors: list[Tensor] = [tensor.clone() for tensor in self._current()]

    def update(self, step: int) -> None:
        for average, current in zip(self.tensors, self._current(), strict=True):
            average.lerp_(current, 1 - min(self.decay, step / (step + AVERAGE_WARMUP_STEPS)))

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
