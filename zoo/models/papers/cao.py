"""Cao's fast down-sampling ResNet on a wavelet band, and three of them joined."""

from collections.abc import Callable, Sequence

import torch
from torch import Tensor, nn

from zoo.errors import unknown
from zoo.inputs.spec import InputSpec
from zoo.models.papers import via_survey
from zoo.models.parts.encoders import Branch, register_encoder
from zoo.models.parts.layers import Parallel, Residual, Shape, conv1d, convnet, max_pool1d, norm_relu, relu, scaled
from zoo.models.parts.sequences import MeanPool
from zoo.models.parts.timeline import frames_of
from zoo.models.registry import register

SOURCE = via_survey("Cao, Yao and Chen 2019", "3.3")
SPEC = InputSpec(fs=300, before=4.5, after=4.5, normalize="zscore")
OURS = "The sym8 wavelet of the frames, the z-score, and all layer sizes, as the survey has no table."
COUPLINGS: dict[str, Callable[[Tensor], Tensor]] = {
    "concatenate": lambda scores: scores.flatten(1),
    "mean": lambda scores: scores.mean(1),
    "max": lambda scores: scores.amax(1),
}
"""Ways to join the branches' (B, branches, classes) scores."""


@register_encoder("fdresnet", "signal", smallest=72)
def fast_downsampling_resnet(shape: Shape, width: float = 1) -> nn.Module:
    first, *widths, reduced, units = scaled(width, 32, 48, 64, 96, 32, 64)
    layers = [
        *(conv1d(shape[0], first, 15, stride=3), *norm_relu(first)),
        *(conv1d(first, first, 9, stride=3), *norm_relu(first), nn.Dropout(0.1)),
    ]
    inputs, pool = first, 3 if shape[1] >= 1000 else 2
    for filters in widths:
        body = nn.Sequential(conv1d(inputs, filters, 7), *norm_relu(filters), conv1d(filters, filters, 7))
        layers += [Residual(body, conv1d(inputs, filters, 1)), *norm_relu(filters), max_pool1d(pool)]
        inputs = filters
    return convnet(shape, [*layers, conv1d(inputs, reduced, 1), relu()], (units, units), flat_dropout=0.3)


class MultiScale(nn.Module):
    """`branches.0`, `branches.1`, ... each give class scores, so a recipe's stages can train them apart."""

    def __init__(self, branches: Sequence[Branch], classes: int, hidden: int, coupling: str = "concatenate") -> None:
        super().__init__()
        if coupling not in COUPLINGS:
            raise unknown("coupling", coupling, COUPLINGS)
        self.coupling = coupling
        self.branches = Parallel(nn.Sequential(one, MeanPool(), nn.Linear(one.features, classes)) for one in branches)
        coupled = len(branches) * classes if coupling == "concatenate" else classes
        self.join = nn.Sequential(nn.Linear(coupled, hidden), relu())

    def forward(self, signal: Tensor) -> Tensor:
        scores = self.branches(signal).unflatten(1, (len(self.branches), -1))  # (B, branches, classes)
        return self.join(COUPLINGS[self.coupling](scores))

    def frames(self, signal: Tensor) -> Tensor:
        return torch.cat([frames_of(branch, signal) for branch in self.branches], dim=1)


@register(SPEC, "cinc2017", source=SOURCE, ours=OURS)
def fdresnet(spec: InputSpec, width: float = 1, band: str = "wp4.1") -> Branch:
    """Two strided convolutions, three widening residual blocks and two dense layers, on one wavelet band of 9 s.

    The default band is the paper's best; "raw" is the signal itself.
    """
    return Branch(spec, {"name": "fdresnet", "width": width}, {"name": "wavelet_frames", "bands": [band]})


@register(
    SPEC,
    "cinc2017",
    source=SOURCE,
    ours=f"{OURS} The three bands are those of the survey's table. It names no coupling but concatenation, so "
    "`mean` and `max` are our choice.",
)
def msresnet(
    spec: InputSpec,
    num_classes: int,
    width: float = 1,
    bands: Sequence[str] = ("raw", "wp3.1", "wp4.1"),
    coupling: str = "concatenate",
) -> nn.Module:
    """Three FDResNets on different bands, whose predictions feed a small network.

    The paper trains the three apart and then that network. Our recipes for its task do too, with `stages`; the others
    train it end to end.
    """
    return MultiScale([fdresnet(spec, width, band) for band in bands], num_classes, hidden=32, coupling=coupling)
