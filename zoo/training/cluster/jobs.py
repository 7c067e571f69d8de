"""How many of a sweep's runs fit side by side on one device, and what each gets of it."""

import os
from collections.abc import Sequence

import torch

from zoo.errors import ZooError
from zoo.training.cluster.launch import device_of, process_count
from zoo.training.recipes.schema import Machine

GPU_BYTES_A_JOB = 8 << 30
"""A guess that is meant to cover the largest models. Most need far less, and then more jobs can be asked for."""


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
