"""What the baselines share: how they are registered, and the input and head of the PTB-XL benchmark."""

from functools import partial

import torch
from torch import Tensor, nn

from zoo.inputs.spec import InputSpec
from zoo.models.parts.layers import by_frame, relu
from zoo.models.registry import register
from zoo.tasks.statements import STATEMENTS

CROPS = InputSpec(fs=100, before=1.25, after=1.25, windows=8)
BENCHMARK = "Strodthoff et al., Deep Learning for ECG Analysis: Benchmarks and Insights from PTB-XL"
BENCHMARK_OURS = (
    "The input is in mV, not divided by the database's spread, which the first batch normalisation undoes. A record's "
    "answer is the mean over windows side by side; the authors' code takes the maximum over windows that half overlap."
)


register_baseline = partial(register, task="ptbxl", leads_together=True, labels=[*STATEMENTS], default_leads=12)


class MaxAndMean(nn.Module):
    """(B, C, 1, T) to (B, 2 C)."""

    def forward(self, x: Tensor) -> Tensor:
        frames = by_frame(x)
        return torch.cat([frames.amax(1), frames.mean(1)], dim=1)


def benchmark_head(channels: int, hidden: int = 128, dropout: float = 0.5) -> nn.Module:
    """All of the benchmark's head but its last linear layer."""
    return nn.Sequential(
        *(MaxAndMean(), nn.BatchNorm1d(2 * channels), nn.Dropout(dropout / 2)),
        *(nn.Linear(2 * channels, hidden), relu(), nn.BatchNorm1d(hidden), nn.Dropout(dropout)),
    )
