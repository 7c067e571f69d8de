"""Mathunjwa's two stages: AlexNet or VGG on the recurrence plot of 2 s."""

from collections.abc import Callable
from functools import partial

from torch import nn

from zoo.inputs.spec import InputSpec
from zoo.models.parts.encoders import Branch, register_encoder
from zoo.models.parts.layers import Shape, convnet, initialised, norm_relu, scaled
from zoo.models.registry import register
from zoo.transforms.masking import Masking

SOURCE = "Mathunjwa et al., ECG arrhythmia classification using recurrence plot and convolutional neural network"
SPEC = InputSpec(fs=250, before=1, after=1)
OURS = (
    "The rate, the image size, one input channel, and the plot's threshold (10% of the largest distance; None gives "
    "the distance plot). VGG is the standard one, which the paper's memory figures fit. `batch_norm` is an option."
)


@register_encoder("alexnet", "image", smallest=67)
def alexnet(shape: Shape, width: float = 1, batch_norm: bool = False, dropout: float = 0.5) -> nn.Module:
    c1, c2, c3, c4, c5, units = scaled(width, 96, 256, 384, 384, 256, 4096)
    activate, pool = partial(norm_relu, batch_norm=batch_norm), partial(nn.MaxPool2d, 3, 2)
    layers = [
        *(nn.Conv2d(shape[0], c1, 11, stride=4), *activate(c1), pool()),
        *(nn.Conv2d(c1, c2, 5, padding=2), *activate(c2), pool()),
        *(nn.Conv2d(c2, c3, 3, padding=1), *activate(c3)),
        *(nn.Conv2d(c3, c4, 3, padding=1), *activate(c4)),
        *(nn.Conv2d(c4, c5, 3, padding=1), *activate(c5), pool()),
    ]
    return initialised(convnet(shape, layers, (units, units), nn.Tanh, dropout), nn.init.xavier_uniform_)


def vgg(
    depths: tuple[int, ...], shape: Shape, width: float = 1, batch_norm: bool = False, dropout: float = 0.5
) -> nn.Module:
    *blocks, units = scaled(width, 64, 128, 256, 512, 512, 4096)
    layers: list[nn.Module] = []
    inputs = shape[0]
    for channels, depth in zip(blocks, depths, strict=True):
        for _ in range(depth):
            layers += [nn.Conv2d(inputs, channels, 3, padding=1), *norm_relu(channels, batch_norm)]
            inputs = channels
        layers.append(nn.MaxPool2d(2))
    return initialised(convnet(shape, layers, (units, units), dropout=dropout))


register_encoder("vgg16", "image", smallest=32)(partial(vgg, (2, 2, 3, 3, 3)))
register_encoder("vgg19", "image", smallest=32)(partial(vgg, (2, 2, 4, 4, 4)))

NETWORKS = {
    "alexnet": (227, "AlexNet (five convolutions, two tanh layers of 4,096)"),
    "vgg16": (224, "VGG16 (13 convolutions, two dense layers of 4,096)"),
    "vgg19": (224, "VGG19 (16 convolutions, two dense layers of 4,096)"),
}
STAGES = {1: "a 2 s segment: noise, VF or other", 2: "1 s each side of an R peak: AF, normal, PAC or PVC"}


def _stage(network: str, stage: int) -> Callable[..., nn.Module]:
    paper_size, description = NETWORKS[network]

    def model(
        spec: InputSpec,
        width: float = 1,
        image_size: int = paper_size,
        threshold: float | None = 0.1,
        dimension: int = 1,
        delay: int = 1,
        batch_norm: bool = False,
        dropout: float = 0.5,
        masking: Masking = None,
    ) -> nn.Module:
        encoder = {"name": network, "width": width, "batch_norm": batch_norm, "dropout": dropout}
        plot = {"size": image_size, "threshold": threshold, "dimension": dimension, "delay": delay}
        return Branch(spec, encoder, {"name": "recurrence_plot", **plot}, masking=masking)

    model.__name__ = f"rp_{network}_stage{stage}"
    model.__doc__ = f"{description} on the recurrence plot of {STAGES[stage]}."
    return model


for _network in NETWORKS:
    for _number in STAGES:
        register(SPEC, f"rp_stage{_number}", source=SOURCE, ours=OURS)(_stage(_network, _number))
