"""Derived wavelet frames: dual-tree wavelet packets, and the implicit packets between them."""

import re
from collections.abc import Sequence

import numpy as np
import pywt
import torch
from torch import Tensor
from torch.nn import functional

from zoo.errors import ZooError
from zoo.transforms.base import Transform

WAVELET = "sym8"
TAPS_PER_STEP = 32
MAX_LEVEL = 8


class DerivedWaveletFrames(Transform):
    """The part of the signal in each band: (B, bands, T).

    "wpK.J" is the J-th, from 1 and by frequency, of level K's 2^K packets; they sum to the signal.
    "iwpK.J" joins packets 2J and 2J + 1, so it is centred on a boundary of level K - 1. "raw" is the signal.
    """

    def __init__(self, bands: Sequence[str] = ("wp3.1", "wp4.1", "iwp4.1")) -> None:
        super().__init__()
        if isinstance(bands, str) or not bands:
            raise ZooError(f"bands is {bands!r}. Give a list, such as ['wp4.1', 'iwp4.1'].")
        self.levels = []
        for number, band in enumerate(bands):
            level, packets = _parse(band)
            self.levels.append(level)
            if level:
                filters = [packet_filter(level, packet, tree) for packet in packets for tree in (0, 1)]
                self.constant(f"filters{number}", np.array(filters)[:, None])

    def compute(self, signal: Tensor, *more: Tensor) -> Tensor:
        signal, bands = signal[:, None], []
        for number, level in enumerate(self.levels):
            if not level:
                bands.append(signal)
                continue
            filters, step = self.get_buffer(f"filters{number}"), 2**level
            taps = filters.shape[2]
            coefficients = functional.conv1d(signal, filters, stride=step, padding=taps)
            # Synthesis as `step` interleaved convolutions, which is several times faster than a transposed one.
            phases = filters.reshape(-1, TAPS_PER_STEP, step).permute(2, 0, 1).flip(2)
            rebuilt = functional.conv1d(coefficients[..., 1:], phases).transpose(1, 2).flatten(1)
            bands.append(rebuilt[:, None, : signal.shape[2]] / 2)  # the mean of the two trees
        return torch.cat(bands, dim=1)


def _parse(band: str) -> tuple[int, tuple[int, ...]]:
    """A band's level, and its packets counted from 0."""
    if band == "raw":
        return 0, ()
    if found := re.fullmatch(r"(i?)wp(\d)\.(\d+)", str(band)):
        level, index = int(found[2]), int(found[3])
        packets = (2 * index - 1, 2 * index) if found[1] else (index - 1,)
        if 1 <= level <= MAX_LEVEL and index >= 1 and packets[-1] < 2**level:
            return level, packets
    raise ZooError(f"There is no band {band!r}. Use 'raw', 'wpK.J' with J up to 2^K, or 'iwpK.J' with J below 2^(K-1).")


def packet_filter(level: int, packet: int, tree: int) -> np.ndarray:
    """One tree's basis function for a packet; its shifts by 2^level are orthonormal.

    The second tree lags by one sample at the first stage, then by half a sample until a high-pass branch is
    taken. That makes the two nearly a Hilbert pair, so that their aliasing cancels.
    """
    taps = TAPS_PER_STEP * 2**level
    omega = 2 * np.pi * np.fft.fftfreq(taps)
    scaling = np.array(pywt.Wavelet(WAVELET).rec_lo)

    def low_pass(at: np.ndarray, lag: float) -> np.ndarray:
        wrapped = (at + np.pi) % (2 * np.pi) - np.pi
        return np.exp(-1j * np.outer(wrapped, np.arange(len(scaling)) - len(scaling) // 2 + lag)) @ scaling

    path = packet ^ (packet >> 1)  # the Gray code turns frequency order into branches
    response, lag = np.exp(-1j * omega * tree), 0.0
    for stage in range(level):
        at, is_high = omega * 2**stage, path >> (level - 1 - stage) & 1
        response = response * (np.exp(-1j * at) * low_pass(at + np.pi, lag).conj() if is_high else low_pass(at, lag))
        lag = tree / 2 if stage == 0 else 0 if is_high else lag
    return np.fft.fftshift(np.fft.ifft(response).real)
