"""Kumar's multilayer perceptron, and the CNN of Kachuee et al. that it is compared with."""

import math

from torch import nn

from zoo.inputs.spec import InputSpec
from zoo.models.parts.encoders import Branch, register_encoder
from zoo.models.parts.layers import Residual, Shape, conv1d, convnet, max_pool1d, norm_relu, relu, scaled
from zoo.models.registry import register

SOURCE = "Kumar, Pawar and O'Reilly, Arrhythmia Detection in ECG Signals Using a Multilayer Perceptron Network"
SPEC = InputSpec(fs=125, before=0, after=1.496, cut="kachuee")
OURS = "Beats are cut at given R peaks, not at maxima above 0.9, and the 10 s that scale a beat are centred on it."


@register_encoder("mlp", "signal")
def perceptron(shape: Shape, width: float = 1) -> nn.Module:
    network, inputs = nn.Sequential(nn.Flatten()), math.prod(shape)
    for units in scaled(width, 50, 150, 900, 400):
        network.extend([nn.Linear(inputs, units), nn.BatchNorm1d(units), relu()])
        inputs = units
    nn.init.eye_(network.get_parameter("1.weight"))
    return network


@register_encoder("kachuee_cnn", "signal", smallest=125)
def kachuee(shape: Shape, width: float = 1, batch_norm: bool = False) -> nn.Module:
    filters, units = scaled(width, 32, 32)
    layers: list[nn.Module] = [conv1d(shape[0], filters, 5)]
    for _ in range(5):
        body = nn.Sequential(conv1d(filters, filters, 5), *norm_relu(filters, batch_norm), conv1d(filters, filters, 5))
        layers += [Residual(body), *norm_relu(filters, batch_norm), max_pool1d(5, 2)]
    return convnet(shape, layers, dense=(units, units))


@register(SPEC, "kumar_beats", source=SOURCE, ours=OURS)
def mlp(spec: InputSpec, width: float = 1) -> nn.Module:
    """Dense layers of 50, 150, 900 and 400, each with batch normalisation and ReLU, on a 187-sample beat.

    The first starts as the identity.
    """
    return Branch(spec, {"name": "mlp", "width": width})


@register(SPEC, "kumar_beats", source=SOURCE, ours=f"{OURS} Where batch normalisation sits.")
def kachuee_cnn(spec: InputSpec, width: float = 1, batch_norm: bool = False) -> nn.Module:
    """Five residual blocks of two convolutions (32 filters of 5) and a max-pool, then two dense layers of 32.

    `batch_norm=True` is the paper's improved variant.
    """
    return Branch(spec, {"name": "kachuee_cnn", "width": width, "batch_norm": batch_norm})
