"""Who started this process (a shell, SLURM or torchrun), and whether that fits what the recipe asks for."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

import torch
from lightning.fabric.plugins.environments import (
    ClusterEnvironment,
    LightningEnvironment,
    SLURMEnvironment,
    TorchElasticEnvironment,
)
from lightning.fabric.utilities.rank_zero import rank_zero_only
from torch import distributed

from zoo.devices import pick_device
from zoo.errors import ZooError
from zoo.training.recipes.schema import Machine

RANKS = ("RANK", "SLURM_PROCID", "LOCAL_RANK", "NODE_RANK")
_works_alone = ContextVar("works_alone", default=False)
_is_silenced = ContextVar("is_silenced", default=False)


def device_of(machine: Machine) -> torch.device:
    """The first, if the run takes several."""
    return pick_device(machine.device)


def devices_per_node(machine: Machine) -> int:
    if machine.devices != "auto":
        return machine.devices
    takes_every_gpu = machine.device in ("auto", "cuda") and torch.cuda.is_available()
    return torch.cuda.device_count() if takes_every_gpu else 1


def process_count(machine: Machine) -> int:
    return devices_per_node(machine) * machine.nodes


@contextmanager
def launched(machines: Sequence[Machine]) -> Iterator[None]:
    """Within it, a process whose runs each need one process is its own main one."""
    for machine in machines:
        cluster_environment(machine)  # refuses a launch that does not fit
    token = _works_alone.set(all(process_count(machine) == 1 for machine in machines))
    lightning = LightningEnvironment()
    callers_rank = getattr(rank_zero_only, "rank", 0)
    if _works_alone.get():
        lightning.set_global_rank(0)  # it took a rank from the launcher's variables, and would silence the loggers
    try:
        yield
    finally:
        # The processes of a shared run stay in their group, and keep their ranks in it.
        if _works_alone.get():
            lightning.set_global_rank(callers_rank)
        _works_alone.reset(token)


def started_processes(machine: Machine) -> int:
    """Lightning starts them only for a stage that takes steps. A head alone is fitted by one."""
    return distributed.get_world_size() if process_count(machine) > 1 and distributed.is_initialized() else 1


def is_main_process() -> bool:
    if _works_alone.get():
        return True
    if distributed.is_available() and distributed.is_initialized():
        return distributed.get_rank() == 0
    return all(os.environ.get(name, "0") == "0" for name in RANKS)


def cluster_environment(machine: Machine) -> ClusterEnvironment | None:
    """None leaves it to Lightning, which knows more launchers than these two."""
    wanted = process_count(machine)
    if TorchElasticEnvironment.detect():
        launcher, started = "torchrun", int(os.environ.get("WORLD_SIZE", 1))
    elif SLURMEnvironment.detect():
        launcher, started = "srun", int(os.environ["SLURM_NTASKS"])
    else:
        return LightningEnvironment() if wanted == 1 else None
    if started == wanted:
        return TorchElasticEnvironment() if launcher == "torchrun" else _slurm(machine)
    # Tasks that each do their own share of a sweep; or one task that starts a process for each of its devices.
    if wanted == 1 or (launcher, started, machine.nodes) == ("srun", 1, 1):
        return LightningEnvironment()
    raise ZooError(
        f"{launcher} started {started} process(es), but the recipe asks for {devices_per_node(machine)} on each of "
        f"{machine.nodes} node(s). Start that many, or change machine.devices and machine.nodes."
    )


def _slurm(machine: Machine) -> SLURMEnvironment:
    devices = devices_per_node(machine)
    try:
        environment = SLURMEnvironment(auto_requeue=False)
        environment.validate_settings(devices, machine.nodes)
    except (RuntimeError, ValueError) as error:
        raise ZooError(
            f"SLURM's tasks do not match the recipe. Ask for --nodes={machine.nodes} --ntasks-per-node={devices}."
        ) from error
    return environment


def say(message: str) -> None:
    """Tell the user, once for all the processes of a run."""
    if is_main_process() and not _is_silenced.get():
        print(message, file=sys.stderr, flush=True)


@contextmanager
def silenced() -> Iterator[None]:
    """Within it, `say` says nothing. Warnings and progress still show."""
    token = _is_silenced.set(True)
    try:
        yield
    finally:
        _is_silenced.reset(token)
