"""A window's usual beat, as a weighted mean of the signal around every sample. The weights can be learned."""

import torch
from torch import Tensor
from torch.nn import functional

BEFORE, LENGTH = 40, 96
"""In samples. At 100 Hz, from before a long PR interval to the end of a long QT."""
FFT_MULTIPLE = 64
"""Sizes with only small factors are several times as quick."""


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
