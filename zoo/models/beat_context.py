"""Our own model: it judges a beat against the same person's other beats, in shape and in timing."""

import torch
from torch import Tensor, nn

from zoo.inputs.batch import Batch
from zoo.inputs.filters import Butterworth
from zoo.inputs.spec import InputSpec
from zoo.models.layers import conv1d, convnet, norm_relu, relu, scaled
from zoo.models.registry import register

SPEC = InputSpec(
    fs=128,
    before=0.4,
    after=0.5,
    filters=(Butterworth(low=0.7, high=40),),
    normalize="record",
    rr=32,
    neighbours=4,
    templates=1,
)
P_WAVE_GAIN = 8
"""A P wave is about an eighth as tall as the QRS complex; at this gain it fills a tanh that flattens the QRS."""
NEAR, LOCAL = 4, 8


def waveforms(batch: Batch) -> Tensor:
    """The beat and its differences from the templates, each at the scale of the QRS and of the P wave."""
    assert batch.templates is not None
    views = torch.cat([batch.signal, batch.signal - batch.templates], dim=1)
    return torch.cat([views, torch.tanh(P_WAVE_GAIN * views)], dim=1)


def timing(batch: Batch) -> Tensor:
    """The nearest intervals against the local rhythm, and how fast, spread and irregular that rhythm is."""
    log_rr = batch.rr.clamp(0.15, 3).log()
    middle = log_rr.shape[1] // 2
    near, local = log_rr[:, middle - NEAR : middle + NEAR], log_rr[:, middle - LOCAL : middle + LOCAL]

    def quartiles(values: Tensor) -> Tensor:
        return values.sort(1).values[:, [values.shape[1] * n // 4 for n in (1, 2, 3)]]

    usual = quartiles(local)[:, 1:2]
    spread = [quartiles(values) - usual for values in (local, log_rr)]
    # In AF even the steadiest quarter of the changes is large, which tells it from sinus rhythm with early beats.
    changes = [quartiles((values[:, 1:] - values[:, :-1]).abs()) for values in (local, log_rr)]
    own = near[:, NEAR - 1 : NEAR] - torch.cat([near[:, NEAR - 2 : NEAR - 1], near[:, NEAR : NEAR + 1]], dim=1)
    ratios = torch.cat([near - usual, own, *spread, *changes], dim=1)
    return torch.cat([2 * ratios, torch.tanh(8 * ratios), usual], dim=1)


class BeatContext(nn.Module):
    def __init__(self, spec: InputSpec, width: float, dropout: float) -> None:
        super().__init__()
        *filters, features = scaled(width, 24, 32, 48, 48, 64)
        layers: list[nn.Module] = []
        inputs = channels = 2 * (1 + spec.templates)
        for outputs, kernel in zip(filters, (7, 5, 5, 3), strict=True):
            layers += [conv1d(inputs, outputs, kernel, stride=2, bias=False), *norm_relu(outputs)]
            inputs = outputs
        self.shape = convnet((channels, spec.length), layers, [features])
        self.rhythm = nn.Sequential(nn.Linear(2 * (2 * NEAR + 14) + 1, features), relu())
        self.beat = nn.Sequential(nn.Dropout(dropout), nn.Linear(2 * features, features), relu())
        self.trust = nn.Linear(features, 2, bias=False)
        self.judge = nn.Sequential(nn.Linear(5 * features, 2 * features), relu(), nn.Dropout(dropout))

    def forward(self, batch: Batch) -> Tensor:
        assert batch.neighbours is not None
        beats = self.beat(torch.cat([self.shape(waveforms(batch)), self.rhythm(timing(batch))], dim=1))
        middle = batch.neighbours.shape[1] // 2
        # Past the record's ends, the beat itself stands in for its neighbours.
        rows = torch.where(batch.neighbours >= 0, batch.neighbours, batch.neighbours[:, middle, None])
        around = nn.functional.embedding(rows, beats)
        references = self.trust(around).softmax(1).transpose(1, 2) @ around
        contrasts = (references - around[:, middle, None]).abs()
        return self.judge(torch.cat([around[:, middle - 1 : middle + 2], contrasts], dim=1).flatten(1))


@register(SPEC, "mitbih_aami_plus", source="This project", ours="All of it.")
def beat_context(spec: InputSpec, width: float = 1, dropout: float = 0.1) -> nn.Module:
    """Four convolutions read a beat and its difference from the record's median beat; a dense layer reads its timing.

    Each beat is encoded once, then compared with those of its eight neighbours that the model learns to trust.
    """
    return BeatContext(spec, width, dropout)
