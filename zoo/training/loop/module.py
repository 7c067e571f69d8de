"""The Lightning modules that train one stage."""

import math
import time
from collections.abc import Iterator
from fnmatch import fnmatchcase
from functools import partial
from typing import Any

import numpy as np
import torch
from lightning.pytorch import LightningModule
from lightning.pytorch.utilities import move_data_to_device
from torch import Tensor, distributed, nn

from zoo.errors import ZooError, unknown
from zoo.inputs.batch import Batch
from zoo.inputs.examples import Examples
from zoo.models import Model
from zoo.training.cluster.prefetch import SLOW_SECONDS, default_workers, prefetched
from zoo.training.loop.batches import Batches, TrainingBatches, class_weights
from zoo.training.loop.optimisers import classification_loss, make_optimizer, rate_factor, regression_loss
from zoo.training.loop.validation import Best, validation_figures, watched_figure
from zoo.training.recipes.schema import Train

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
    return {name for name in names if any(fnmatchcase(name, pattern) for pattern in settings.trainable)}


def share_buffers(model: Model) -> None:
    """Each process has its own batch statistics. This gives all of them the first one's."""
    for buffer in model.buffers():
        if buffer.numel() and buffer.is_contiguous():
            distributed.broadcast(buffer, 0)


class BaseStage(LightningModule):
    """`history` and `seconds` travel in the checkpoint, so a resumed run's log has no gap and no repeat."""

    def __init__(
        self,
        model: Model,
        batches: Batches,
        number: int,
        history: list[dict[str, float]],
        seconds: float,
        compile_model: bool = False,
    ) -> None:
        super().__init__()
        self.model, self.batches, self.number = model, batches, number
        self.settings, self.history, self.seconds = batches.settings, history, seconds
        self.first_step = 0
        self.workers: int | None = None
        self._recent: list[dict[str, Tensor]] = []
        self._losses = torch.compile(self.losses) if compile_model else self.losses
        trainable = trainable_names(model, self.settings)
        for name, parameter in model.named_parameters():
            parameter.requires_grad_(name in trainable)
        self.set_modes()

    def losses(self, batch: Batch, targets: Any) -> dict[str, Tensor]:
        """The terms whose sum is minimised. Several are logged apart too."""
        raise NotImplementedError

    def is_validation_due(self) -> bool:
        return False

    def validate(self) -> dict[str, float]:
        raise NotImplementedError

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

    def train_dataloader(self) -> Any:
        stage, trainer, device = self, self.trainer, self.trainer.strategy.root_device
        workers, slower_than = self.workers, 0.0
        if workers is None:
            workers, slower_than = default_workers(device, trainer.num_devices), SLOW_SECONDS
        stream = partial(prefetched, workers=workers, pin=device.type == "cuda", slower_than=slower_than)

        class Stream:
            def __iter__(self) -> Iterator[tuple[Batch, Any]]:
                return stream(stage.batches, stage.first_step, trainer.global_rank, trainer.world_size)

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
        return make_optimizer(parameters, self.settings.optimizer, self.batches.size, is_mixed, hidden)

    def on_train_start(self) -> None:
        self._clock = time.perf_counter()

    def training_step(self, pair: tuple[Batch, Any]) -> Tensor:
        step, settings = self.global_step, self.settings
        watched = "val_r2" if self.model.regression else "val_accuracy"
        accuracies = self.logged(watched) if settings.schedule.name == "plateau" else ()
        self._rate = settings.optimizer.lr * rate_factor(settings.schedule, step, self.batches.steps, accuracies)
        for group in self.trainer.optimizers[0].param_groups:
            group["lr"] = self._rate * group["share"]
        self._seed_dropout(step)
        losses = self._losses(*pair)
        loss = torch.stack(list(losses.values())).sum()
        self._recent.append({name: term.detach() for name, term in (losses | {"loss": loss}).items()})
        return loss

    def _seed_dropout(self, step: int) -> None:
        seed = int(np.random.SeedSequence([*self.batches.seed, 3, step, self.global_rank]).generate_state(1)[0])
        torch.default_generator.manual_seed(seed)
        if self.device.type != "cpu":
            torch.get_device_module(self.device).manual_seed(seed)

    def end_step(self) -> bool:
        """Log and validate when due. True if the history is now up to date, so that a checkpoint may be taken."""
        step, validate = self.global_step, self.is_validation_due()
        if not (validate or step == self.batches.steps or step % LOG_STEPS == 0):
            return False
        reduce = self.trainer.strategy.reduce
        means = {
            name: float(reduce(torch.stack([one[name] for one in self._recent]).mean())) for name in self._recent[0]
        }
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
        now = time.perf_counter()
        self.seconds, self._clock = self.seconds + now - self._clock, now

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint["zoo"] = {"history": self.history, "seconds": self.seconds}

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        self.history[:], self.seconds = checkpoint["zoo"]["history"], checkpoint["zoo"]["seconds"]
        self.first_step = checkpoint["global_step"]


class Stage(BaseStage):
    """Learns a task's labels."""

    class_weights: Tensor

    def __init__(
        self,
        model: Model,
        batches: TrainingBatches,
        validation: Examples | None,
        number: int,
        history: list[dict[str, float]],
        seconds: float,
        compile_model: bool = False,
    ) -> None:
        super().__init__(model, batches, number, history, seconds, compile_model)
        self.validation, self.best = validation, Best(self.settings.min_gain)
        weights = class_weights(batches.examples.split.label, len(model.labels), self.settings.loss.class_weights)
        self.register_buffer("class_weights", torch.tensor(weights, dtype=torch.float32), persistent=False)

    def losses(self, batch: Batch, targets: Tensor) -> dict[str, Tensor]:
        settings = self.settings
        return {"loss": self.model.loss(batch, partial(self.criterion, truth=targets), settings.part)}

    def criterion(self, outputs: Tensor, truth: Tensor) -> Tensor:
        if self.model.regression:
            return regression_loss(outputs, truth, self.model.config.scales)
        return classification_loss(outputs, truth, self.settings.loss, self.class_weights.to(outputs.device))

    def on_train_start(self) -> None:
        super().on_train_start()
        if self.settings.keep == "best" and not self.first_step:
            self.log_row(self.validate())

    def is_validation_due(self) -> bool:
        every = self.settings.validate_every or max(1, self.batches.size // self.settings.batch_size)
        return self.validation is not None and (self.global_step == self.batches.steps or self.global_step % every == 0)

    def validate(self) -> dict[str, float]:
        assert self.validation is not None
        if self.trainer.world_size > 1:
            share_buffers(self.model)
        figures = validation_figures(self.model, self.validation, self.settings.part, self.criterion)
        self.set_modes()
        kept = self.model if self.settings.keep == "best" else None
        self.best.consider(watched_figure(self.model, figures), kept, self.global_step)
        if self.has_stopped_early:
            self.trainer.should_stop = True
        return figures

    @property
    def has_stopped_early(self) -> bool:
        return self.best.waited >= (self.settings.patience or math.inf)

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        super().on_save_checkpoint(checkpoint)
        checkpoint["zoo"]["best"] = vars(self.best)

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        super().on_load_checkpoint(checkpoint)
        vars(self.best).update(checkpoint["zoo"].get("best", {}))
        if self.has_stopped_early:
            self.first_step = self.batches.steps
            self.trainer.should_stop = True
