"""Optimisers and learning-rate schedules."""

import math
from collections import defaultdict
from collections.abc import Sequence, Set
from itertools import accumulate
from typing import Any

import torch
from torch import nn

from zoo.training.recipes.schema import Optimizer, Schedule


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
        from timm.optim import Muon  # takes a second

        return Muon([part for group in groups for part in _split_for_muon(group, hidden)], settings.lr, nesterov=True)
    if settings.name == "sgd":
        return torch.optim.SGD(groups, settings.lr, settings.momentum, foreach=True)
    if settings.name == "rmsprop":
        return torch.optim.RMSprop(groups, settings.lr, alpha=0.9, momentum=settings.momentum, foreach=True)
    fused = not (mixed_precision and settings.clip)  # Lightning cannot clip a fused optimiser's gradients there
    return (torch.optim.Adam if settings.name == "adam" else torch.optim.AdamW)(groups, settings.lr, fused=fused)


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
