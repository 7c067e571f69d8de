"""Kumar's multilayer perceptron, and the CNN of Kachuee et al. that it is compared with."""

import math
from collections.abc import Callable
from functools import partial

from torch import Tensor, nn

from zoo.errors import unknown
from zoo.inputs.spec import InputSpec
from zoo.models.parts.encoders import Branch, register_encoder
from zoo.models.parts.layers import (
    Network,
    Residual,
    Shape,
    conv1d,
    convnet,
    initialised,
    max_pool1d,
    norm_relu,
    relu,
    scaled,
)
from zoo.models.registry import register

SOURCE = "Kumar, Pawar and O'Reilly, Arrhythmia Detection in ECG Signals Using a Multilayer Perceptron Network"
SPEC = InputSpec(fs=125, before=0, after=1.496, cut="kachuee")
OURS = (
    "Beats are cut at given R peaks, not at maxima above 0.9, and the 10 s that scale a beat are centred on it. "
    "The output layer, and with no `initialiser` the hidden ones, start from torch's default weights."
)


def _glorot_normal(weight: Tensor) -> Tensor:
    """Cut off at two standard deviations, as the paper describes it."""
    deviation = math.sqrt(2 / sum(weight.shape))
    return nn.init.trunc_normal_(weight, std=deviation, a=-2 * deviation, b=2 * deviation)


INITIALISERS: dict[str, Callable[[Tensor], Tensor]] = {
    "identity": nn.init.eye_,
    "glorot_uniform": nn.init.xavier_uniform_,
    "glorot_normal": _glorot_normal,
    "orthogonal": nn.init.orthogonal_,
    "random_uniform": partial(nn.init.uniform_, a=-0.05, b=0.05),
}


def _started_as(network: Network, initialiser: str) -> Network:
    """The first dense layer gets the named weights, and every other layer Glorot's, which are Keras's default."""
    if initialiser not in INITIALISERS:
        raise unknown("initialiser", initialiser, INITIALISERS)
    initialised(network, nn.init.xavier_uniform_)
    first_dense = next(layer for layer in network.modules() if isinstance(layer, nn.Linear))
    INITIALISERS[initialiser](first_dense.weight)
    return network


@register_encoder("mlp", "signal")
def perceptron(shape: Shape, width: float = 1, initialiser: str | None = None) -> nn.Module:
    network, inputs = nn.Sequential(nn.Flatten()), math.prod(shape)
    for units in scaled(width, 50, 150, 900, 400):
        network.extend([nn.Linear(inputs, units), nn.BatchNorm1d(units), relu()])
        inputs = units
    nn.init.eye_(network.get_parameter("1.weight"))
    return _started_as(network, initialiser) if initialiser else network


@register_encoder("kachuee_cnn", "signal", smallest=125)
def kachuee(shape: Shape, width: float = 1, batch_norm: bool = False, initialiser: str | None = None) -> nn.Module:
    filters, units = scaled(width, 32, 32)
    layers: list[nn.Module] = [conv1d(shape[0], filters, 5)]
    for _ in range(5):
        body = nn.Sequential(conv1d(filters, filters, 5), *norm_relu(filters, batch_norm), conv1d(filters, filters, 5))
        layers += [Residual(body), *norm_relu(filters, batch_norm), max_pool1d(5, 2)]
    network = convnet(shape, layers, dense=(units, units))
    return _started_as(network, initialiser) if initialiser else network


@register(SPEC, "kumar_beats", source=SOURCE, ours=OURS)
def mlp(spec: InputSpec, width: float = 1, initialiser: str | None = None) -> nn.Module:
    """Dense layers of 50, 150, 900 and 400, each with batch normalisation and ReLU, on a 187-sample beat.

    The first starts as the identity. `initialiser` is one of the five that the paper compares: identity,
    glorot_uniform, glorot_normal, orthogonal or random_uniform for the first layer, with Glorot's for the rest.
    """
    return Branch(spec, {"name": "mlp", "width": width, "initialiser": initialiser})


@register(
    SPEC,
    "kumar_beats",
    source=SOURCE,
    ours=f"{OURS} Where batch normalisation sits, and that `initialiser` goes to the first dense layer.",
)
def kachuee_cnn(
    spec: InputSpec, width: float = 1, batch_norm: bool = False, initialiser: str | None = None
) -> nn.Module:
    """Five residual blocks of two convolutions (32 filters of 5) and a max-pool, then two dense layers of 32.

    `batch_norm=True` with `initialiser="identity"` is the paper's improved variant.
    """
    return Branch(spec, {"name": "kachuee_cnn", "width": width, "batch_norm": batch_norm, "initialiser": initialiser})
