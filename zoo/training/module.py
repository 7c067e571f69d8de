"""The Lightning module that trains one stage."""

import time
from collections.abc import Iterator
from fnmatch import fnmatchcase
from functools import partial
from typing import Any

import numpy as np
import torch
from lightning.pytorch import LightningModule
from torch import Tensor
from torchmetrics.functional.classification import multiclass_accuracy, multiclass_f1_score

from zoo.errors import ZooError, unknown
from zoo.inputs.batch import Batch
from zoo.inputs.examples import Examples
from zoo.models import Model
from zoo.scoring.inference import infer
from zoo.training.batches import TrainingBatches, class_weights
from zoo.training.optimisation import classification_loss, make_optimizer, rate_factor
from zoo.training.recipe import Train

LOG_STEPS = 25


def trainable_names(model: Model, settings: Train) -> set[str]:
    modules = dict(model.encoder.named_modules())
    if settings.part and settings.part not in modules:
        raise unknown(f"part of {model.config.name}", settings.part, [name for name in modules if name.count(".") < 2])
    prefix = f"encoder.{settings.part}." if settings.part else ""
    names = [name for name, _ in model.named_parameters() if name.startswith(prefix)]
    for pattern in settings.trainable:
        if not any(fnmatchcase(name, pattern) for name in names):
            raise unknown("trainable pattern", pattern, {".".join(name.split(".")[:2]) + ".*" for name in names})
    return {name for name in names if any(fnmatchcase(name, pattern) for pattern in settings.trainable)}


class Stage(LightningModule):
    """`history` and `seconds` travel in the checkpoint, so a resumed run's log has no gap and no repeat."""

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
        super().__init__()
        self.model, self.batches, self.validation, self.number = model, batches, validation, number
        self.settings, self.history, self.seconds = batches.settings, history, seconds
        self.first_step = 0
        self._losses: list[Tensor] = []
        self._model_loss = torch.compile(model.loss) if compile_model else model.loss
        weights = class_weights(batches.examples.split.label, len(model.labels), self.settings.loss.class_weights)
        self.register_buffer("class_weights", torch.tensor(weights, dtype=torch.float32), persistent=False)
        trainable = trainable_names(model, self.settings)
        for name, parameter in model.named_parameters():
            parameter.requires_grad_(name in trainable)
        self._set_modes()

    def _set_modes(self) -> None:
        """A frozen module keeps its batch statistics too."""
        self.model.train()
        for module in self.model.modules():
            parameters = list(module.parameters())
            if parameters and not any(parameter.requires_grad for parameter in parameters):
                module.eval()
            if isinstance(module, torch.nn.RNNBase):  # cuDNN passes gradients through one only in training mode
                module.train()

    def train_dataloader(self) -> Any:
        stage = self

        class Stream:
            def __iter__(self) -> Iterator[tuple[Batch, Tensor]]:
                return stage.batches.stream(stage.first_step, stage.global_rank, stage.trainer.world_size)

        return Stream()

    def transfer_batch_to_device(self, batch: Any, device: torch.device, dataloader_idx: int) -> Any:
        return batch if device.type == "cpu" else tuple(part.to(device, non_blocking=True) for part in batch)

    def configure_optimizers(self) -> torch.optim.Optimizer:
        parameters = [parameter for parameter in self.model.parameters() if parameter.requires_grad]
        return make_optimizer(parameters, self.settings.optimizer, len(self.batches.examples))

    def on_train_start(self) -> None:
        self._clock = time.perf_counter()
        self._accuracies = [
            row["val_accuracy"] for row in self.history if row["stage"] == self.number and "val_accuracy" in row
        ]

    def training_step(self, pair: tuple[Batch, Tensor]) -> Tensor:
        batch, labels = pair
        step, settings = self.global_step, self.settings
        self._rate = settings.optimizer.lr * rate_factor(settings.schedule, step, self.batches.steps, self._accuracies)
        for group in self.trainer.optimizers[0].param_groups:
            group["lr"] = self._rate * group["share"]
        self._seed_dropout(step)
        criterion = partial(
            classification_loss, labels=labels, settings=settings.loss, class_weights=self.class_weights
        )
        loss = self._model_loss(batch, criterion, settings.part)
        self._losses.append(loss.detach())
        return loss

    def _seed_dropout(self, step: int) -> None:
        seed = int(np.random.SeedSequence([*self.batches.seed, 3, step, self.global_rank]).generate_state(1)[0])
        torch.default_generator.manual_seed(seed)
        if self.device.type != "cpu":
            torch.get_device_module(self.device).manual_seed(seed)

    def end_step(self) -> bool:
        """Log and validate when due. True if the history is now up to date, so that a checkpoint may be taken."""
        step, last = self.global_step, self.global_step == self.batches.steps
        epoch = max(1, len(self.batches.examples) // self.settings.batch_size)
        validate = self.validation is not None and (last or step % epoch == 0)
        if not (last or validate or step % LOG_STEPS == 0):
            return False
        loss = float(self.trainer.strategy.reduce(torch.stack(self._losses).mean()))
        self._losses.clear()
        if not np.isfinite(loss):
            raise ZooError(
                f"The loss of {self.model.config.name} became NaN or infinite by step {step}, so the run stopped. "
                "Lower train.optimizer.lr, or set train.optimizer.clip."
            )
        row = {"stage": self.number, "step": step, "lr": self._rate, "loss": loss} | (
            self._validate() if validate else {}
        )
        self.history.append(row)
        for logger in self.loggers:
            logger.log_metrics(row, step)
        now = time.perf_counter()
        self.seconds, self._clock = self.seconds + now - self._clock, now
        return True

    def _validate(self) -> dict[str, float]:
        assert self.validation is not None
        compute = partial(self.model.part_logits, part=self.settings.part) if self.settings.part else None
        logits = torch.from_numpy(infer(self.model, self.validation, compute))
        self._set_modes()
        labels, classes = torch.from_numpy(self.validation.split.label), logits.shape[1]
        self._accuracies.append(100 * float(multiclass_accuracy(logits, labels, classes, average="micro")))
        return {
            "val_accuracy": self._accuracies[-1],
            "val_f1": 100 * float(multiclass_f1_score(logits, labels, classes)),
        }

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint["zoo"] = {"history": self.history, "seconds": self.seconds}

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        self.history[:], self.seconds = checkpoint["zoo"]["history"], checkpoint["zoo"]["seconds"]
        self.first_step = checkpoint["global_step"]
