"""Training a model through a recipe's stages."""

import logging
import pickle
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import torch
from lightning.pytorch import Callback, Trainer, loggers
from lightning.pytorch.plugins.io import TorchCheckpointIO
from lightning.pytorch.strategies import DDPStrategy
from lightning.pytorch.utilities.exceptions import MisconfigurationException, SIGTERMException
from torch import distributed

from zoo.errors import ZooError, unknown
from zoo.files import atomic
from zoo.inputs.examples import Examples
from zoo.models import Model
from zoo.models.parts.arguments import Part, name_and_arguments
from zoo.models.parts.classical import Classical
from zoo.progress import progress_bar
from zoo.scoring.inference import infer
from zoo.tasks import Split, Task
from zoo.tasks.splits import hold_out
from zoo.training.batches import TrainingBatches, class_weights
from zoo.training.folder import RunFolder
from zoo.training.module import Stage
from zoo.training.recipe import Machine, Train


class _AtomicCheckpoints(TorchCheckpointIO):
    """Lightning stages a checkpoint in the system's temporary folder, from where the move may be a slow copy."""

    def save_checkpoint(self, checkpoint: dict[str, Any], path: Any, storage_options: Any = None) -> None:
        with atomic(Path(path)) as scratch:
            torch.save(checkpoint, scratch)


class _Bookkeeping(Callback):
    def __init__(self, folder: RunFolder, advance: Callable[[int], None]) -> None:
        self.folder, self.advance = folder, advance
        self.saved = time.monotonic()

    def on_train_start(self, trainer: Trainer, stage: Any) -> None:
        self.advance(trainer.global_step)

    def on_train_batch_end(self, trainer: Trainer, stage: Any, *_: Any) -> None:
        self.advance(1)
        if not stage.end_step():
            return
        due = time.monotonic() - self.saved >= self.folder.recipe.machine.checkpoint_seconds
        ended, more_stages = trainer.global_step == trainer.max_steps, stage.number + 1 < len(self.folder.recipe.stages)
        if due := trainer.strategy.broadcast(due) or (ended and more_stages):
            trainer.save_checkpoint(self.folder.checkpoint(stage.number), weights_only=False)
            self.saved = time.monotonic()
        if (due or ended) and trainer.is_global_zero:
            self.folder.write_history(stage.history)


def fit(model: Model, task: Task, split: Split, folder: RunFolder) -> tuple[dict[str, Any], list[dict[str, float]]]:
    """Train in place, resuming from the folder's checkpoints. Returns steps, seconds and hardware, and the log."""
    recipe = folder.recipe
    history: list[dict[str, float]] = []
    steps, seconds = 0, 0.0
    for number, settings in enumerate(recipe.plan()):
        kept, held = hold_out(split, settings.validation, task.patient_wise) if settings.validation else (split, None)
        examples = Examples.of_task(task, kept, model.spec, training=True)
        validation = Examples.of_task(task, held, model.spec, training=True) if held else None
        batches = TrainingBatches(examples, settings, (recipe.seed, number))
        stage = Stage(model, batches, validation, number, history, seconds, recipe.machine.compile)
        trainer = _fit_stage(stage, folder)
        steps, seconds = steps + batches.steps, stage.seconds

    device = trainer.strategy.root_device
    model.to(device).requires_grad_(True).eval()
    if trainer.world_size > 1:
        for buffer in model.buffers():  # each process has its own batch statistics
            if buffer.numel() and buffer.is_contiguous():
                distributed.broadcast(buffer, 0)
    if isinstance(classical := model.head.classifier, Classical):
        started = time.perf_counter()
        chosen = _subsample(kept.label, classical.max_examples, settings.resample, recipe.seed)
        classical.fit(infer(model, examples, model.features, chosen), kept.label[chosen])
        seconds += time.perf_counter() - started
    accelerator = torch.cuda.get_device_name(device) if device.type == "cuda" else device.type
    hardware = {"device": accelerator, "processes": trainer.world_size, "precision": str(trainer.precision)}
    return {"steps": steps, "train_seconds": round(seconds, 2), "hardware": hardware}, history


def _fit_stage(stage: Stage, folder: RunFolder) -> Trainer:
    checkpoint, machine = folder.checkpoint(stage.number), folder.recipe.machine
    with _quiet_lightning():
        trainer = make_trainer(machine, stage.settings, stage.batches.steps, folder.path)
        description = f"Training {folder.recipe.stem}"
        with progress_bar(description, stage.batches.steps, show=trainer.is_global_zero) as advance:
            trainer.callbacks.append(_Bookkeeping(folder, advance))  # type: ignore[attr-defined]
            try:
                trainer.fit(stage, ckpt_path=_readable(checkpoint), weights_only=True)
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


def make_trainer(machine: Machine, settings: Train, steps: int, log_folder: Path) -> Trainer:
    on_cuda = machine.device in ("auto", "cuda") and torch.cuda.is_available()
    precision: Any = settings.precision
    if precision == "auto":
        precision = ("bf16-mixed" if torch.cuda.is_bf16_supported(False) else "16-mixed") if on_cuda else "32"
    devices = machine.devices if machine.devices != "auto" else torch.cuda.device_count() if on_cuda else 1
    if settings.batch_size < 2 * devices * machine.nodes:
        raise ZooError(
            f"A batch of {settings.batch_size} is too small to share among the devices. Raise train.batch_size."
        )
    try:
        return Trainer(
            accelerator=machine.device,
            devices=devices,
            num_nodes=machine.nodes,
            strategy=DDPStrategy() if devices * machine.nodes > 1 else "auto",
            precision=precision,
            max_steps=steps,
            gradient_clip_val=settings.optimizer.clip,
            logger=[_logger(part, log_folder) for part in machine.loggers] or False,
            plugins=[_AtomicCheckpoints()],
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


def _subsample(labels: np.ndarray, size: int, resample: float, seed: int) -> np.ndarray:
    """At most `size` sorted indices, favouring rare classes as the training batches do."""
    weights = class_weights(labels, labels.max() + 1, resample)[labels]
    return np.sort(
        np.random.default_rng(seed).choice(len(labels), min(size, len(labels)), False, weights / weights.sum())
    )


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
