"""Our network for P, QRS and T waves: any lead, at any scale."""

from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

from zoo.inputs.spec import InputSpec
from zoo.models.parts.delineation import SPEC, Delineator, at_unit_power
from zoo.models.parts.layers import ChannelsLast, conv1d, halving, norm_relu, residual, scaled
from zoo.models.registry import register
from zoo.tasks.waves import LABELS

OURS = "All of it. The design was chosen inside the training people of LUDB's first fold."
DILATIONS = (1, 2, 4, 1)


class WaveNet(Delineator):
    frame_samples = 4

    def __init__(self, width: float, anchor: int) -> None:
        super().__init__(anchor)
        channels = scaled(width, 32, 48, 64, 64)  # at 62.5, 31, 16 and 8 Hz
        first = self.frame_features = channels[0]
        self.stem = nn.Sequential(
            ChannelsLast(), conv1d(2, first, 13, self.frame_samples, bias=False), *norm_relu(first), residual(first)
        )
        self.down = nn.ModuleList(
            nn.Sequential(halving(fine, coarse, 3), residual(coarse)) for fine, coarse in pairwise(channels)
        )
        self.rhythm = nn.Sequential(*(residual(channels[-1], dilation) for dilation in DILATIONS))
        self.narrow = nn.ModuleList(conv1d(coarse, fine, 1, bias=False) for fine, coarse in pairwise(channels))
        self.up = nn.ModuleList(nn.Sequential(residual(fine), residual(fine, 2)) for fine in channels[:-1])

    def frames(self, signal: Tensor) -> Tensor:
        unit = at_unit_power(signal)
        # The second channel is compressed, so that P and T waves count beside the QRS.
        features = self.stem(torch.cat([unit / 2, unit.sign() * (4 * unit.abs()).log1p()], dim=1))
        skipped = []
        for down in self.down:
            skipped.append(features)
            features = down(features)
        features = self.rhythm(features)
        for narrow, up, skip in reversed(list(zip(self.narrow, self.up, skipped, strict=True))):
            coarse = functional.interpolate(narrow(features), scale_factor=(1, 2))
            features = up(skip + coarse[..., : skip.shape[3]])
        return features[:, :, 0]


@register(SPEC, "ludb_waves_plus", source="This project", ours=OURS, labels=LABELS)
def wave_net(spec: InputSpec, width: float = 1) -> nn.Module:
    """A residual U-Net whose finest features come every 16 ms, and give four labels each, so that it is quick.

    Dilated convolutions at its coarsest level let each instant see the beats on either side.
    """
    return WaveNet(width, spec.anchor)
