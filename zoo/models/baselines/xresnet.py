"""The PTB-XL benchmark's xresnet1d101."""

from collections.abc import Sequence

from torch import nn

from zoo.inputs.spec import InputSpec
from zoo.models.baselines.shared import BENCHMARK, BENCHMARK_OURS, CROPS, benchmark_head, register_baseline
from zoo.models.parts.layers import ChannelsLast, Residual, conv1d, initialised, relu, scaled

KERNEL = 5
EXPANSION = 4


def conv_norm(inputs: int, outputs: int, kernel: int, stride: int = 1) -> list[nn.Module]:
    return [conv1d(inputs, outputs, kernel, stride, bias=False), nn.BatchNorm2d(outputs)]


def bottleneck(inputs: int, narrow: int, stride: int) -> nn.Module:
    outputs = EXPANSION * narrow
    body = nn.Sequential(
        *(*conv_norm(inputs, narrow, 1), relu()),
        *(*conv_norm(narrow, narrow, KERNEL, stride), relu()),
        *conv_norm(narrow, outputs, 1),
    )
    shortcut = nn.Sequential()
    if stride > 1:
        shortcut.append(nn.AvgPool2d((1, stride), ceil_mode=True))
    if inputs != outputs:
        shortcut.extend(conv_norm(inputs, outputs, 1))
    return nn.Sequential(Residual(body, shortcut), relu())


@register_baseline(CROPS, source=BENCHMARK, ours=BENCHMARK_OURS)
def xresnet1d101(spec: InputSpec, width: float = 1, blocks: Sequence[int] = (3, 4, 23, 3)) -> nn.Module:
    """A stem of three convolutions, then four stages of bottleneck blocks, all 256 wide, with kernels of 5.

    A shortcut that halves the length does so by averaging. The head reads the maximum and the mean over time.
    """
    stem, narrow = scaled(width, 32, 64)
    network = nn.Sequential(
        ChannelsLast(),
        *(*conv_norm(spec.lead_count, stem, KERNEL, stride=2), relu()),
        *(*conv_norm(stem, stem, KERNEL), relu()),
        *(*conv_norm(stem, narrow, KERNEL), relu()),
        nn.MaxPool2d((1, 3), (1, 2), (0, 1)),
    )
    channels = narrow
    for stage, count in enumerate(blocks):
        for block in range(count):
            network.append(bottleneck(channels, narrow, stride=2 if stage and not block else 1))
            channels = EXPANSION * narrow
    return initialised(network.append(benchmark_head(channels)))
