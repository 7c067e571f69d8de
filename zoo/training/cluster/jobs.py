"""Running a sweep's runs side by side on one device, each in a process of its own."""

import multiprocessing
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from multiprocessing.connection import wait
from typing import Any, TypeVar

import torch

from zoo import environment
from zoo.errors import ZooError
from zoo.parallel import end_with_parent
from zoo.training.cluster.launch import device_of, process_count
from zoo.training.recipes.schema import Machine

GPU_BYTES_A_JOB = 8 << 30
"""A guess that is meant to cover the largest models. Most need far less, and then more jobs can be asked for."""
Item = TypeVar("Item")


def job_count(jobs: int | str, machines: Sequence[Machine]) -> int:
    """How many of these runs go side by side."""
    if jobs != "auto" and not (str(jobs).isdecimal() and int(jobs)):
        raise ZooError(f"The number of jobs is auto, or a whole number from 1; not {jobs}.")
    if any(process_count(machine) > 1 for machine in machines):
        if jobs != "auto" and int(jobs) > 1:
            raise ZooError("Jobs share one device, but these runs each take several. Set machine.devices=1.")
        return 1
    wanted = min(map(_room_for, machines), default=1) if jobs == "auto" else int(jobs)
    return max(1, min(wanted, len(machines)))


def _room_for(machine: Machine) -> int:
    """Each job keeps its threads busy, and at least one: on a GPU, that one feeds it."""
    device, on_cores = device_of(machine), _cores() // (machine.threads or 1)
    if device.type == "cuda":
        return min(on_cores, torch.cuda.get_device_properties(device).total_memory // GPU_BYTES_A_JOB)
    return on_cores if device.type == "cpu" else 1


def share_of(machine: Machine, jobs: int) -> Machine:
    """Unless the recipe says otherwise, a job takes its share of the cores, and cuts its own batches."""
    threads = machine.threads or max(1, _cores() // jobs)
    return machine.model_copy(update={"threads": threads, "workers": machine.workers or 0})


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def side_by_side(work: Callable[[Item], None], items: Iterable[Item], jobs: int) -> Iterator[tuple[Item, int]]:
    """Each item with its process's exit status, as they end. An item is drawn only when it can start.

    A pool would end all its work when one worker is killed, as for lack of memory.
    """
    # A fork of a server that has imported torch starts at once, and unlike a fork of this process, it may use CUDA.
    context: Any = multiprocessing.get_context("forkserver" if os.name == "posix" else "spawn")
    if os.name == "posix":
        context.set_forkserver_preload(["zoo.training.sweep"])
    running: dict[int, tuple[Item, Any]] = {}

    def ended() -> Iterator[tuple[Item, int]]:
        for sentinel in wait(list(running)):
            item, process = running.pop(sentinel)  # type: ignore[arg-type]
            process.join()
            yield item, process.exitcode

    try:
        for item in items:
            process = context.Process(target=_job, args=(work, item, dict(os.environ)))
            process.start()
            running[process.sentinel] = item, process
            if len(running) == jobs:
                yield from ended()
        while running:
            yield from ended()
    finally:
        for _, process in running.values():
            process.kill()
            process.join()


def _job(work: Callable[[Item], None], item: Item, variables: Mapping[str, str]) -> None:
    os.environ.clear()  # the server's are those of the first sweep
    os.environ.update(variables, TTY_COMPATIBLE="0")  # progress as lines: several bars would draw over each other
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"
    end_with_parent()  # a job that outlived a killed sweep would keep its run locked
    environment.keep_freed_memory()
    work(item)
