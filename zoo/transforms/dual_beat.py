"""The dual-beat coupling matrix."""

from torch import Tensor

from zoo.transforms.base import Transform, check_counts, resample


class DualBeatCoupling(Transform):
    """The outer product of the first two and the last two of three beats, each pair scaled to `size`.

    The beats are the thirds of the input. Gives (B, 1, size, size).
    """

    def __init__(self, size: int = 73) -> None:
        super().__init__()
        check_counts(size=size)
        self.size = size

    def compute(self, signal: Tensor, *more: Tensor) -> Tensor:
        pair = round(2 * signal.shape[1] / 3)
        first, second = resample(signal[:, :pair], self.size), resample(signal[:, -pair:], self.size)
        return (first[:, :, None] * second[:, None]).unsqueeze(1)
