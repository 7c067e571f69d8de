"""Acharya's 11-layer CNNs: net A for 2 s, and net B for 5 s."""

from collections.abc import Sequence

from torch import nn

from zoo.inputs.filters import WaveletDenoise
from zoo.inputs.spec import InputSpec
from zoo.models.parts.encoders import Branch, register_encoder
from zoo.models.parts.layers import Shape, conv1d, convnet, initialised, max_pool1d, scaled
from zoo.models.registry import register

SOURCE = (
    "Acharya et al., Automated Detection of Arrhythmias Using Different Intervals of Tachycardia ECG Segments with "
    "Convolutional Neural Network"
)
OURS = "Which db6 bands are dropped (below 0.5 Hz, above 45 Hz), and the leaky ReLU's slope of 0.01."
SPEC_2S, SPEC_5S = (
    InputSpec(fs=250, before=half, after=half, filters=(WaveletDenoise(),), normalize="zscore") for half in (1, 2.5)
)


@register_encoder("cnn11", "signal", smallest=106)
def cnn11(shape: Shape, width: float = 1, kernels: Sequence[int] = (27, 14, 3, 4)) -> nn.Module:
    layers: list[nn.Module] = []
    inputs = shape[0]
    for filters, kernel in zip(scaled(width, 3, 10, 10, 10), kernels, strict=True):
        layers += [conv1d(inputs, filters, kernel, pad=False), nn.LeakyReLU(), max_pool1d(2)]
        inputs = filters
    return initialised(convnet(shape, layers, scaled(width, 30, 10), nn.LeakyReLU), nn.init.xavier_uniform_)


@register(SPEC_2S, "acharya_2s", source=SOURCE, ours=OURS)
def cnn11_2s(spec: InputSpec, width: float = 1) -> nn.Module:
    """Four convolutions (kernels 27, 14, 3, 4) with max-pools, then dense layers of 30 and 10, on 500 samples."""
    return Branch(spec, {"name": "cnn11", "width": width})


@register(SPEC_5S, "acharya_5s", source=SOURCE, ours=OURS)
def cnn11_5s(spec: InputSpec, width: float = 1) -> nn.Module:
    """Four convolutions (kernels 27, 15, 4, 3) with max-pools, then dense layers of 30 and 10, on 1,250 samples."""
    return Branch(spec, {"name": "cnn11", "width": width, "kernels": (27, 15, 4, 3)})
