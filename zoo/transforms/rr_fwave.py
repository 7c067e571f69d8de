"""The RR series and the F-wave spectrum of a strip."""

import numpy as np
import torch
from torch import Tensor

from zoo.transforms.base import Transform, check_counts, check_table

QRST_SECONDS = (-0.1, 0.45)
ATRIAL_HZ = (3, 12)


class RRFWave(Transform):
    """From a signal and (B, K) sorted R-peak times, in seconds from its start, to (B, 2, size).

    Row 0 is the RR interval in force at evenly spaced instants; zeros with fewer than two beats. Row 1 is the
    amplitude spectrum from 3 to 12 Hz, times 10, after the strip's average QRST is taken from each beat.
    Beats outside the strip are ignored.
    """

    basis: Tensor

    def __init__(self, fs: float, length: int, size: int = 64) -> None:
        super().__init__()
        check_counts(size=size)
        check_table(length, size)
        self.fs, self.length, self.size = fs, length, size
        angles = 2 * np.pi * np.outer(np.arange(length) / fs, np.linspace(*ATRIAL_HZ, size))
        hann = np.hanning(length)[:, None]
        self.constant("basis", np.hstack([np.cos(angles), np.sin(angles)]) * 20 * hann / hann.sum())

    def compute(self, signal: Tensor, *more: Tensor) -> Tensor:
        (beats,) = more
        peaks = (beats * self.fs).round().long()
        inside = (peaks >= 0) & (peaks < self.length)
        parts = self.atrial_signal(signal, peaks, inside) @ self.basis
        spectrum = (parts[:, : self.size] ** 2 + parts[:, self.size :] ** 2 + 1e-12).sqrt()
        return torch.stack([self._rr_series(beats, peaks, inside), spectrum], dim=1)

    def _rr_series(self, beats: Tensor, peaks: Tensor, inside: Tensor) -> Tensor:
        instants = (torch.arange(self.size, device=beats.device) + 0.5) * self.length / self.size
        first, count = (peaks < 0).sum(1, keepdim=True), inside.sum(1, keepdim=True)
        latest = (peaks[:, None] <= instants[:, None]).sum(2) - 1
        interval = torch.maximum(torch.minimum(latest, first + count - 2), first).clamp(0, beats.shape[1] - 2)
        return (beats[:, 1:] - beats[:, :-1]).gather(1, interval) * (count > 1)

    def atrial_signal(self, signal: Tensor, peaks: Tensor, inside: Tensor) -> Tensor:
        before, after = (round(seconds * self.fs) for seconds in QRST_SECONDS)
        positions = peaks[:, :, None] + torch.arange(before, after, device=signal.device)
        # A beat's stretch ends where the next begins, so that no sample is cancelled twice.
        following = torch.where(inside, peaks + before, self.length)[:, 1:]
        ends = torch.cat([following, torch.full_like(following[:, :1], self.length)], dim=1)
        used = (inside[:, :, None] & (positions >= 0) & (positions < ends[:, :, None])).float()
        positions = positions.clamp(0, self.length - 1).flatten(1)
        stretches = signal.gather(1, positions).view_as(used)
        average = (stretches * used).sum(1, keepdim=True) / used.sum(1, keepdim=True).clamp(min=1)
        return signal.scatter_add(1, positions, -(average * used).flatten(1))
