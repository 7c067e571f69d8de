"""The usual baseline for labelling every sample."""

from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

from zoo.inputs.spec import InputSpec
from zoo.models.parts.delineation import SPEC, Delineator, at_unit_power
from zoo.models.parts.layers import ChannelsLast, conv1d, norm_relu, scaled
from zoo.models.registry import register

KERNEL = 9


def _two_convolutions(inputs: int, outputs: int) -> nn.Module:
    first, second = conv1d(inputs, outputs, KERNEL, bias=False), conv1d(outputs, outputs, KERNEL, bias=False)
    return nn.Sequential(ChannelsLast(), first, *norm_relu(outputs), second, *norm_relu(outputs))


class UNet(Delineator):
    frame_samples = 1

    def __init__(self, width: float, anchor: int) -> None:
        super().__init__(anchor)
        channels = scaled(width, 4, 8, 16, 32, 64)
        self.frame_features = channels[0]
        self.down = nn.ModuleList(_two_convolutions(fine, coarse) for fine, coarse in pairwise([1, *channels]))
        self.up = nn.ModuleList(_two_convolutions(fine + coarse, fine) for fine, coarse in pairwise(channels))

    def frames(self, signal: Tensor) -> Tensor:
        levels = [self.down[0](at_unit_power(signal))]
        for down in self.down[1:]:
            levels.append(down(functional.max_pool2d(levels[-1], (1, 2), ceil_mode=True)))
        features = levels.pop()
        for up, skip in zip(reversed(self.up), reversed(levels), strict=True):
            coarse = functional.interpolate(features, scale_factor=(1, 2))[..., : skip.shape[3]]
            features = up(torch.cat([skip, coarse], dim=1))
        return features[:, :, 0]


@register(SPEC, "ludb_waves", source="This project", ours="The usual U-Net, at sizes of our own.")
def unet1d(spec: InputSpec, width: float = 1) -> nn.Module:
    """Five levels of two convolutions, joined by max pooling on the way down, and by concatenation on the way up."""
    return UNet(width, spec.anchor)
