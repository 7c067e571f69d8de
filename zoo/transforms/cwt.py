"""The continuous wavelet transform with the real Morlet wavelet."""

import math
from collections.abc import Sequence

import numpy as np
import pywt
import torch
from scipy.fft import next_fast_len
from torch import Tensor
from torch.nn import functional

from zoo.errors import ZooError
from zoo.transforms.base import (
    Size,
    Transform,
    blank,
    check_counts,
    check_table,
    chunks,
    is_plain_cpu,
    resample,
    rows_and_columns,
)

REACH = 5
"""The wavelet's envelope, exp(-t²/2), is below 4e-6 beyond this."""


class MorletCWT(Transform):
    """Magnitudes under exp(-t²/2) cos(5t), as `pywt.cwt` with "morl" defines them: (B, 1, scales, T).

    `scales` is a list, or n for 1 to n. `size` computes only that many scales, evenly spaced over the same range,
    and averages the columns.
    """

    kernels: Tensor

    def __init__(self, scales: int | Sequence[float] = 64, size: Size = None) -> None:
        super().__init__()
        rows, self.columns = rows_and_columns(size)
        if not isinstance(scales, list | tuple):
            check_counts(scales=scales)
        values = np.arange(1.0, scales + 1) if isinstance(scales, int) else np.array(scales, dtype=float)
        if not (len(values) and (values >= 0.5).all() and values.max() <= 4096):
            raise ZooError(f"scales is {scales!r}. Give scales from 0.5 to 4,096 samples.")
        if rows:
            values = np.interp(np.linspace(0, len(values) - 1, rows), np.arange(len(values)), values)
        self.reach = math.ceil(REACH * values.max()) + 1
        check_table(len(values), 2 * self.reach + 1)
        impulse = np.zeros(2 * self.reach + 1)
        impulse[self.reach] = 1
        self.constant("kernels", pywt.cwt(impulse, values, "morl")[0])

    def compute(self, signal: Tensor, *more: Tensor) -> Tensor:
        batch, length = signal.shape
        reach = min(self.reach, length - 1)
        kernels = self.kernels[:, self.reach - reach : self.reach + reach + 1]
        if torch.compiler.is_exporting():
            magnitudes = functional.conv1d(signal[:, None], kernels.flip(1)[:, None], padding=reach).abs()
            return resample(magnitudes, self.columns).unsqueeze(1)
        size = 2 * next_fast_len((length + reach + 2) // 2, real=True)
        spectra, responses = torch.fft.rfft(signal, size)[:, None], torch.fft.rfft(kernels, size) / size

        def coefficients(part: slice) -> Tensor:
            return torch.fft.irfft(spectra[part] * responses, size, norm="forward")[..., reach : reach + length]

        if is_plain_cpu(signal):
            magnitudes = blank(batch, len(kernels), length)
            for part in chunks(batch, len(kernels) * size):
                torch.abs(coefficients(part), out=magnitudes[part])
        else:
            magnitudes = coefficients(slice(None)).abs()
        return resample(magnitudes, self.columns).unsqueeze(1)
