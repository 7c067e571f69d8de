"""Al Rahhal's pair of networks: one draws an image from a beat, and a DenseNet classifies it."""

from torch import nn

from zoo.inputs.filters import MedianBaseline
from zoo.inputs.spec import InputSpec
from zoo.models.papers import via_survey
from zoo.models.parts.encoders import Branch, register_encoder
from zoo.models.parts.layers import ChannelsLast, Shape, norm_relu, scaled
from zoo.models.registry import register
from zoo.transforms.masking import Masking


@register_encoder("densenet", "image", smallest=8)
def densenet(shape: Shape, width: float = 1, depth: int = 6) -> nn.Module:
    from timm.models.densenet import DenseBlock, DenseTransition  # importing timm takes seconds

    (growth,) = scaled(width, 12)
    channels = 2 * growth
    network = nn.Sequential(ChannelsLast(), nn.Conv2d(shape[0], channels, 3, padding=1, bias=False))
    for block in range(3):
        if block:
            network.append(DenseTransition(channels, channels // 2))
            channels //= 2
        network.append(DenseBlock(depth, channels, bn_size=4, growth_rate=growth))
        channels += depth * growth
    return network.extend([*norm_relu(channels), nn.AdaptiveAvgPool2d(1), nn.Flatten()])


@register(
    InputSpec(fs=128, before=1, after=1, filters=(MedianBaseline(),)),
    "rahhal_beats",
    source=via_survey("Al Rahhal, Bazi, Almubarak, Alajlan and Al Zuair 2019", "3.7"),
    ours="The window and its filter, and the DenseNet's size: three blocks of six bottleneck layers, growth 12.",
)
def densenet_focal(
    spec: InputSpec, width: float = 1, depth: int = 6, generator_width: float = 1, masking: Masking = None
) -> nn.Module:
    """Dense layers of 1,024 and 1,568 and two up-sampling blocks draw a 3×28×28 image, which a DenseNet reads.

    Its recipes train it with the focal loss.
    """
    generator = {"name": "generator", "width": generator_width}
    return Branch(spec, {"name": "densenet", "width": width, "depth": depth}, generator, masking=masking)
