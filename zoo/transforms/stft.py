"""The short-time Fourier transform."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from zoo.errors import ZooError
from zoo.transforms.base import (
    Size,
    Transform,
    blank,
    check_counts,
    chunks,
    evenly,
    is_plain_cpu,
    resample,
    rows_and_columns,
)


class STFT(Transform):
    """Magnitudes under a Hann window, scaled so that a sinusoid gives half its amplitude: (B, 1, bins, frames).

    `bins` keeps the lowest frequencies. `log` gives log(1 + 100 × magnitude). `size` picks evenly spaced frames
    and resamples the frequencies. `fft_size` pads each frame with zeros, for more closely spaced frequencies.
    """

    hann: Tensor

    def __init__(
        self,
        window: int = 250,
        hop: int = 10,
        bins: int | None = None,
        log: bool = False,
        size: Size = None,
        fft_size: int | None = None,
    ) -> None:
        super().__init__()
        check_counts(window=window, hop=hop, bins=bins, fft_size=fft_size)
        if window < 2:
            raise ZooError("An STFT's window needs at least 2 samples.")
        self.window, self.hop, self.log = window, hop, log
        self.fft_size = fft_size or window
        if self.fft_size < window:
            raise ZooError(f"An fft_size of {fft_size} cannot hold a window of {window}. Raise it, or leave it out.")
        self.bins = min(bins or self.fft_size, self.fft_size // 2 + 1)
        self.rows, self.columns = rows_and_columns(size)
        hann = np.hanning(window + 1)[:-1]
        self.constant("hann", hann / hann.sum())

    def compute(self, signal: Tensor, *more: Tensor) -> Tensor:
        if signal.shape[1] < self.window:
            raise ZooError(f"An STFT window of {self.window} does not fit {signal.shape[1]} samples. Shorten it.")
        if is_plain_cpu(signal):
            frames = self.columns or (signal.shape[1] - self.window) // self.hop + 1
            magnitudes = blank(len(signal), frames, self.bins)
            for part in chunks(len(signal), frames * self.fft_size):
                # NumPy's complex magnitude is vectorised; torch's calls hypot for each value.
                np.abs(self._spectra(signal[part]).numpy(), out=magnitudes[part].numpy())
        else:
            magnitudes = self._by_convolution(signal) if torch.compiler.is_exporting() else self._spectra(signal).abs()
        magnitudes = resample(magnitudes, self.rows)
        return (torch.log1p(100 * magnitudes) if self.log else magnitudes).transpose(1, 2).unsqueeze(1)

    def _pick(self, frames: Tensor) -> Tensor:
        return frames[:, evenly(frames.shape[1], self.columns, frames.device)] if self.columns else frames

    def _spectra(self, signal: Tensor) -> Tensor:
        frames = self._pick(signal.unfold(1, self.window, self.hop)) * self.hann
        return torch.fft.rfft(frames, self.fft_size)[..., : self.bins]

    def _by_convolution(self, signal: Tensor) -> Tensor:
        """ONNX runtimes are slow and inexact at FFTs whose length is no power of two."""
        turns = torch.arange(self.bins)[:, None] * torch.arange(self.window) % self.fft_size
        angles = (2 * torch.pi / self.fft_size * turns).to(signal.device)
        kernels = torch.cat([angles.cos(), angles.sin()]) * self.hann
        parts = self._pick(functional.conv1d(signal[:, None], kernels[:, None], stride=self.hop).transpose(1, 2))
        return (parts[..., : self.bins] ** 2 + parts[..., self.bins :] ** 2).sqrt()
