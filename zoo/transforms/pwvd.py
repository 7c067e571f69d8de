"""The pseudo Wigner-Ville distribution."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from zoo.transforms.base import Size, Transform, check_counts, evenly, rows_and_columns


class PseudoWignerVille(Transform):
    """Magnitudes for the analytic signal under a Hann lag window: (B, 1, bins, T).

    Bin k is k / (2 bins) cycles a sample. `size` sets the bins, and computes only evenly spaced columns.
    """

    basis: Tensor

    def __init__(self, window: int = 127, bins: int = 64, size: Size = None) -> None:
        super().__init__()
        check_counts(window=window, bins=bins)
        rows, self.columns = rows_and_columns(size)
        self.reach, bins = window // 2, rows or bins
        lags = np.arange(self.reach + 1)
        # A negative lag gives the conjugate of the positive one, so each but zero counts twice.
        weights = np.hanning(2 * self.reach + 3)[self.reach + 1 : -1] * np.where(lags, 2, 1)
        angles = 2 * np.pi * np.outer(lags, np.arange(bins)) / bins
        self.constant("basis", np.concatenate([np.cos(angles), np.sin(angles)]) * np.tile(weights, 2)[:, None])

    def compute(self, signal: Tensor, *more: Tensor) -> Tensor:
        length = signal.shape[1]
        real, imaginary = (functional.pad(part, (self.reach, self.reach)) for part in (signal, _hilbert(signal)))
        centres = evenly(length, self.columns or length, signal.device)[:, None] + self.reach
        lags = torch.arange(self.reach + 1, device=signal.device)
        a, b, c, d = (part[:, centres + sign * lags] for sign in (1, -1) for part in (real, imaginary))
        products = torch.cat([a * c + b * d, b * c - a * d], dim=2)  # (a + ib)(c - id)
        return (products @ self.basis).abs().transpose(1, 2).unsqueeze(1)


def _hilbert(signal: Tensor) -> Tensor:
    length = signal.shape[1]
    if not torch.compiler.is_exporting():
        return torch.fft.irfft(torch.fft.rfft(signal) * -1j, length)
    response = torch.tensor(np.fft.irfft(np.full(length // 2 + 1, -1j), length), dtype=torch.float32)
    return functional.conv1d(torch.cat([signal[:, 1:], signal], 1)[:, None], response.flip(0)[None, None])[:, 0]
