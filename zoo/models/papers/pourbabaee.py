"""Pourbabaee's shallow CNN for screening paroxysmal AF, end to end or as features for a classical head."""

from torch import nn

from zoo.inputs.spec import InputSpec
from zoo.models.papers import via_survey
from zoo.models.parts.encoders import Branch, register_encoder
from zoo.models.parts.layers import Shape, conv1d, convnet, max_pool1d, relu, scaled
from zoo.models.registry import register


@register_encoder("paf_cnn", "signal", smallest=40)
def shallow_cnn(shape: Shape, width: float = 1, pool: int = 128) -> nn.Module:
    filters, units = scaled(width, 32, 64)
    layers = [conv1d(shape[0], filters, 32, pad=False), relu(), max_pool1d(min(pool, shape[1] - 31))]
    return convnet(shape, layers, [units])


@register(
    InputSpec(fs=128, before=15, after=15, normalize="zscore"),
    "paf_screening",
    source=via_survey("Pourbabaee, Roshtkhari and Khorasani 2018", "3.6"),
    ours="The survey's sizes are read as a kernel of 32 and a pool of 128. "
    "The 32 filters, ReLU, z-score and 30 s window. The recipes read the SVMs' τ (25 and 11) as their cost C.",
)
def paf_cnn(spec: InputSpec, width: float = 1, pool: int = 128) -> nn.Module:
    """One convolution, one subsampling layer and a dense layer of 64.

    The heads `knn` (k = 2), `svm_linear`, `svm_rbf` and `mlp` (37 units) are the paper's other classifiers.
    """
    return Branch(spec, {"name": "paf_cnn", "width": width, "pool": pool})
