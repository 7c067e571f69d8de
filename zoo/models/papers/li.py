"""Li's CNN, whose flattened features are classified by a support vector machine."""

from torch import nn

from zoo.inputs.filters import Butterworth, Notch, Rectify
from zoo.inputs.spec import InputSpec
from zoo.models.papers import via_survey
from zoo.models.parts.encoders import Branch, register_encoder
from zoo.models.parts.layers import Shape, conv1d, convnet, initialised, max_pool1d, relu, scaled
from zoo.models.registry import register

FILTERS = (Notch(hz=50), Butterworth(low=0.5, high=100, order=3), Rectify(), Butterworth(high=20, order=3))
SPEC = InputSpec(fs=300, before=15, after=15, filters=FILTERS, normalize="zscore")


@register_encoder("li_cnn", "signal", smallest=64)
def li_cnn(shape: Shape, width: float = 1) -> nn.Module:
    layers: list[nn.Module] = []
    inputs, length = shape
    pool = 4 if length >= 2048 else 2
    for filters, stride in zip(scaled(width, 16, 32, 32, 32), (pool, 1, 1, 1), strict=True):
        layers += [conv1d(inputs, filters, 11, stride), relu(), max_pool1d(pool)]
        inputs, length = filters, -(-length // stride) // pool
    # A few columns keep the support vectors, which are stored with the weights, small.
    return initialised(convnet(shape, [*layers, nn.AvgPool2d((1, max(1, length // 4)))]))


@register(
    SPEC,
    "cinc2017_af",
    head="svm_rbf",
    source=via_survey("Li, Feng, Wu, Yang, Bai and Yang 2019", "3.5"),
    ours="All layer sizes and the last average pool. "
    "The paper's 160 s body-surface maps are private, so this reads 30 s of one lead.",
)
def cnn_svm(spec: InputSpec, width: float = 1) -> nn.Module:
    """Convolutions and max-pools on the signal's envelope, flattened into an RBF support vector machine.

    The heads `svm_linear` and `svm_poly` are the paper's other kernels.
    """
    return Branch(spec, {"name": "li_cnn", "width": width})
