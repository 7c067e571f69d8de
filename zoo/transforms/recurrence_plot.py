"""The recurrence plot."""

import torch
from torch import Tensor

from zoo.errors import ZooError
from zoo.transforms.base import Transform, blank, check_counts, chunks, is_plain_cpu, resample


class RecurrencePlot(Transform):
    """1 where two states of the signal lie within `threshold` of the largest distance, else 0: (B, 1, N, N).

    With `threshold=None`, the distances themselves, as shares of the largest if `normalize`. A state is
    `dimension` samples, `delay` apart. `size` resamples the states first, so only the pixels read are computed.
    """

    def __init__(
        self,
        size: int | None = None,
        threshold: float | None = 0.1,
        dimension: int = 1,
        delay: int = 1,
        normalize: bool = True,
    ) -> None:
        super().__init__()
        check_counts(size=size, dimension=dimension, delay=delay)
        if threshold is not None and not 0 <= threshold <= 1:
            raise ZooError(f"threshold is {threshold}. Give a share of the largest distance, such as 0.1, or None.")
        self.size, self.threshold, self.normalize = size, threshold, normalize
        self.dimension, self.delay = dimension, delay

    def compute(self, signal: Tensor, *more: Tensor) -> Tensor:
        count = signal.shape[1] - (self.dimension - 1) * self.delay
        if count < 1:
            raise ZooError(f"{signal.shape[1]} samples hold no state of this dimension and delay. Lower them.")
        axes = [resample(signal[:, axis * self.delay :][:, :count], self.size) for axis in range(self.dimension)]
        if self.dimension == 1:
            largest = (axes[0].amax(1) - axes[0].amin(1))[:, None, None]
            if is_plain_cpu(signal):
                return self._in_place(axes[0], largest).unsqueeze(1)
            distances = (axes[0][:, :, None] - axes[0][:, None]).abs()
        else:
            squares = torch.stack([(axis[:, :, None] - axis[:, None]) ** 2 for axis in axes]).sum(0)
            distances = (squares + 1e-24).sqrt()  # a finite gradient on the diagonal
            largest = distances.amax((1, 2), keepdim=True)
        if self.threshold is not None:
            return (distances <= (self.threshold * largest).clamp(min=1e-11)).float().unsqueeze(1)
        return (distances / largest.clamp(min=1e-6) if self.normalize else distances).unsqueeze(1)

    def _in_place(self, states: Tensor, largest: Tensor) -> Tensor:
        batch, size = states.shape
        plots = blank(batch, size, size)
        for part in chunks(batch, size * size, 4 << 20):  # two huge pages, so that threads fault in one each
            distances = torch.sub(states[part, :, None], states[part, None], out=plots[part]).abs_()
            if self.threshold is not None:
                distances.le_(self.threshold * largest[part])
            elif self.normalize:
                distances.div_(largest[part].clamp(min=1e-6))
        return plots
