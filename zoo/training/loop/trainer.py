"""Running one stage under Lightning: its trainer, checkpoints, callbacks and loggers."""

import copy
import logging
import pickle
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import torch
from lightning.pytorch import Callback, Trainer, loggers
from lightning.pytorch.plugins.io import TorchCheckpointIO
from lightning.pytorch.strategies import DDPStrategy
from lightning.pytorch.utilities.exceptions import MisconfigurationException, SIGTERMException

from zoo.errors import ZooError, unknown
from zoo.files import atomic
from zoo.models.parts.arguments import Part, name_and_arguments
from zoo.progress import progress_bar
from zoo.training.cluster.deadline import Deadline, OutOfTime, slurm_job
from zoo.training.cluster.launch import cluster_environment, device_of, devices_per_node
from zoo.training.folder import RunFolder
from zoo.training.loop.module import Stage
from zoo.training.loop.pace import PaceWarning
from zoo.training.recipes.schema import Machine, Recipe, Train


class _AtomicCheckpoints(TorchCheckpointIO):
    """Lightning stages a checkpoint in the system's temporary folder, from where the move may be a slow copy."""

    def save_checkpoint(self, checkpoint: dict[str, Any], path: Any, storage_options: Any = None) -> None:
        with atomic(Path(path)) as scratch:
            torch.save(checkpoint, scratch)


class Callbacks:
    """The user's. Each stage gets them in their first state, or one seed's best score would stop the next."""

    def __init__(self, callbacks: Sequence[Callback] = ()) -> None:
        if not (isinstance(callbacks, Sequence) and all(isinstance(one, Callback) for one in callbacks)):
            raise ZooError("`callbacks` is a list of instances of lightning.pytorch.Callback.")
        self._with_states = [(one, copy.deepcopy(one.state_dict())) for one in callbacks]
        self.names = " ".join(type(one).__name__ for one in callbacks)

    def fresh(self) -> list[Callback]:
        for callback, state in self._with_states:
            callback.load_state_dict(copy.deepcopy(state))
        return [callback for callback, _ in self._with_states]


class _Bookkeeping(Callback):
    """Progress, the log and checkpoints."""

    def __init__(self, folder: RunFolder | None, deadline: Deadline, advance: Callable[[int], None]) -> None:
        self.folder, self.deadline, self.advance = folder, deadline, advance
        self.saved = self.stepped = time.monotonic()

    def on_train_start(self, trainer: Trainer, stage: Any) -> None:
        self.step = trainer.global_step
        self.advance(self.step)

    def on_train_batch_end(self, trainer: Trainer, stage: Any, *_: Any) -> None:
        if trainer.global_step == self.step:  # gradients are still being accumulated
            return
        self.step = trainer.global_step
        self.advance(1)
        has_logged, folder = stage.end_step(), self.folder
        # Several processes would have to agree at every step, so they look at the time only when they log.
        if folder is None or not (has_logged or trainer.world_size == 1):
            return
        now = time.monotonic()
        is_late, self.stepped = self.deadline.is_within(now - self.stepped, trainer.world_size), now
        due = has_logged and trainer.strategy.broadcast(now - self.saved >= stage.machine.checkpoint_seconds)
        ended = trainer.global_step == trainer.max_steps or trainer.should_stop
        # A run may be stopped or requeued before it has scored, and should not train again for that.
        may_resume = ended and (stage.number + 1 < len(folder.recipe.stages) or self.deadline.is_set or slurm_job())
        if due or is_late or may_resume:
            trainer.save_checkpoint(folder.checkpoint(stage.number), weights_only=False)
            self.saved = time.monotonic()
        if (due or is_late or ended) and trainer.is_global_zero:
            folder.write_history(stage.history)
        if is_late:
            raise OutOfTime


