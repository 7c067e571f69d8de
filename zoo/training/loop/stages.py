"""Training a model through a recipe's stages."""

import gc
import time
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from lightning.pytorch import Trainer
from torch import Tensor

from zoo.checkpoints.weights import stored_tensors
from zoo.devices import device_title
from zoo.errors import ZooError
from zoo.inputs.examples import Examples
from zoo.models import Model
from zoo.models.parts.classical import Classical
from zoo.records.sources import Source
from zoo.scoring.cost import count_parameters
from zoo.scoring.inference import infer
from zoo.scoring.metrics.curves import best_thresholds
from zoo.scoring.predictions import as_probabilities
from zoo.tasks import Split, Task
from zoo.training.cluster.deadline import Deadline
from zoo.training.cluster.launch import say, started_processes
from zoo.training.folder import RunFolder
from zoo.training.heads import calibrate, fit_probe, start_at_prior
from zoo.training.loop.batches import subsample, training_examples
from zoo.training.loop.module import Stage, share_buffers
from zoo.training.loop.trainer import Callbacks, fit_stage, make_trainer
from zoo.training.objectives import objective_of
from zoo.training.recipes.schema import Recipe, Train

MOST_THRESHOLD_EXAMPLES = 20_000
SHORT_RUN_THRESHOLD_EXAMPLES = 2_000
MANY_PARAMETERS = 10_000_000


def _weights_of(model: Model) -> dict[str, Tensor]:
    return {name: tensor for name, tensor in stored_tensors(model, half=False).items() if tensor.is_floating_point()}


def _verdict(stage: Stage) -> str:
    """Which weights a stage that keeps its best has kept."""
    assert stage.objective.validation is not None
    best, title = stage.best, f"Stage {stage.number + 1}"
    judged = f"{len(stage.objective.validation):,} validation examples"
    if best.step:
        return f"{title} is kept as it was at step {best.step:,}, where it scored {best.figure:.1f} on {judged}."
    margin = f" by more than {best.min_gain:g}" if best.min_gain else ""
    return f"{title} is undone: on {judged}, it never beat the {best.figure:.1f} that it began with{margin}."


