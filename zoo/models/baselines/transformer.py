"""A plain transformer on patches of the signal."""

from einops.layers.torch import Rearrange
from torch import nn

from zoo.errors import ZooError
from zoo.inputs.spec import InputSpec
from zoo.models.baselines.shared import CROPS, register_baseline
from zoo.models.parts.layers import ChannelsLast, conv1d, scaled
from zoo.models.parts.sequences import TransformerPool

SOURCE = "Dosovitskiy et al., An Image is Worth 16x16 Words: Transformers for Image Recognition at Scale"
OURS = (
    "The paper is about images. The input and every size are ours: patches of 0.1 s of all leads, and six layers 192 "
    "wide with four heads. A learned weighted mean of the tokens stands in for the class token, and ReLU for GELU."
)
HEADS = 4


@register_baseline(CROPS, source=SOURCE, ours=OURS)
def patch_transformer(
    spec: InputSpec, width: float = 1, layers: int = 6, patch_seconds: float = 0.1, dropout: float = 0.1
) -> nn.Module:
    """Patches side by side, each mapped to a token by one linear layer; learned positions; and a transformer encoder
    that normalises before each sublayer."""
    patch, channels = round(patch_seconds * spec.fs), HEADS * scaled(width, 48)[0]
    if not 1 <= patch <= spec.length:
        raise ZooError(f"patch_seconds is {patch_seconds}. Give from one sample to the window's {spec.seconds:g} s.")
    return nn.Sequential(
        ChannelsLast(),
        conv1d(spec.lead_count, channels, patch, stride=patch, pad=False),
        Rearrange("batch channels 1 patches -> batch patches channels"),
        TransformerPool(channels, spec.length // patch, channels, layers, HEADS, dropout),
    )
