"""Wu's CNN on three time-frequency pictures of 10 s."""

from typing import Any

from torch import nn

from zoo.inputs.filters import Butterworth
from zoo.inputs.spec import InputSpec
from zoo.models.papers import via_survey
from zoo.models.parts.encoders import Branch, register_encoder
from zoo.models.parts.layers import Shape, convnet, initialised, norm_relu, scaled
from zoo.models.registry import register
from zoo.transforms.masking import Masking

SOURCE = via_survey("Wu, Lan, Yang and Nie 2019", "3.1")
SPEC = InputSpec(fs=125, before=5, after=5, filters=(Butterworth(low=0.5, order=2),))
COLUMNS = 125
Size = int | tuple[int, int] | None


@register_encoder("wu_cnn", "image", smallest=16)
def wu_cnn(shape: Shape, width: float = 1, batch_norm: bool = False, dropout: float = 0.3) -> nn.Module:
    filters, units = scaled(width, 64, 128)
    layers: list[nn.Module] = []
    for inputs in (shape[0], filters, filters, filters):
        layers += [nn.Conv2d(inputs, filters, 5, padding=2), *norm_relu(filters, batch_norm)]
        layers += [nn.Conv2d(filters, filters, 5, padding=2), *norm_relu(filters, batch_norm)]
        layers += [nn.MaxPool2d(2), nn.Dropout(dropout)]
    return initialised(convnet(shape, layers, [max(units, 64)], dropout=0.5 if dropout else 0), nn.init.xavier_uniform_)


def _model(
    spec: InputSpec, transform: dict[str, Any], width: float, batch_norm: bool, dropout: float, masking: Masking
) -> nn.Module:
    encoder = {"name": "wu_cnn", "width": width, "batch_norm": batch_norm, "dropout": dropout}
    return Branch(spec, encoder, transform, masking=masking)


@register(SPEC, "wu_rhythms", source=SOURCE, ours="The Hann window. `batch_norm` is an option.")
def stft_cnn(
    spec: InputSpec,
    width: float = 1,
    image_size: Size = None,
    window_seconds: float = 2,
    hop_seconds: float = 0.08,
    batch_norm: bool = False,
    dropout: float = 0.3,
    masking: Masking = None,
) -> nn.Module:
    """Four blocks of two 5×5 convolutions (64 filters) and a dense 128, on an STFT (2 s window, 0.08 s hop)."""
    window, hop = round(window_seconds * spec.fs), max(1, round(hop_seconds * spec.fs))
    stft = {"name": "stft", "window": window, "hop": hop, "size": image_size}
    return _model(spec, stft, width, batch_norm, dropout, masking)


@register(SPEC, "wu_rhythms", source=SOURCE, ours="Scales 1 to 64, and 125 columns. `batch_norm` is an option.")
def cwt_cnn(
    spec: InputSpec,
    width: float = 1,
    image_size: Size = (64, COLUMNS),
    scales: int = 64,
    batch_norm: bool = False,
    dropout: float = 0.3,
    masking: Masking = None,
) -> nn.Module:
    """Four blocks of two 5×5 convolutions (64 filters) and a dense 128, on a Morlet wavelet transform."""
    return _model(spec, {"name": "cwt", "scales": scales, "size": image_size}, width, batch_norm, dropout, masking)


@register(
    SPEC,
    "wu_rhythms",
    source=SOURCE,
    ours="A lag window of 127 samples, 64 bins and 125 columns. `batch_norm` is an option.",
)
def pwvd_cnn(
    spec: InputSpec,
    width: float = 1,
    image_size: Size = (64, COLUMNS),
    window: int = 127,
    batch_norm: bool = False,
    dropout: float = 0.3,
    masking: Masking = None,
) -> nn.Module:
    """Four blocks of two 5×5 convolutions (64 filters) and a dense 128, on a pseudo Wigner-Ville distribution."""
    return _model(spec, {"name": "pwvd", "window": window, "size": image_size}, width, batch_norm, dropout, masking)
