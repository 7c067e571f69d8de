"""The Lightning module that trains one stage, whatever its objective."""

import math
import time
from collections.abc import Iterator
from fnmatch import fnmatchcase
from functools import partial, reduce
from itertools import cycle
from typing import Any

import numpy as np
import torch
from lightning.pytorch import LightningModule
from lightning.pytorch.utilities import move_data_to_device
from torch import Tensor, distributed, nn

from zoo.errors import ZooError, unknown
from zoo.inputs.batch import Batch
from zoo.models import Model
from zoo.models.ours.fusion import ModelBranch
from zoo.training.cluster.prefetch import SLOW_SECONDS, default_workers, prefetched
from zoo.training.loop.augmentations import augmented, named_augmentations
from zoo.training.loop.optimisers import MovingAverage, make_optimizer, rate_factor
from zoo.training.loop.validation import Best, watched_figure
from zoo.training.objectives.base import Objective
from zoo.training.recipes.schema import Machine, Train

LOG_STEPS = 25


def trainable_names(model: Model, settings: Train) -> set[str]:
    modules = dict(model.encoder.named_modules())
    if settings.part and model.regression:
        raise ZooError("train.part trains on a part's own class scores, which a regression has none of. Remove it.")
    if settings.part and settings.part not in modules:
        raise unknown(f"part of {model.config.name}", settings.part, [name for name in modules if name.count(".") < 2])
    prefix = f"encoder.{settings.part}." if settings.part else ""
    names = [name for name, _ in model.named_parameters() if name.startswith(prefix)]
    for pattern in settings.trainable:
        if not any(fnmatchcase(name, pattern) for name in names):
            raise unknown("trainable pattern", pattern, {".".join(name.split(".")[:2]) + ".*" for name in names})
    branches = ((name, one) for name, one in model.named_modules() if isinstance(one, ModelBranch))
    frozen = tuple(f"{name}.model." for name, branch in branches if branch.frozen)
    names = [name for name in names if not name.startswith(frozen)]
    return {name for name in names if any(fnmatchcase(name, pattern) for pattern in settings.trainable)}


def share_buffers(model: Model) -> None:
    """Each process has its own batch statistics. This gives all of them the first one's."""
    for buffer in model.buffers():
        if buffer.numel() and buffer.is_contiguous():
            distributed.broadcast(buffer, 0)


