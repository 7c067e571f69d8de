"""The PTB-XL benchmark's inception1d, after InceptionTime."""

from torch import nn

from zoo.inputs.spec import InputSpec
from zoo.models.baselines.shared import BENCHMARK, BENCHMARK_OURS, CROPS, benchmark_head, register_baseline
from zoo.models.parts.layers import ChannelsLast, Parallel, Residual, conv1d, initialised, norm_relu, relu, scaled

KERNELS = (39, 19, 9)
PATHS = len(KERNELS) + 1


def inception(inputs: int, filters: int) -> nn.Module:
    """Gives PATHS × `filters` channels."""
    three_reaches = Parallel(conv1d(filters, filters, kernel, bias=False) for kernel in KERNELS)
    convolved = nn.Sequential(conv1d(inputs, filters, 1, bias=False), three_reaches)
    pooled = nn.Sequential(nn.MaxPool2d((1, 3), 1, (0, 1)), conv1d(inputs, filters, 1, bias=False))
    return nn.Sequential(Parallel([convolved, pooled]), *norm_relu(PATHS * filters))


@register_baseline(CROPS, source=BENCHMARK, ours=BENCHMARK_OURS)
def inception1d(spec: InputSpec, width: float = 1, groups: int = 2) -> nn.Module:
    """Two residual groups of three inception modules, at the input's full rate.

    Each module joins kernels of 39, 19 and 9 behind a bottleneck of 32 with a pooled path. The head reads the maximum
    and the mean over time.
    """
    (filters,) = scaled(width, 32)
    network, inputs, channels = nn.Sequential(ChannelsLast()), spec.lead_count, PATHS * filters
    for _ in range(groups):
        body = nn.Sequential(inception(inputs, filters), inception(channels, filters), inception(channels, filters))
        shortcut = nn.Sequential(conv1d(inputs, channels, 1, bias=False), nn.BatchNorm2d(channels))
        network.extend([Residual(body, shortcut), relu()])
        inputs = channels
    return initialised(network.append(benchmark_head(channels)))
