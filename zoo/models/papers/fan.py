"""Fan's two VGG-like streams, which look at 30 s through kernels of different sizes."""

from torch import nn

from zoo.inputs.filters import Butterworth
from zoo.inputs.spec import InputSpec
from zoo.models.parts.encoders import Branch, register_encoder
from zoo.models.parts.layers import Parallel, Shape, conv1d, convnet, initialised, max_pool1d, norm_relu, scaled
from zoo.models.registry import register

DEPTHS, POOLS = (2, 2, 3, 3, 3), (3, 3, 2, 2, 2)


def _stream(inputs: int, width: float, first_kernel: int, batch_norm: bool) -> nn.Module:
    stream = nn.Sequential()
    for block, filters in enumerate(scaled(width, 64, 128, 256, 512, 512)):
        for _ in range(DEPTHS[block]):
            stream.extend([conv1d(inputs, filters, first_kernel if block < 2 else 3), *norm_relu(filters, batch_norm)])
            inputs = filters
        stream.append(max_pool1d(POOLS[block]))
    return stream


@register_encoder("ms_cnn", "signal", smallest=72)
def two_streams(shape: Shape, width: float = 1, batch_norm: bool = False) -> nn.Module:
    streams = Parallel(_stream(shape[0], width, kernel, batch_norm) for kernel in (3, 7))
    return initialised(convnet(shape, [streams], scaled(width, 1024, 1024, 256)))


@register(
    InputSpec(fs=120, before=15, after=15, filters=(Butterworth(low=0.5),), normalize="zscore"),
    "cinc2017_af",
    source="Fan, Yao, Cai, Miao, Sun and Li 2018, known only through public re-implementations",
    ours="The high-pass filter and the z-score. `batch_norm` is an option.",
)
def ms_cnn(spec: InputSpec, width: float = 1, batch_norm: bool = False) -> nn.Module:
    """Two streams of 13 convolutions (kernel 3; 7 in the second's first four), then dense 1,024, 1,024 and 256."""
    return Branch(spec, {"name": "ms_cnn", "width": width, "batch_norm": batch_norm})
