"""Figures that say how early or late a beat is, for the rhythm around it."""

import numpy as np
import torch
from torch import Tensor, nn

from zoo.transforms.base import is_plain_cpu

NEAR, LOCAL, WIDE = 4, 8, 24
"""Intervals on each side of the beat."""


def quantiles(values: Tensor, *shares: float) -> Tensor:
    ranks = [int(values.shape[1] * share) for share in shares]
    if is_plain_cpu(values) and values.dtype == torch.float32:  # NumPy's sort is vectorised, and several times faster
        return torch.from_numpy(np.sort(values.numpy(), axis=1)[:, ranks])
    return values.sort(1).values[:, ranks]


class Timing(nn.Module):
    """The nearest intervals against the rhythm around them, and how fast and irregular that rhythm is."""

    def forward(self, rr: Tensor) -> Tensor:
        whole = rr.clamp(0.15, 3.0).log()
        middle = whole.shape[1] // 2
        near, local, wide = (whole[:, max(0, middle - reach) : middle + reach] for reach in (NEAR, LOCAL, WIDE))
        own, usual = whole[:, middle - 1 : middle], quantiles(local, 0.5)
        others = [
            whole[:, [middle - 2, middle]],
            quantiles(local, 0.1, 0.25, 0.75, 0.9),
            quantiles(whole, 0.1, 0.25, 0.5, 0.75, 0.9),
        ]
        ratios = torch.cat([near - usual, own - torch.cat(others, dim=1)], dim=1)
        # Bigeminy and trigeminy repeat after two or three beats. In AF no lag makes the changes small.
        local_changes, wide_changes = (
            torch.stack([quantiles((span[:, lag:] - span[:, :-lag]).abs(), 0.25, 0.5) for lag in (1, 2, 3)], dim=1)
            for span in (local, wide)
        )
        steadiest = wide_changes[:, :, :1].amin(1) + 0.015
        surprise = torch.tanh(ratios[:, NEAR - 2 : 2 * NEAR + 2] / (6 * steadiest))
        changes = (torch.cat([local_changes, wide_changes], dim=1).flatten(1) + 0.01).log() + 3
        return torch.cat([2 * ratios, torch.tanh(8 * ratios), surprise, changes, usual], dim=1)
