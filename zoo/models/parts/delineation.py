"""What the networks that mark waves share."""

from torch import Tensor

from zoo.inputs.filters import Butterworth
from zoo.inputs.spec import InputSpec
from zoo.models.parts.timeline import FrameEncoder

SPEC = InputSpec(fs=250, before=2.048, after=2.048, filters=(Butterworth(low=0.5, high=40),))


class Delineator(FrameEncoder):
    """Its features are those of the frame at the anchor, from which the head names the wave there."""

    def __init__(self, anchor: int) -> None:
        super().__init__()
        self.anchor = anchor

    def encode(self, signal: Tensor) -> tuple[Tensor, Tensor]:
        frames = self.frames(signal)
        return frames[:, :, min(self.anchor // self.frame_samples, frames.shape[2] - 1)], frames


def at_unit_power(signal: Tensor) -> Tensor:
    """(B, 1, T), divided by its root mean square. Padding and gaps are exact zeros, and do not count."""
    recorded = (signal != 0).sum(2, keepdim=True).clamp(min=1)
    return signal * (signal.square().sum(2, keepdim=True) / recorded + 1e-12).rsqrt()
