"""Sun's CNN on the grey-level co-occurrence matrices of a beat, at many offsets."""

from collections.abc import Sequence

from torch import nn

from zoo.inputs.spec import InputSpec
from zoo.models.papers import via_survey
from zoo.models.parts.encoders import Branch, register_encoder
from zoo.models.parts.layers import Shape, convnet, relu, scaled
from zoo.models.registry import register
from zoo.transforms.masking import Masking


@register_encoder("glcm_cnn", "image", smallest=8)
def two_block_cnn(shape: Shape, width: float = 1) -> nn.Module:
    first, second = scaled(width, 64, 32)
    return convnet(
        shape,
        [nn.Conv2d(shape[0], first, 3), nn.MaxPool2d(2), relu(), nn.Conv2d(first, second, 2), nn.MaxPool2d(2), relu()],
    )


@register(
    InputSpec(fs=360, before=0.35, after=0.483),
    "sun_beats",
    source=via_survey("Sun, Zeng and He 2019", "3.9"),
    ours="The 300-sample window, and offsets of 1 to 36 samples.",
)
def glcm_cnn(
    spec: InputSpec, width: float = 1, levels: int = 128, offsets: int | Sequence[int] = 36, masking: Masking = None
) -> nn.Module:
    """Two convolutions (64 of 3×3, 32 of 2×2) with max-pools, on 36 co-occurrence matrices of 128×128."""
    glcm = {"name": "glcm", "levels": levels, "offsets": offsets}
    return Branch(spec, {"name": "glcm_cnn", "width": width}, glcm, masking=masking)
