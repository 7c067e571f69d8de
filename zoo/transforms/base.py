"""What the fixed transforms share."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch.utils._python_dispatch import is_in_torch_dispatch_mode

from zoo.devices import without_autocast
from zoo.errors import ZooError

Size = int | Sequence[int | None] | None
MAX_COUNT, MAX_TABLE = 1 << 12, 1 << 24
"""Arguments also arrive from weights files, so the tables that NumPy builds from them are bounded."""
CHUNK_BYTES = 1 << 20
"""On a CPU, working through a batch in chunks of about this size keeps the passes over it in cache."""


class Transform(nn.Module):
    """Computes in float32 even under autocast, which would blur thresholds and has no FFT."""

    def forward(self, signal: Tensor, *more: Tensor) -> Tensor:
        if signal.ndim not in (2, 3) or (signal.ndim == 3 and signal.shape[1] != 1):
            raise ZooError(f"{type(self).__name__} takes (B, 1, T) or (B, T), not {tuple(signal.shape)}.")
        with without_autocast(signal):
            return self.compute(signal.flatten(1).float(), *more)

    def compute(self, signal: Tensor, *more: Tensor) -> Tensor:
        raise NotImplementedError

    def constant(self, name: str, values: np.ndarray) -> None:
        """A tensor that follows the module between devices, and stays out of weights files."""
        self.register_buffer(name, torch.tensor(values, dtype=torch.float32), persistent=False)


def check_counts(**counts: object) -> None:
    for name, value in counts.items():
        if value is not None and (isinstance(value, bool) or not isinstance(value, int) or not 1 <= value <= MAX_COUNT):
            raise ZooError(f"{name} is {value!r}. Give a whole number from 1 to {MAX_COUNT:,}.")


def check_table(rows: int, columns: int) -> None:
    if rows * columns > MAX_TABLE:
        raise ZooError(f"The transform would need a table of {rows:,} × {columns:,}. Shorten the window or its size.")


def rows_and_columns(size: Size) -> tuple[int | None, int | None]:
    sides = tuple(size) if isinstance(size, list | tuple) else (size, size)
    if len(sides) != 2:
        raise ZooError(f"size is {size!r}. Give one number, or two: rows and columns.")
    check_counts(rows=sides[0], columns=sides[1])
    return sides


def resample(x: Tensor, size: int | None) -> Tensor:
    """The last axis at `size` points: linear interpolation, widened against aliasing when it shrinks."""
    length = x.shape[-1]
    if size is None or size == length:
        return x
    scale = length / size
    centres = (torch.arange(size, device=x.device) + 0.5) * scale - 0.5
    weights = (1 - (torch.arange(length, device=x.device)[:, None] - centres).abs() / max(scale, 1)).clamp(min=0)
    return x @ (weights / weights.sum(0))


def evenly(count: int, wanted: int, device: torch.device) -> Tensor:
    """`wanted` indices spread evenly over `count`."""
    return (2 * torch.arange(wanted, device=device) + 1) * count // (2 * wanted)


def is_plain_cpu(x: Tensor) -> bool:
    """Whether results may be written in place, chunk by chunk: no gradient, tracing or other device."""
    is_traced = torch.compiler.is_compiling() or is_in_torch_dispatch_mode()
    return x.device.type == "cpu" and not x.requires_grad and not is_traced


def blank(*shape: int) -> Tensor:
    """CPU zeros from NumPy, which asks for huge pages; faulting in small ones costs more than most transforms."""
    return torch.from_numpy(np.zeros(shape, dtype=np.float32))


def chunks(batch: int, floats_each: int, chunk_bytes: int = CHUNK_BYTES) -> list[slice]:
    step = max(1, chunk_bytes // (4 * floats_each))
    return [slice(start, start + step) for start in range(0, batch, step)]
