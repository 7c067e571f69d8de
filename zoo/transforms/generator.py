"""A learned signal-to-image network."""

import torch
from torch import Tensor, nn

from zoo.errors import ZooError
from zoo.transforms.base import check_counts


class ImageGenerator(nn.Module):
    """Al Rahhal's generator: dense layers of 1,024 and 1,568, then two up-sampling blocks. Gives (B, 3, 28, 28)."""

    def __init__(self, length: int, width: float = 1, dropout: float = 0.1) -> None:
        super().__init__()
        check_counts(length=length)
        if not width > 0:
            raise ZooError(f"width is {width!r}. Give a number above 0; 1 is the paper's size.")
        units, seeds, channels = (max(1, round(count * width)) for count in (1024, 32, 64))
        self.dense = nn.Sequential(
            *(nn.Flatten(), nn.Linear(length, units), nn.ReLU()),
            *(nn.Linear(units, seeds * 7 * 7), nn.ReLU(), nn.Unflatten(1, (seeds, 7, 7))),
        )
        self.draw = nn.Sequential()
        for inputs in (seeds, channels):
            self.draw.extend([nn.Upsample(scale_factor=2), nn.Conv2d(inputs, channels, 3, padding=1)])
            self.draw.extend([nn.BatchNorm2d(channels), nn.ReLU(), nn.Dropout2d(dropout)])
        self.draw.append(nn.Conv2d(channels, 3, 3, padding=1))

    def forward(self, signal: Tensor) -> Tensor:
        return self.draw(self.dense(signal).contiguous(memory_format=torch.channels_last))
