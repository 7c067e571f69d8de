"""Cutting batches ahead of a GPU, in worker processes and into pinned memory."""

import os
import signal
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import torch
from torch import Tensor
from torch.utils.data import DataLoader, Dataset

from zoo.inputs.batch import Batch
from zoo.training.batches import Batches

MOST_WORKERS = 4
CUT_HERE = 2
"""The first batch loads what is loaded on first use, once, and raises any error unwrapped. The second is timed."""
SLOW_SECONDS = 0.004
"""Receiving a batch from a worker takes up to 2 ms, so by default only batches slower than this go to workers."""


def default_workers(device: torch.device, processes: int) -> int:
    """For each of a node's training `processes`. On a CPU, a worker would only take a core from the training."""
    if device.type != "cuda" or sys.platform != "linux":
        return 0
    return max(0, min(MOST_WORKERS, len(os.sched_getaffinity(0)) // processes - 1))


def prefetched(
    batches: Batches, first_step: int, rank: int, world: int, workers: int, pin: bool, slower_than: float = 0
) -> Iterator[tuple[Batch, Any]]:
    """The same batches as `batches.stream`, in the same order. Each depends on its step alone, whoever cuts it."""
    stream = batches.stream(first_step, rank, world)
    if sys.platform != "linux":
        workers = 0  # only a forked worker shares the records; any other would be sent a copy of them
    if not (workers or pin):
        yield from stream
        return
    for _ in range(CUT_HERE):
        started = time.perf_counter()
        if (pair := next(stream, None)) is None:
            return
        is_slow = time.perf_counter() - started >= slower_than
        yield pair
    workers = workers if is_slow else 0
    loader = DataLoader(
        _Steps(batches, rank, world),
        batch_size=None,
        sampler=range(first_step + CUT_HERE, batches.steps),
        num_workers=workers,
        pin_memory=pin,
        worker_init_fn=_leave_requeueing_to_the_trainer,
        multiprocessing_context="fork" if workers else None,
        generator=torch.Generator(),  # or the loader would draw from the training's own random numbers
    )
    for tensors, targets in loader:
        yield Batch(**tensors), targets


@dataclass
class _Steps(Dataset[tuple[dict[str, Tensor], Any]]):
    """Its inputs are plain dicts, which a DataLoader knows how to pin."""

    batches: Batches
    rank: int
    world: int

    def __getitem__(self, step: int) -> tuple[dict[str, Tensor], Any]:
        batch, targets = next(self.batches.stream(step, self.rank, self.world))
        return batch.tensors(), targets


def _leave_requeueing_to_the_trainer(worker: int) -> None:
    """A worker inherits Lightning's handler of SLURM's warning."""
    signal.signal(signal.SIGUSR1, signal.SIG_IGN)
