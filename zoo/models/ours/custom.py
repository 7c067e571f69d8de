"""Any transform with any encoder."""

from torch import nn

from zoo.inputs.filters import Butterworth
from zoo.inputs.spec import InputSpec
from zoo.models.parts.arguments import Part
from zoo.models.parts.encoders import Branch
from zoo.models.registry import register
from zoo.transforms.masking import Masking


@register(InputSpec(fs=128, before=1, after=1, filters=(Butterworth(low=0.5),), normalize="zscore"), listed=False)
def custom(
    spec: InputSpec,
    encoder: Part = "resnet1d",
    transform: Part | None = None,
    piece_seconds: float | None = None,
    image_size: int | None = None,
    masking: Masking = None,
) -> nn.Module:
    """A model put together from parts. With `piece_seconds`, the head sees one token per piece."""
    return Branch(spec, encoder, transform, piece_seconds, image_size, masking)
