"""Cutting batches ahead of a GPU, in worker processes and into pinned memory."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

import torch
from torch.utils.data import DataLoader

from zoo.inputs.batch import Batch

MOST_WORKERS = 4
CUT_HERE = 2
"""The first batch loads what is loaded on first use, once, and raises any error unwrapped. The second is timed."""
SLOW_SECONDS = 0.002
"""Receiving a batch from a worker takes time too, so by default only slower batches go to workers."""
Draw = Callable[[int], tuple[Batch, Any]]


def default_workers(device: torch.device, processes: int) -> int:
    """For each of a node's training `processes`. On a CPU, a worker would only take a core from the training."""
    if device.type != "cuda" or sys.platform != "linux":
        return 0
    return max(0, min(MOST_WORKERS, len(os.sched_getaffinity(0)) // processes - 1))


def prefetched(
    draw: Draw, steps: range, workers: int, pin: bool, slower_than: float = 0
) -> Iterator[tuple[Batch, Any]]:
    """Each step's batch, in order. It depends on its step alone, whoever cuts it."""
    if sys.platform != "linux":
        workers = 0  # only a forked worker shares the records; any other would be sent a copy of them
    if not (workers or pin):
        yield from map(draw, steps)
        return
    seconds = 0.0
    for step in steps[:CUT_HERE]:
        started = time.perf_counter()
        pair = draw(step)
        seconds = time.perf_counter() - started
        yield pair
    workers = workers if seconds >= slower_than else 0
    yield from DataLoader(
        steps[CUT_HERE:],  # type: ignore[arg-type]
        collate_fn=draw,  # type: ignore[arg-type]
        batch_size=None,
        num_workers=workers,
        pin_memory=pin,
        multiprocessing_context="fork" if workers else None,
        generator=torch.Generator(),  # or the loader would draw from the training's own random numbers
    )