@contextmanager
def _quiet_lightning() -> Iterator[None]:
    """Its tips and its warnings about data loaders and resuming do not apply to step-keyed batches."""
    logs = [logging.getLogger(name) for name in ("lightning.pytorch", "lightning.fabric")]
    levels = [log.level for log in logs]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=r"lightning\.")
        for log in logs:
            log.setLevel(logging.ERROR)
        try:
            yield
        finally:
            for log, level in zip(logs, levels, strict=True):
                log.setLevel(level)


def fit_stage(stage: Stage, recipe: Recipe, folder: RunFolder | None, deadline: Deadline, own: Callbacks) -> Trainer:
    checkpoint = _readable(folder.checkpoint(stage.number)) if folder else None
    with _quiet_lightning():
        trainer = make_trainer(recipe.machine, stage.settings, stage.steps, folder.logs if folder else Path("runs"))
        if (size := stage.settings.batch_size) < 2 * trainer.world_size:
            raise ZooError(f"A batch of {size} is too small to share among the devices. Raise train.batch_size.")
        with progress_bar(f"Training {recipe.stem}", stage.steps, show=trainer.is_global_zero) as advance:
            callbacks: list[Callback] = trainer.callbacks  # type: ignore[attr-defined]
            callbacks += [_Bookkeeping(folder, deadline, advance), *own.fresh()]
            if recipe.machine.wants_gpu and trainer.strategy.root_device.type == "cpu" and trainer.is_global_zero:
                callbacks.append(PaceWarning(recipe))
            try:
                trainer.fit(stage, ckpt_path=checkpoint, weights_only=True)
            except SIGTERMException:
                raise SystemExit(143) from None  # Lightning's own would exit with success
    return trainer


def _readable(checkpoint: Path) -> Path | None:
    if not checkpoint.is_file():
        return None
    try:
        torch.load(checkpoint, "cpu", weights_only=True, mmap=True)
    except (RuntimeError, OSError, EOFError, pickle.UnpicklingError) as error:
        raise ZooError(f"{checkpoint} is truncated or corrupt. Delete it, and that stage starts again.") from error
    return checkpoint


@_quiet_lightning()
def make_trainer(machine: Machine, settings: Train, steps: int, log_folder: Path) -> Trainer:
    device, devices, cluster = device_of(machine), devices_per_node(machine), cluster_environment(machine)
    on_cuda = device.type == "cuda"
    precision: Any = settings.precision
    if precision == "auto":
        precision = ("bf16-mixed" if torch.cuda.is_bf16_supported(False) else "16-mixed") if on_cuda else "32"
    names_a_gpu = on_cuda and ":" in machine.device
    try:
        return Trainer(
            accelerator=device.type,
            devices=list(range(device.index, device.index + devices)) if names_a_gpu else devices,
            num_nodes=machine.nodes,
            strategy=DDPStrategy() if devices * machine.nodes > 1 else "auto",
            precision=precision,
            max_steps=steps,
            accumulate_grad_batches=settings.accumulate,
            check_val_every_n_epoch=None,  # tells EarlyStopping and its like to look at each validation
            val_check_interval=1,
            gradient_clip_val=settings.optimizer.clip,
            logger=[_logger(part, log_folder) for part in machine.loggers] or False,
            plugins=[_AtomicCheckpoints(), *([cluster] if cluster else [])],
            default_root_dir=log_folder,
            enable_checkpointing=False,
            enable_progress_bar=False,
            enable_model_summary=False,
            use_distributed_sampler=False,
        )
    except (MisconfigurationException, ValueError) as error:
        if isinstance(error, ZooError):
            raise
        raise ZooError(f"This machine cannot run the recipe: {error} Change its `machine` settings.") from error


def _logger(part: Part, folder: Path) -> loggers.Logger:
    name, arguments = name_and_arguments(part, "logger")
    known = {
        title.removesuffix("Logger").lower(): getattr(loggers, title) for title in loggers.__all__ if title != "Logger"
    }
    if name not in known:
        raise unknown("logger", name, known)
    try:
        return known[name](**{"save_dir": str(folder)} | arguments)
    except (ImportError, TypeError) as error:
        raise ZooError(f"The {name} logger cannot start: {error}") from error
