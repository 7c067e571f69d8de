"""Cutting batches ahead of a GPU, in worker processes and into pinned memory."""

import math
import os
import signal
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import torch
from torch.utils.data import DataLoader, Dataset

from zoo.inputs.batch import Batch
from zoo.training.batches import Batches
from zoo.training.handover import Slots

MOST_WORKERS = 4
CUT_HERE = 2
"""The first batch loads what is loaded on first use, once, and raises any error unwrapped. The second is timed."""
SLOW_SECONDS = 0.0005
"""Receiving a batch from a worker takes up to half this, so by default only slower batches go to workers."""
JOB_SECONDS, MOST_STEPS_A_JOB = 0.01, 16
"""A worker cuts several quick batches at a time, since each job costs a message in both directions."""
JOBS_AHEAD = 2
"""For each worker."""
SPARE_ROOM = 2
"""A slot holds this many times a job's expected inputs: targets need room too, and batches may differ in size."""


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
        seconds = time.perf_counter() - started
        input_bytes = sum(tensor.nbytes for tensor in pair[0].tensors().values())
        yield pair
    workers = workers if seconds >= slower_than else 0
    steps_a_job = min(math.ceil(JOB_SECONDS / seconds), MOST_STEPS_A_JOB) if workers else 1
    slots = Slots(JOBS_AHEAD * workers + 1, SPARE_ROOM * steps_a_job * input_bytes)  # one more is being unpacked
    loader = DataLoader(
        _Jobs(batches, range(first_step + CUT_HERE, batches.steps, steps_a_job), rank, world, slots),
        batch_size=None,
        num_workers=workers,
        prefetch_factor=JOBS_AHEAD if workers else None,
        worker_init_fn=_leave_requeueing_to_the_trainer,
        multiprocessing_context="fork" if workers else None,
        generator=torch.Generator(),  # or the loader would draw from the training's own random numbers
    )
    for parcel in loader:
        yield from slots.unpack(parcel, pin)


@dataclass
class _Jobs(Dataset[bytes]):
    """Each cuts the batches from one of `first_steps` up to the next."""

    batches: Batches
    first_steps: range
    rank: int
    world: int
    slots: Slots

    def __len__(self) -> int:
        return len(self.first_steps)

    def __getitem__(self, job: int) -> bytes:
        stream = self.batches.stream(self.first_steps[job], self.rank, self.world)
        return self.slots.pack(job % self.slots.count, list(islice(stream, self.first_steps.step)))


def _leave_requeueing_to_the_trainer(worker: int) -> None:
    """A worker inherits Lightning's handler of SLURM's warning."""
    signal.signal(signal.SIGUSR1, signal.SIG_IGN)