class Stage(LightningModule):
    """`history` and `seconds` travel in the checkpoint, so a resumed run's log has no gap and no repeat."""

    def __init__(
        self, objective: Objective, machine: Machine, number: int, history: list[dict[str, float]], seconds: float
    ) -> None:
        super().__init__()
        self.model, self.heads = objective.model, objective.heads
        self.objective, self.settings, self.steps = objective, objective.settings, objective.steps
        self.machine, self.number, self.history, self.seconds = machine, number, history, seconds
        self.first_step, self.best = 0, Best(self.settings.min_gain)
        self.average = MovingAverage(self.model, self.settings.ema)
        self._parts = cycle(range(self.settings.accumulate))
        self._augmentations = named_augmentations(self.settings.augment)
        self._recent: list[dict[str, Tensor]] = []
        self._losses = torch.compile(objective.losses) if machine.compile else objective.losses
        trainable = trainable_names(self.model, self.settings)
        for name, parameter in self.model.named_parameters():
            parameter.requires_grad_(name in trainable)
        self.set_modes()

    def logged(self, name: str) -> list[float]:
        """This stage's, so far."""
        return [row[name] for row in self.history if row["stage"] == self.number and name in row]

    def set_modes(self) -> None:
        """A frozen module keeps its batch statistics too."""
        self.model.train()
        for module in self.model.modules():
            parameters = list(module.parameters())
            if parameters and not any(parameter.requires_grad for parameter in parameters):
                module.eval()
            if self.settings.freeze_norm and isinstance(module, nn.BatchNorm1d | nn.BatchNorm2d):
                module.eval()
            if isinstance(module, nn.RNNBase):  # cuDNN passes gradients through one only in training mode
                module.train()
        self.objective.set_modes()

    def train_dataloader(self) -> Any:
        stage, trainer, device = self, self.trainer, self.trainer.strategy.root_device
        parts = self.settings.accumulate
        draw = partial(_part_of_step, self.objective, parts, trainer.global_rank, trainer.world_size)
        workers, slower_than = self.machine.workers, 0.0
        if workers is None:
            workers, slower_than = default_workers(device, trainer.num_devices), SLOW_SECONDS

        class Stream:
            def __iter__(self) -> Iterator[tuple[Batch, Any]]:
                steps = range(stage.first_step * parts, stage.steps * parts)
                return prefetched(draw, steps, workers or 0, device.type == "cuda", slower_than)

        return Stream()

    def transfer_batch_to_device(self, batch: Any, device: torch.device, dataloader_idx: int) -> Any:
        if device.type == "cpu":
            return batch
        inputs, targets = batch
        # Only CUDA keeps a host tensor alive until a copy that does not block has read it.
        return inputs.to(device, non_blocking=device.type == "cuda"), move_data_to_device(targets, device)

    def configure_optimizers(self) -> torch.optim.Optimizer:
        parameters = [parameter for parameter in self.parameters() if parameter.requires_grad]
        is_mixed = "mixed" in str(self.trainer.precision)
        hidden = set(self.model.encoder.parameters())
        return make_optimizer(parameters, self.settings.optimizer, self.objective.size, is_mixed, hidden)

    def on_train_start(self) -> None:
        self._clock = time.perf_counter()
        self._recent, self.average.tensors = move_data_to_device((self._recent, self.average.tensors), self.device)
        if self.settings.keep == "best" and not self.first_step:
            self.log_row(self.validate())

    def training_step(self, pair: tuple[Batch, Any]) -> Tensor:
        step, settings = self.global_step, self.settings
        watched = "val_r2" if self.model.regression else "val_accuracy"
        accuracies = self.logged(watched) if settings.schedule.name == "plateau" else ()
        self._rate = settings.optimizer.lr * rate_factor(settings.schedule, step, self.steps, accuracies)
        for group in self.trainer.optimizers[0].param_groups:
            group["lr"] = self._rate * group["share"]
        share = self.global_rank * settings.accumulate + next(self._parts)
        for_dropout, for_batch = np.random.SeedSequence([*self.objective.seed, 3, step, share]).generate_state(2)
        self._seed_dropout(int(for_dropout))
        batch, targets = pair
        losses = self._losses(augmented(batch, self._augmentations, int(for_batch)), targets)
        loss = reduce(torch.add, losses.values())
        self._recent.append({name: term.detach() for name, term in (losses | {"loss": loss}).items()})
        return loss

    def _seed_dropout(self, seed: int) -> None:
        torch.default_generator.manual_seed(seed)
        if self.device.type != "cpu":
            torch.get_device_module(self.device).manual_seed(seed)

    def end_step(self) -> bool:
        """Log and validate when due. True if it has logged."""
        step, validate = self.global_step, self.is_validation_due()
        self.average.update(step)
        if not (validate or step == self.steps or step % LOG_STEPS == 0):
            return False
        losses = {name: torch.stack([one[name] for one in self._recent]) for name in self._recent[0]}
        means = {name: float(self.trainer.strategy.reduce(own.mean())) for name, own in losses.items()}
        self._recent.clear()
        if not np.isfinite(means["loss"]):
            raise ZooError(
                f"The loss of {self.model.config.name} became NaN or infinite by step {step}, so the run stopped. "
                "Lower train.optimizer.lr, or set train.optimizer.clip."
            )
        self.log_row({"lr": self._rate} | means | (self.validate() if validate else {}))
        return True

    def log_row(self, figures: dict[str, float]) -> None:
        row = {"stage": self.number, "step": self.global_step} | figures
        self.history.append(row)
        for logger in self.loggers:
            logger.log_metrics(row, self.global_step)
        self.trainer.callback_metrics.update({name: torch.tensor(figure) for name, figure in figures.items()})
        if "val_loss" in figures:  # Lightning's own validation loop, which would call this, is not used
            for callback in self.trainer.callbacks:  # type: ignore[attr-defined]
                callback.on_validation_end(self.trainer, self)
        now = time.perf_counter()
        self.seconds, self._clock = self.seconds + now - self._clock, now

    def is_validation_due(self) -> bool:
        every = self.settings.validate_every or max(1, self.objective.size // self.settings.step_size)
        is_due = self.global_step == self.steps or self.global_step % every == 0
        return is_due and self.objective.validation is not None

    def validate(self) -> dict[str, float]:
        self.average.swap()
        if self.trainer.world_size > 1:
            share_buffers(self.model)
        figures = self.objective.validate()
        self.set_modes()
        kept = self.model if self.settings.keep == "best" else None
        self.best.consider(watched_figure(self.model, figures), kept, self.global_step)
        self.average.swap()
        if self.has_stopped_early:
            self.trainer.should_stop = True
        return figures

    @property
    def has_stopped_early(self) -> bool:
        return self.best.waited >= (self.settings.patience or math.inf)

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint["zoo"] = {
            "history": self.history,
            "seconds": self.seconds + time.perf_counter() - self._clock,
            "best": vars(self.best),
            "unlogged": self._recent,
            "average": self.average.tensors,
            "has_stopped": self.trainer.should_stop,
        }

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        _move_heads(checkpoint["state_dict"])
        saved = checkpoint["zoo"]
        self.history[:], self.seconds = saved["history"], saved["seconds"]
        self._recent, self.average.tensors = saved.get("unlogged", []), saved.get("average", [])
        vars(self.best).update(saved.get("best", {}))
        self.first_step = checkpoint["global_step"]
        if self.has_stopped_early or saved.get("has_stopped"):
            self.first_step = self.steps
            self.trainer.should_stop = True


def _part_of_step(objective: Objective, parts: int, rank: int, world: int, number: int) -> tuple[Batch, Any]:
    """Accumulated batches share a step's examples as devices do."""
    step, part = divmod(number, parts)
    return objective.batch(step, rank * parts + part, world * parts)


def _move_heads(state: dict[str, Tensor]) -> None:
    """Checkpoints up to version 0.2 hold an objective's heads beside the model, or under `objective`."""
    for name in [name for name in state if not name.startswith(("model.", "heads."))]:
        state[f"heads.{name.removeprefix('objective.')}"] = state.pop(name)
