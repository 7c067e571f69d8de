"""Our general encoder: any lead and any length, with features along time as well as for the whole strip."""

import torch
from torch import Tensor, nn

from zoo.inputs.filters import Butterworth
from zoo.inputs.spec import InputSpec
from zoo.models.parts.layers import ChannelsLast, by_frame, conv1d, halving, norm_relu, residual, scaled
from zoo.models.parts.timeline import FrameEncoder
from zoo.models.registry import register

SPEC = InputSpec(fs=100, before=5, after=5, filters=(Butterworth(low=0.5, high=40),), windows=8)
OURS = "All of it. The design was chosen on folds inside PTB-XL's folds 1 to 8."
DILATIONS = (1, 2, 4, 8, 16)
QUIET_MV, USUAL_MV = 0.01, 0.15
"""Of a strip's root mean square: the least that it counts as, and a typical one."""


class UsualBeat(nn.Module):
    """Pools frames by attention. Unlike their mean, this need not change with the rate or with ectopic beats."""

    def __init__(self, waves: int, context: int, features: int, heads: int = 4) -> None:
        super().__init__()
        self.heads = heads
        self.describe = nn.Sequential(conv1d(waves, heads * features, 1, bias=False), *norm_relu(heads * features))
        self.attend = nn.Linear(context, heads, bias=False)

    def forward(self, waves: Tensor, frames: Tensor, is_recorded: Tensor) -> Tensor:
        """From (B, waves, 1, frames), (B, frames, context) and (B, 1, frames) to (B, heads × features)."""
        scores = self.attend(frames).transpose(1, 2)  # (B, heads, frames)
        attention = (scores - 1e4 * (1 - is_recorded)).softmax(2)
        pooled = (attention @ by_frame(self.describe(waves))).unflatten(2, (self.heads, -1))  # (B, heads, heads, n)
        return torch.cat([pooled[:, head, head] for head in range(self.heads)], dim=1)


class StripNet(FrameEncoder):
    frame_samples = 16

    def __init__(self, width: float, depth: int, anchor: int | None) -> None:
        super().__init__()
        c1, c2, c3, c4, self.frame_features = scaled(width, 24, 48, 64, 96, 160)
        self.anchor_frame = None if anchor is None else anchor // self.frame_samples
        self.waves = nn.Sequential(
            ChannelsLast(),
            halving(2, c1, 9),  # 50 Hz
            *(halving(c1, c2), *(residual(c2) for _ in range(depth))),  # 25 Hz
            *(halving(c2, c3), *(residual(c3) for _ in range(depth))),  # 12.5 Hz
            halving(c3, c4),  # 6.25 Hz: one frame
        )
        self.loudness = nn.Linear(1, c4)
        self.rhythm = nn.Sequential(
            *(residual(c4, dilation) for dilation in DILATIONS * depth),
            *(conv1d(c4, self.frame_features, 1, bias=False), *norm_relu(self.frame_features)),
        )

        self.usual_beat = UsualBeat(c4, self.frame_features, scaled(width, 32)[0])

    def _along_time(self, signal: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        # Padding and gaps are exact zeros. They count towards neither the scale nor the pooled features.
        is_recorded = (signal != 0).to(signal.dtype)
        power = signal.square().sum(2, keepdim=True) / is_recorded.sum(2, keepdim=True).clamp(min=1)
        scale = (power + QUIET_MV**2).sqrt()  # (B, 1, 1)
        level = (scale / USUAL_MV).log()[:, 0]  # (B, 1)
        unit = signal / scale
        # The second channel is compressed, so that P and T waves count beside the QRS.
        waves = self.waves(torch.cat([unit / 2, unit.sign() * (2 * unit.abs()).log1p()], dim=1))  # (B, c4, 1, frames)
        frames = by_frame(self.rhythm(waves + self.loudness(level)[:, :, None, None]))  # (B, frames, features)
        return waves, frames, level, is_recorded

    def frames(self, signal: Tensor) -> Tensor:
        return self._along_time(signal)[1].transpose(1, 2)

    def encode(self, signal: Tensor) -> tuple[Tensor, Tensor]:
        waves, frames, level, is_recorded = self._along_time(signal)
        weight = self.recorded_frames(is_recorded)  # (B, 1, frames)
        share = weight / weight.sum(2, keepdim=True).clamp(min=1)
        means = [(share @ features)[:, 0] for features in (by_frame(waves), frames)]
        pooled = [*means, (frames * weight.transpose(1, 2).to(frames.dtype)).amax(1), level]
        pooled.append(self.usual_beat(waves, frames, weight))
        if self.anchor_frame is not None:
            pooled.append(frames[:, self.anchor_frame : self.anchor_frame + 2].mean(1))
        return torch.cat(pooled, dim=1), frames.transpose(1, 2)


@register(SPEC, "general", source="This project", ours=OURS)
def strip_net(spec: InputSpec, width: float = 1, depth: int = 1, anchored: bool = False) -> nn.Module:
    """Four strided convolutions give a frame every 0.16 s; five dilated ones let each see 5 s on either side.

    Its features are the frames' mean, maximum and attention pool, and the strip's amplitude.
    `anchored` adds the frame at the anchor, for labels that belong to one beat; recipes set it on beat tasks.
    """
    return StripNet(width, depth, spec.anchor if anchored else None)
