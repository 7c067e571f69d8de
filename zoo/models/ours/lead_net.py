"""Our 12-lead model: one branch reads the leads together along time, and the other each lead's mean beat."""

from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional

from zoo.inputs.filters import Butterworth
from zoo.inputs.spec import InputSpec
from zoo.models.parts.layers import ChannelsLast, by_frame, conv1d, halving, norm_relu, relu, residual, scaled
from zoo.models.parts.timeline import FrameEncoder
from zoo.models.registry import register
from zoo.records.leads import STANDARD_LEADS
from zoo.tasks.statements import STATEMENTS

SPEC = InputSpec(fs=100, before=5, after=5, filters=(Butterworth(low=0.5, high=40),), leads=STANDARD_LEADS, windows=8)
OURS = "All of it. The design was chosen on PTB-XL's fold 9, Brugada-HUCA and 194 records of Chapman-Shaoxing."
SPARE_LEADS = 2
SHORTEST_SECONDS = 2.5
DILATIONS = (1, 2, 4, 8)
BEFORE, LENGTH = 40, 96
"""In samples. At 100 Hz, from before a long PR interval to the end of a long QT."""
FFT_MULTIPLE = 64
"""Sizes with only small factors are several times as quick."""


def compressed(millivolts: Tensor) -> Tensor:
    """Linear below about 0.1 mV and logarithmic above, so that P and T waves count beside the QRS."""
    return millivolts.sign() * (10 * millivolts.abs()).log1p()


def in_two_scales(millivolts: Tensor) -> Tensor:
    """(B, leads, T) to (B, 2 leads, T). Amplitudes are kept, since several diagnoses rest on them."""
    return torch.cat([millivolts, compressed(millivolts) / 2], dim=1)


def dense(inputs: int, outputs: int) -> nn.Module:
    return nn.Sequential(nn.Linear(inputs, outputs, bias=False), nn.BatchNorm1d(outputs), relu())


def steepness(signal: Tensor) -> Tensor:
    """(B, leads, T) to (B, T) log weights that favour the QRS: a start for learning where the beats are."""
    slopes = functional.pad(signal[:, :, 1:] - signal[:, :, :-1], (1, 0))
    energy = functional.avg_pool1d(slopes.square().sum(1, keepdim=True), 5, 1, 2)[:, 0]
    relative = energy / (energy.mean(1, keepdim=True) + 1e-6)
    return 2 * (relative.clamp(max=12) + 0.05).log()  # the cap keeps one artefact from outweighing every beat


