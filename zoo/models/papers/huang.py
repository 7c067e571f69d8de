"""Huang's CNN on a 256×256 spectrogram of 10 s."""

from torch import nn

from zoo.inputs.spec import InputSpec
from zoo.models.papers import via_survey
from zoo.models.parts.encoders import Branch, register_encoder
from zoo.models.parts.layers import Shape, convnet, initialised, relu, scaled
from zoo.models.registry import register
from zoo.transforms.masking import Masking


@register_encoder("spectrogram_cnn", "image", smallest=8)
def three_block_cnn(shape: Shape, width: float = 1) -> nn.Module:
    *widths, units = scaled(width, 64, 128, 256, 128)
    layers: list[nn.Module] = []
    inputs = shape[0]
    for filters in widths:
        layers += [nn.Conv2d(inputs, filters, 3, padding=1), nn.MaxPool2d(2), relu()]
        inputs = filters
    return initialised(convnet(shape, layers, [max(units, 64)], flat_dropout=0.5), nn.init.xavier_uniform_)


@register(
    InputSpec(fs=360, before=5, after=5),
    "huang_beats",
    source=via_survey("Huang, Chen, Yao and He 2019", "3.8"),
    ours="3×3 kernels and widths of 64, 128 and 256, which end in as many values as the survey prints; "
    "the dense layer of 128; the 512-sample window and the logarithm.",
)
def spectrogram_cnn(
    spec: InputSpec, width: float = 1, image_size: int = 256, window: int = 512, masking: Masking = None
) -> nn.Module:
    """Three blocks of convolution and max-pool, dropout and a dense layer, on a 256×256 Hann spectrogram."""
    hop = max(1, (spec.length - window) // (image_size - 1))
    stft = {"name": "stft", "window": window, "hop": hop, "log": True, "size": image_size}
    return Branch(spec, {"name": "spectrogram_cnn", "width": width}, stft, masking=masking)
