"""Layers that several papers share.

Signal networks run on (B, C, 1, T) channels-last tensors, for which CPU convolutions are faster than for (B, C, T).
"""

from collections.abc import Callable, Sequence
from copy import deepcopy
from itertools import pairwise
from typing import Any, TypeVar

import torch
from torch import Tensor, nn
from torch.nn.utils.fusion import fuse_conv_bn_eval

from zoo.errors import ZooError

Network = TypeVar("Network", bound=nn.Module)
Shape = tuple[int, ...]
"""One example's shape: (channels, length) or (channels, height, width)."""


class ChannelsLast(nn.Module):
    """The first layer of a convolutional network: a signal becomes an image one row high."""

    def forward(self, x: Tensor) -> Tensor:
        return (x.unsqueeze(2) if x.ndim == 3 else x).contiguous(memory_format=torch.channels_last)


class Resize(nn.Module):
    def __init__(self, size: Shape) -> None:
        super().__init__()
        self.size = size

    def forward(self, x: Tensor) -> Tensor:
        return nn.functional.interpolate(x, self.size, mode="bilinear" if x.ndim == 4 else "linear")


class Residual(nn.Module):
    def __init__(self, body: nn.Module, shortcut: nn.Module | None = None) -> None:
        super().__init__()
        self.body, self.shortcut = body, shortcut or nn.Identity()

    def forward(self, x: Tensor) -> Tensor:
        return self.body(x) + self.shortcut(x)


class Parallel(nn.ModuleList):
    """Several networks on one input, their features joined."""

    def forward(self, x: Tensor) -> Tensor:
        return torch.cat([network(x) for network in self], dim=1)


def conv1d(inputs: int, outputs: int, kernel: int, stride: int = 1, pad: bool = True, bias: bool = True) -> nn.Conv2d:
    return nn.Conv2d(inputs, outputs, (1, kernel), (1, stride), (0, kernel // 2 if pad else 0), bias=bias)


def max_pool1d(size: int, stride: int | None = None) -> nn.MaxPool2d:
    return nn.MaxPool2d((1, size), (1, stride or size))


def relu() -> nn.ReLU:
    return nn.ReLU(inplace=True)


def norm_relu(channels: int, batch_norm: bool = True) -> list[nn.Module]:
    return [nn.BatchNorm2d(channels), relu()] if batch_norm else [relu()]


def halving(inputs: int, outputs: int, kernel: int = 5) -> nn.Module:
    return nn.Sequential(conv1d(inputs, outputs, kernel, stride=2, bias=False), *norm_relu(outputs))


def residual(channels: int, dilation: int = 1) -> nn.Module:
    conv = nn.Conv2d(channels, channels, (1, 3), padding=(0, dilation), dilation=(1, dilation), bias=False)
    return Residual(nn.Sequential(conv, *norm_relu(channels)))


def by_frame(features: Tensor) -> Tensor:
    """(B, C, 1, frames) to (B, frames, C): the order in memory, in which pooling and its gradient are quick."""
    return features.permute(0, 2, 3, 1).flatten(1, 2)


def scaled(width: float, *channels: int) -> list[int]:
    """The paper's channel counts times `width`."""
    if isinstance(width, bool) or not isinstance(width, int | float) or not width > 0:
        raise ZooError(f"width is {width!r}. Give a number above 0; 1 is the paper's size.")
    return [max(1, round(count * width)) for count in channels]


def with_norms_folded(network: Network) -> Network:
    """A quicker copy for inference, in which each batch normalisation is part of the convolution before it."""
    network = deepcopy(network).eval()
    for block in [module for module in network.modules() if isinstance(module, nn.Sequential)]:
        for index, (conv, norm) in enumerate(pairwise(list(block))):
            if isinstance(conv, nn.Conv2d) and isinstance(norm, nn.BatchNorm2d):
                block[index], block[index + 1] = fuse_conv_bn_eval(conv, norm), nn.Identity()
    return network


def dry_run(module: nn.Module, *inputs: Any) -> Tensor:
    """The module's output, leaving its statistics and its mode as they were."""
    modes = {part: part.training for part in module.modules()}
    with torch.no_grad():
        output = module.eval()(*inputs)
    for part, mode in modes.items():
        part.training = mode
    return output


def output_shape(module: nn.Module, shape: Shape) -> Shape:
    return tuple(dry_run(module, torch.zeros(1, *shape)).shape[1:])


def convnet(
    shape: Shape,
    layers: Sequence[nn.Module],
    dense: Sequence[int] = (),
    activation: Callable[[], nn.Module] = relu,
    dropout: float = 0,
    flat_dropout: float = 0,
) -> nn.Sequential:
    """`layers`, flattened, then dense layers sized to fit. `dropout` follows each; `flat_dropout` precedes them."""
    network = nn.Sequential(ChannelsLast(), *layers, nn.Flatten())
    (features,) = output_shape(network, shape)
    if flat_dropout:
        network.append(nn.Dropout(flat_dropout))
    for units in dense:
        network.extend([nn.Linear(features, units), activation(), *([nn.Dropout(dropout)] if dropout else [])])
        features = units
    return network


def initialised(network: Network, initialise: Callable[[Tensor], Tensor] = nn.init.kaiming_normal_) -> Network:
    """Without batch normalisation, torch's default weights let the signal fade within a few layers."""
    for layer in network.modules():
        if isinstance(layer, nn.Conv2d | nn.Linear):
            initialise(layer.weight)
            if layer.bias is not None:
                nn.init.zeros_(layer.bias)
    return network