def mean_beat(signal: Tensor, weights: Tensor) -> Tensor:
    """(B, leads, LENGTH), from (B, leads, T) and (B, T) weights that sum to 1.

    This is the correlation of each lead with the weights. Exact zeros are padding or gaps, and are left out.
    """
    size = -(-(signal.shape[2] + LENGTH) // FFT_MULTIPLE) * FFT_MULTIPLE
    if torch.compiler.is_exporting():
        size = 1 << (size - 1).bit_length()  # onnxruntime is slow and less exact at any other size
    is_recorded = (signal != 0).to(signal.dtype)
    rows = functional.pad(torch.cat([signal, is_recorded], dim=1), (BEFORE, 0))  # (B, 2 leads, BEFORE + T)
    spectrum = torch.fft.rfft(rows, size) * torch.fft.rfft(weights.unsqueeze(1), size).conj()
    sums, shares = torch.fft.irfft(spectrum, size)[:, :, :LENGTH].chunk(2, dim=1)
    return sums / (shares + 0.01)


class BeatReader(nn.Module):
    """One small network for every lead, told which lead it reads."""

    def __init__(self, leads: int, width: float) -> None:
        super().__init__()
        c1, c2, hidden, self.features = scaled(width, 16, 32, 128, 48)
        halvings = (halving(2, c1, 7), halving(c1, c2), halving(c2, c2))
        self.waves = nn.Sequential(ChannelsLast(), *halvings, nn.Flatten(), dense(c2 * LENGTH // 8, hidden))
        self.identity = nn.Parameter(0.1 * torch.randn(leads, hidden))
        self.describe = nn.Sequential(dense(hidden, hidden), dense(hidden, self.features))

    def forward(self, beats: Tensor) -> Tensor:
        """(B, leads, LENGTH) to (B, leads, features)."""
        by_lead = (-1, beats.shape[1])
        waves = self.waves(in_two_scales(beats.flatten(0, 1).unsqueeze(1))).unflatten(0, by_lead)  # (B, leads, hidden)
        return self.describe((waves + self.identity).flatten(0, 1)).unflatten(0, by_lead)


class Reading(NamedTuple):
    frames: Tensor
    """(B, frames, frame features)."""
    pooled: Tensor
    """(B, features), of the frames."""
    beats: Tensor
    """(B, leads, LENGTH) in mV."""
    by_lead: Tensor
    """(B, leads, features), of the beats; zeros for a masked lead."""

    @property
    def features(self) -> Tensor:
        return torch.cat([self.pooled, self.by_lead.flatten(1)], dim=1)


class LeadNet(FrameEncoder):
    frame_samples = 16

    def __init__(self, spec: InputSpec, width: float, depth: int, anchored: bool) -> None:
        super().__init__()
        leads = spec.lead_count
        c1, c2, c3, c4, self.frame_features = scaled(width, 64, 96, 128, 160, 256)
        self.anchor_frame = spec.anchor // self.frame_samples if anchored else None
        self.fewest_samples = spec.length if anchored else round(SHORTEST_SECONDS * spec.fs)
        self.stem = nn.Sequential(ChannelsLast(), halving(2 * leads, c1, 7), halving(c1, c2))  # 25 Hz
        self.presence = nn.Linear(leads, c2)
        self.waves = nn.Sequential(
            *(residual(c2) for _ in range(depth)),
            *(halving(c2, c3), *(residual(c3) for _ in range(2 * depth))),  # 12.5 Hz
        )
        self.rhythm = nn.Sequential(
            *(halving(c3, c4), *(residual(c4, dilation) for dilation in DILATIONS * depth)),  # 6.25 Hz: one frame
            *(conv1d(c4, self.frame_features, 1, bias=False), *norm_relu(self.frame_features)),
        )
        self.peaks = nn.Linear(c3, self.frame_samples // 2)  # a score for each sample
        nn.init.zeros_(self.peaks.weight)
        self.beat_reader = BeatReader(leads, width)

    def read(self, signal: Tensor) -> Reading:
        """`signal` is (B, leads, T) in mV. A masked lead, padding and gaps are exact zeros."""
        if signal.shape[1] == len(STANDARD_LEADS):  # nothing for the spare rows
            signal = nn.functional.pad(signal, (0, 0, 0, SPARE_LEADS))
        is_recorded = (signal != 0).to(signal.dtype)
        has_lead, has_sample = is_recorded.amax(2), is_recorded.amax(1)  # (B, leads) and (B, T)
        # Fewer leads drive the first layer less. This makes up part of that.
        boost = (len(STANDARD_LEADS) / has_lead.sum(1).clamp(min=1)) ** 0.25
        stem = self.stem(in_two_scales(signal) * boost[:, None, None])
        waves = self.waves(stem + self.presence(has_lead)[:, :, None, None])  # (B, c3, 1, T / 8)
        frames = by_frame(self.rhythm(waves))

        scores = self.peaks(by_frame(waves)).flatten(1)[:, : signal.shape[2]].to(signal.dtype)  # (B, T)
        weights = (scores + steepness(signal) - 1e4 * (1 - has_sample)).softmax(1)
        beats = mean_beat(signal, weights)
        by_lead = self.beat_reader(beats) * has_lead.unsqueeze(2)
        return Reading(frames, self._pool(frames, has_sample), beats, by_lead)

    def _pool(self, frames: Tensor, has_sample: Tensor) -> Tensor:
        has_frame = self.recorded_frames(has_sample.unsqueeze(1))  # (B, 1, frames)
        kept = frames * has_frame.transpose(1, 2).to(frames.dtype)
        pooled = [kept.sum(1) / has_frame.sum(2).clamp(min=1), kept.amax(1)]
        if self.anchor_frame is not None:
            pooled.append(frames[:, self.anchor_frame : self.anchor_frame + 2].mean(1))
        return torch.cat(pooled, dim=1)

    def encode(self, signal: Tensor) -> tuple[Tensor, Tensor]:
        reading = self.read(signal)
        return reading.features, reading.frames.transpose(1, 2)


@register(
    SPEC,
    "general",
    source="This project",
    ours=OURS,
    leads_together=True,
    spare_leads=SPARE_LEADS,
    labels=[*STATEMENTS],
)
def lead_net(spec: InputSpec, width: float = 1, depth: int = 1, anchored: bool = False) -> nn.Module:
    """Strided and dilated convolutions read the leads together, and say where the usual beats are. A second network
    reads each lead's mean beat.

    Its features are the frames' mean and maximum, and those of each lead's beat. Two spare rows take leads of other
    names. `anchored` adds the frame at the anchor, for labels that belong to one beat; recipes set it on beat tasks.
    """
    return LeadNet(spec, width, depth, anchored)
