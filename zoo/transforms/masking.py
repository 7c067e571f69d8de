"""Time and frequency masking of images, as in SpecAugment (Park et al. 2019)."""

from collections.abc import Mapping

from torch import Tensor, nn

from zoo.errors import ZooError
from zoo.transforms.base import check_counts

Masking = float | Mapping[str, float] | None
"""A model's `masking` argument: one share for both axes, or the arguments of TimeFrequencyMask."""


class TimeFrequencyMask(nn.Module):
    """In training only, set random runs of columns and of rows to zero, anew in each (rows, columns) image.

    Args:
        time: The widest run of columns, as a share of them all.
        frequency: The same for rows.
        count: How many runs of each.

    Example:
        >>> TimeFrequencyMask(time=0.2, frequency=0.1)(torch.ones(8, 1, 32, 100)).shape
        torch.Size([8, 1, 32, 100])
    """

    def __init__(self, time: float = 0, frequency: float = 0, count: int = 1) -> None:
        super().__init__()
        check_counts(count=count)
        for share in (time, frequency):
            if isinstance(share, bool) or not isinstance(share, int | float) or not 0 <= share <= 1:
                raise ZooError(f"masking has the share {share!r}. Give one from 0 to 1, such as 0.2.")
        self.time, self.frequency, self.count = time, frequency, count

    def forward(self, images: Tensor) -> Tensor:
        if not self.training:
            return images
        from torchaudio.functional import mask_along_axis_iid

        for axis, share in [(images.ndim - 1, self.time), (images.ndim - 2, self.frequency)] * self.count:
            if widest := int(share * images.shape[axis]):
                images = mask_along_axis_iid(images, widest + 1, 0.0, axis)  # its limit is exclusive
        return images

    def extra_repr(self) -> str:
        return f"time={self.time}, frequency={self.frequency}, count={self.count}"