@dataclass
class Training:
    """Trains a model in place. With a folder, it keeps checkpoints there and resumes from them."""

    model: Model
    task: Task
    split: Split
    recipe: Recipe
    folder: RunFolder | None = None
    deadline: Deadline = field(default_factory=Deadline)
    callbacks: Callbacks = field(default_factory=Callbacks)
    history: list[dict[str, float]] = field(default_factory=list)
    steps: int = 0
    seconds: float = 0
    has_stepped: bool = False
    """False if the checkpoints already held every step."""
    hardware: dict[str, Any] = field(default_factory=dict)
    trainer: Trainer | None = None
    held_out: tuple[np.ndarray, np.ndarray] | None = None
    """Labels and their cross-validated logits, from a probe that no later stage has moved more than halfway from."""

    def run(self) -> tuple[float, ...]:
        """Every stage, and then the head. Returns a multi-label model's thresholds."""
        if count_parameters(self.model) > MANY_PARAMETERS:
            gc.collect()  # a trainer and its module refer to each other, so a sweep's earlier optimisers would pile up
        plan = self.recipe.plan()
        if plan[0].prior_bias:
            start_at_prior(self.model.head.linear, self.split.label)
        for number, settings in enumerate(plan):
            if settings.probe:
                self.probe(settings)
            else:
                self.descend(number, settings)
        self.fit_classical_head(plan[-1])
        if plan[-1].calibrate:
            self.calibrate(plan[-1])
        self.hardware = self._hardware()
        return self.thresholds(plan[-1])

    @property
    def records(self) -> Sequence[Source]:
        """Those that it learns from. A corpus has more of them than have the task's labels."""
        reads_corpus = any(settings.reads_corpus for settings in self.recipe.plan())
        return self.task.records["train"] if reads_corpus else self.split.records

    def descend(self, number: int, settings: Train) -> None:
        model, recipe = self.model, self.recipe
        objective = objective_of(settings)(model, self.task, self.split, settings, (recipe.seed, number))
        stage = Stage(objective, recipe.machine, number, self.history, self.seconds)
        first = _weights_of(model) if settings.keep == "mean" else None
        self.trainer = fit_stage(stage, recipe, self.folder, self.deadline, self.callbacks)
        stage.average.swap()
        self.has_stepped |= self.trainer.global_step > stage.first_step
        if first:
            halfway = {name: (first[name] + last) / 2 for name, last in _weights_of(model).items()}
            model.load_state_dict(model.state_dict() | halfway)
            say(f"Stage {number + 1} is kept in part: the weights are halfway between its first and its last.")
        else:
            self.held_out = None
        self.steps, self.seconds = self.steps + self.trainer.global_step, stage.seconds
        if stage.best.weights:
            model.load_state_dict(stage.best.weights)
            say(_verdict(stage))
        model.to(self.trainer.strategy.root_device).requires_grad_(True).eval()
        if self.trainer.world_size > 1:
            share_buffers(model)
        started = time.perf_counter()
        objective.finish()
        self.seconds += time.perf_counter() - started

    def probe(self, settings: Train) -> None:
        """It keeps no checkpoint: a resumed run fits it again, to the same result."""
        started, recipe = time.perf_counter(), self.recipe
        self.model.to(self._trainer().strategy.root_device)
        examples, _ = self._examples(settings)
        self.held_out = fit_probe(self.model, examples, settings.resample, self.task.patient_wise, recipe.seed)
        self.model.eval()
        self.seconds += time.perf_counter() - started

    def fit_classical_head(self, settings: Train) -> None:
        model, classical = self.model, self.model.head.classifier
        if not isinstance(classical, Classical):
            return
        if model.multi_label or model.regression:
            warnings.warn(
                f"The {model.config.head} head picks one label, so a linear one answers instead.", stacklevel=2
            )
            return
        if self.split.weight is not None:
            raise ZooError(f"The {model.config.head} head takes no sample_weight. Leave that out, or set head=linear.")
        started, (examples, _) = time.perf_counter(), self._examples(settings)
        labels = examples.split.label
        chosen = subsample(labels, classical.max_examples, settings.resample, self.recipe.seed)
        classical.fit(infer(model, examples, model.features, chosen), labels[chosen])
        self.seconds += time.perf_counter() - started

    def calibrate(self, settings: Train) -> None:
        _, validation = self._examples(settings, validate=True)
        assert validation is not None
        labels, logits = self._answers(validation)
        calibrate(self.model.head.linear, logits, labels)

    def thresholds(self, settings: Train) -> tuple[float, ...]:
        """Each label's comes from the first of these that has enough examples of it, and never from test data.

        Validation data; a probe's cross-validation; the training data. Failing all three, it is 0.5.
        """
        if not self.model.multi_label:
            return ()
        training, validation = self._examples(settings, validate="val" in self.task.records)
        # Scoring all of a large training split would take longer than a short trial's steps.
        affordable = max(SHORT_RUN_THRESHOLD_EXAMPLES, self.steps * settings.step_size // 10)
        most_training = min(affordable, MOST_THRESHOLD_EXAMPLES) if self.steps else MOST_THRESHOLD_EXAMPLES
        thresholds = np.full(len(self.model.labels), np.nan)

        def fill_in(labels: np.ndarray, logits: np.ndarray) -> None:
            found = best_thresholds(labels, as_probabilities(logits, multi_label=True))
            np.copyto(thresholds, found, where=np.isnan(thresholds))

        if validation is not None:
            fill_in(*self._answers(validation))
        if self.held_out is not None and np.isnan(thresholds).any():
            fill_in(*self.held_out)
        if np.isnan(thresholds).any():
            fill_in(*self._answers(training, most_training))
        return tuple(np.nan_to_num(thresholds, nan=0.5).tolist())

    def _hardware(self) -> dict[str, Any]:
        trainer = self._trainer()
        name, processes = device_title(trainer.strategy.root_device), started_processes(self.recipe.machine)
        if processes < trainer.world_size:
            say(f"A head alone is fitted on one device, so the other {trainer.world_size - 1} were not used.")
        return {"device": name, "processes": processes, "precision": str(trainer.precision)}

    def _answers(self, examples: Examples, most: int = MOST_THRESHOLD_EXAMPLES) -> tuple[np.ndarray, np.ndarray]:
        chosen = subsample(examples.split.label, most, 0, 0)
        return examples.split.label[chosen], infer(self.model, examples, chosen=chosen)

    def _examples(self, settings: Train, validate: bool = False) -> tuple[Examples, Examples | None]:
        return training_examples(self.model, self.task, self.split, settings, validate)

    def _trainer(self) -> Trainer:
        """That of the last stage. Before any, an idle one, which knows the device."""
        machine = self.recipe.machine.model_copy(update={"loggers": ()})
        self.trainer = self.trainer or make_trainer(machine, self.recipe.train, 1, Path())
        return self.trainer
