"""Changes to windows once they are cut. Those that change where or how a window is cut are in zoo.inputs.augment."""

from dataclasses import replace

import numpy as np
import torch
from torch import Tensor

from zoo.errors import ZooError
from zoo.inputs.augment import Augment
from zoo.inputs.batch import Batch
from zoo.training.loop.functions import Function, Registry

AUGMENTATIONS = Registry("augmentation", Augment.model_fields)


def register_augmentation(function: Function) -> Function:
    """Let a recipe name this function, as in `train: {augment: {offset: {mv: 0.2}}}`.

    Args:
        function: Takes a (B, leads, T) signal, a torch.Generator on the signal's device and any arguments of its
            own, and gives a signal of the same shape. It sees training batches only. Drawing from that generator
            makes a run repeat, and resume.

    Returns:
        The function itself.

    Example:
        >>> @zoo.register_augmentation
        ... def offset(signal, generator, mv=0.1):
        ...     return signal + mv * torch.randn(len(signal), 1, 1, generator=generator, device=signal.device)
    """
    AUGMENTATIONS.add(function)
    return function


@register_augmentation
def time_mask(signal: Tensor, generator: torch.Generator, share: float = 0.1) -> Tensor:
    """Zero one stretch of each window, of up to this share of it, in all its leads."""
    length, start = torch.rand(2, len(signal), 1, 1, generator=generator, device=signal.device)
    length = share * length
    place = torch.linspace(0, 1, signal.shape[-1], device=signal.device) - start * (1 - length)
    return signal.masked_fill((place >= 0) & (place < length), 0)


@register_augmentation
def white_noise(signal: Tensor, generator: torch.Generator, share: float = 0.1) -> Tensor:
    """Add noise with this share of each lead's standard deviation, so that a missing lead stays flat."""
    noise = torch.randn(signal.shape, generator=generator, device=signal.device)
    return signal + share * signal.std(-1, keepdim=True) * noise


def named_augmentations(settings: Augment) -> dict[str, Function]:
    """In the order of their names, since a recipe's hash knows no other."""
    return {name: AUGMENTATIONS.bind(name, own) for name, own in sorted((settings.model_extra or {}).items())}


def augmented(batch: Batch, augmentations: dict[str, Function], seed: int) -> Batch:
    if not augmentations:
        return batch
    signal, generator = batch.signal, torch.Generator(batch.signal.device).manual_seed(seed)
    for name, augment in augmentations.items():
        signal = augment(signal, generator)
        if not isinstance(signal, Tensor) or signal.shape != batch.signal.shape:
            raise ZooError(f"{name} must return a tensor of the shape that it was given, {tuple(batch.signal.shape)}.")
    branches = [augmented(one, augmentations, seed + number) for number, one in enumerate(batch.branches, 1)]
    return replace(batch, signal=signal, branches=tuple(branches))


def mixed_up(batch: Batch, alpha: float, rng: np.random.Generator) -> tuple[Batch, np.ndarray, float]:
    """Mixup (Zhang et al. 2018): the blended batch, each example's partner, and the share that stays its own."""
    partners, share = rng.permutation(len(batch)), float(rng.beta(alpha, alpha))
    rows = torch.from_numpy(partners)
    if batch.windows is not None:  # window by window; a partner that has fewer repeats its last
        filled, is_window = batch.windows.cummax(1).values, batch.windows >= 0
        rows = torch.arange(len(batch.signal))
        rows[batch.windows[is_window]] = filled[partners][is_window]
    return replace(batch, signal=share * batch.signal + (1 - share) * batch.signal[rows]), partners, share
