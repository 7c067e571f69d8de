"""Mehari and Strodthoff's state-space model, with diagonal state matrices."""

import math

import torch
from torch import Tensor, nn

from zoo.inputs.spec import InputSpec
from zoo.models.baselines.shared import CROPS, register_baseline
from zoo.models.parts.layers import scaled

SOURCE = "Mehari and Strodthoff, Advancing the State-of-the-Art for ECG Analysis through Structured State Space Models"
OURS = (
    "The state matrices are diagonal, and start as in S4D-Lin; the paper's also have a low-rank part. A record's "
    "answer is the mean over windows side by side."
)
FIRST_STEPS = (1e-3, 1e-1)
"""The channels' step sizes start spread between these, so that they remember from 20 to 2,000 samples."""


class StateSpace(nn.Module):
    """For each channel, x' = A x + u and y = 2 Re(C x) + D u, run forwards and backwards in time with a C for each.

    A is diagonal: each mode is a damped oscillation, and stands for its conjugate too. The input is held over each
    step. The system is linear, so it is run as one long convolution.
    """

    def __init__(self, channels: int, modes: int) -> None:
        super().__init__()
        self.shape = (channels, modes, 1)
        # These are kept flat, since weight decay spares only vectors and would shorten the memory.
        self.log_step = nn.Parameter(torch.empty(channels).uniform_(*map(math.log, FIRST_STEPS)))
        self.log_damping = nn.Parameter(torch.full((channels * modes,), math.log(0.5)))
        self.frequency = nn.Parameter(math.pi * torch.arange(modes).repeat(channels))
        self.direct = nn.Parameter(torch.randn(channels))
        self.readout = nn.Parameter(0.5**0.5 * torch.randn(2, 2, channels, modes))  # real or imaginary; direction

    def kernels(self, length: int) -> Tensor:
        """(directions, channels, length) impulse responses. The numbers are real throughout, which ONNX needs."""
        real_a, imaginary_a = -self.log_damping.exp().view(self.shape), self.frequency.view(self.shape)
        real_c, imaginary_c = self.readout.unsqueeze(4)  # each (directions, channels, modes, 1)
        squared_a = real_a.square() + imaginary_a.square()
        real_c_over_a = (real_c * real_a + imaginary_c * imaginary_a) / squared_a
        imaginary_c_over_a = (imaginary_c * real_a - real_c * imaginary_a) / squared_a

        time = self.log_step.exp()[:, None, None] * torch.arange(length + 1, device=real_a.device)
        phase, envelope = imaginary_a * time, (real_a * time).exp()  # (channels, modes, length + 1)
        step_response = 2 * (envelope * (real_c_over_a * phase.cos() - imaginary_c_over_a * phase.sin())).sum(2)
        return step_response[:, :, 1:] - step_response[:, :, :-1]

    def forward(self, signal: Tensor) -> Tensor:
        """(B, channels, T) to the same."""
        signal, length = signal.to(self.direct.dtype), signal.shape[2]  # the FFT has no half precision
        size = 1 << (2 * length - 1).bit_length()  # long enough that the ends do not wrap around
        forwards, backwards = self.kernels(length)
        response = torch.fft.rfft(forwards, size) + torch.fft.rfft(backwards, size).conj()
        convolved = torch.fft.irfft(torch.fft.rfft(signal, size) * response, size)[:, :, :length]
        return convolved + self.direct[:, None] * signal


class Block(nn.Module):
    def __init__(self, channels: int, modes: int, dropout: float) -> None:
        super().__init__()
        self.along_time, self.drop_channels = StateSpace(channels, modes), nn.Dropout1d(dropout)
        self.mix, self.norm = nn.Sequential(nn.Linear(channels, 2 * channels), nn.GLU()), nn.LayerNorm(channels)

    def forward(self, frames: Tensor) -> Tensor:
        """(B, T, channels) to the same."""
        filtered = self.drop_channels(nn.functional.gelu(self.along_time(frames.mT)))  # (B, channels, T)
        mixed = self.drop_channels(self.mix(filtered.mT).mT)
        return self.norm(frames + mixed.mT)


class S4(nn.Module):
    def __init__(self, leads: int, channels: int, layers: int, modes: int, dropout: float) -> None:
        super().__init__()
        self.embed = nn.Linear(leads, channels)
        self.blocks = nn.Sequential(*(Block(channels, modes, dropout) for _ in range(layers)))

    def forward(self, signal: Tensor) -> Tensor:
        return self.frames(signal).mT.mean(1)

    def frames(self, signal: Tensor) -> Tensor:
        return self.blocks(self.embed(signal.mT)).mT


@register_baseline(CROPS, source=SOURCE, ours=OURS)
def s4(spec: InputSpec, width: float = 1, layers: int = 4, modes: int = 4, dropout: float = 0.2) -> nn.Module:
    """Four residual blocks, 512 wide, at the input's full rate, and the mean over time.

    In each, every channel has a state of 8 numbers (4 complex modes) that runs both ways in time, and a gated linear
    layer then mixes the channels.
    """
    (channels,) = scaled(width, 512)
    return S4(spec.lead_count, channels, layers, modes, dropout)
