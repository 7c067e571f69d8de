"""Lai's lightweight CNN for AF: on the raw strip, or on its RR intervals and F-wave spectrum."""

from torch import Tensor, nn

from zoo.inputs.batch import Batch
from zoo.inputs.filters import Butterworth, MedianBaseline
from zoo.inputs.spec import InputSpec
from zoo.models.papers import via_survey
from zoo.models.parts.arguments import Part
from zoo.models.parts.encoders import Branch, Encoder, register_encoder
from zoo.models.parts.layers import Shape, conv1d, convnet, max_pool1d, norm_relu, scaled
from zoo.models.registry import register
from zoo.transforms import RRFWave

SOURCE = via_survey("Lai, Zhang, Bu, Su and Ma 2019", "3.2")
SPEC = InputSpec(
    fs=250, before=5, after=5, filters=(MedianBaseline(seconds=(2,)), Butterworth(high=100)), normalize="zscore"
)
OURS = "All layer sizes, as the survey has no table: 16, 32 and 32 filters of 7, and a dense layer of 64."


@register_encoder("light_cnn", "signal", smallest=8)
def lightweight(shape: Shape, width: float = 1) -> nn.Module:
    *widths, units = scaled(width, 16, 32, 32, 64)
    layers: list[nn.Module] = []
    inputs, pool = shape[0], 4 if shape[1] >= 512 else 2
    for filters in widths:
        layers += [conv1d(inputs, filters, 7, bias=False), *norm_relu(filters), max_pool1d(pool)]
        inputs = filters
    return convnet(shape, layers, [units], flat_dropout=0.3)


class RhythmEncoder(nn.Module):
    def __init__(self, spec: InputSpec, encoder: Part, size: int) -> None:
        super().__init__()
        self.transform = RRFWave(spec.fs, spec.length, size)
        self.network = Encoder(encoder, (2, size))

    def forward(self, batch: Batch) -> Tensor:
        return self.network(self.transform(batch.signal, batch.beats))


@register(SPEC, "af_or_not", source=SOURCE, ours=OURS)
def light_cnn(spec: InputSpec, width: float = 1) -> nn.Module:
    """Blocks of convolution, batch normalisation, ReLU and max-pool on 10 s of raw signal."""
    return Branch(spec, {"name": "light_cnn", "width": width})


@register(
    SPEC.model_copy(update={"rr": 20}),
    "af_or_not",
    source=SOURCE,
    ours=f"{OURS} The two series have 64 points each, and the QRST is cancelled with the strip's average beat.",
)
def rr_fwave_cnn(spec: InputSpec, width: float = 1, size: int = 64, encoder: Part | None = None) -> nn.Module:
    """The lightweight CNN on the RR intervals and the F-wave spectrum of 10 s."""
    return RhythmEncoder(spec, encoder or {"name": "light_cnn", "width": width}, size)
