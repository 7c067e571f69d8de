"""Grey-level co-occurrence matrices at many offsets."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from zoo.errors import ZooError
from zoo.transforms.base import Transform, blank, check_counts, check_table, is_plain_cpu


class GLCM(Transform):
    """How often level i is followed, at each offset, by level j: (B, offsets, levels, levels).

    The signal's range is divided into `levels`. `offsets` is a list in samples, or n for 1 to n.
    """

    def __init__(self, levels: int = 128, offsets: int | Sequence[int] = 36) -> None:
        super().__init__()
        for offset in offsets if isinstance(offsets, list | tuple) and offsets else [offsets]:
            check_counts(levels=levels, offsets=offset)
        self.levels = levels
        self.offsets = tuple(range(1, offsets + 1)) if isinstance(offsets, int) else tuple(offsets)

    def compute(self, signal: Tensor, *more: Tensor) -> Tensor:
        length, levels, count = signal.shape[1], self.levels, len(self.offsets)
        if max(self.offsets) >= length:
            raise ZooError(f"An offset of {max(self.offsets)} does not fit {length} samples. Lower it.")
        check_table(length, count)
        signal = signal.detach()
        low, high = signal.amin(1, keepdim=True), signal.amax(1, keepdim=True)
        grey = ((levels - 1) * (signal - low) / (high - low).clamp(min=1e-12)).round().long()
        # Every (sample, offset) pair, in the order of the channels-last result, so that writes stay close together.
        start, channel = np.nonzero(np.add.outer(np.arange(length), self.offsets) < length)
        first, second, channels = (
            torch.tensor(index, device=signal.device)
            for index in (start, start + np.array(self.offsets)[channel], channel)
        )
        cells = (grey * (levels * count)).index_select(1, first) + (grey * count).index_select(1, second) + channels
        shape = (signal.shape[0], levels * levels * count)
        counts = blank(*shape) if is_plain_cpu(signal) else signal.new_zeros(shape)
        counts.scatter_add_(1, cells, signal.new_ones(1).expand(cells.shape))
        return counts.unflatten(1, (levels, levels, count)).permute(0, 3, 1, 2)
