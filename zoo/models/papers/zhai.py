"""Zhai's CNN on the coupling matrix of two overlapping pairs of beats."""

from torch import nn

from zoo.inputs.spec import InputSpec
from zoo.models.papers import via_survey
from zoo.models.parts.encoders import Branch, register_encoder
from zoo.models.parts.layers import Shape, convnet, initialised, relu, scaled
from zoo.models.registry import register
from zoo.transforms.masking import Masking

SPEC = InputSpec(fs=120, before=1.25, after=1.25, cut="three_beats", normalize="zscore")


@register_encoder("dual_beat_cnn", "image", smallest=55)
def coupling_cnn(shape: Shape, width: float = 1) -> nn.Module:
    c1, c2, c3, units = scaled(width, 50, 100, 150, 150)
    layers = [
        *(nn.Conv2d(shape[0], c1, 8), relu(), nn.MaxPool2d(2)),  # 73 → 66 → 33
        *(nn.Conv2d(c1, c2, 10), relu(), nn.AvgPool2d(3)),  # 24 → 8
        *(nn.Conv2d(c2, c3, 5), relu()),  # 4
    ]
    return initialised(convnet(shape, layers, [units], dropout=0.5), nn.init.xavier_uniform_)


@register(
    SPEC,
    source=via_survey("Zhai and Tin 2018", "3.4"),
    ours="The kernels and pools, inferred from the printed shapes; the z-score; the mean RR interval of 12 beats.",
)
def dual_beat_cnn(spec: InputSpec, width: float = 1, image_size: int = 73, masking: Masking = None) -> nn.Module:
    """Three convolutions (50, 100, 150) and a dense layer of 150 on a 73×73 dual-beat coupling matrix."""
    coupling = {"name": "dual_beat", "size": image_size}
    return Branch(spec, {"name": "dual_beat_cnn", "width": width}, coupling, masking=masking)
