"""Pretraining as a stage of the usual runner."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from zoo.errors import ZooError
from zoo.inputs.batch import Batch
from zoo.inputs.context import Context
from zoo.inputs.cutting import Cutter
from zoo.inputs.spec import InputSpec
from zoo.models import Model, ModelConfig
from zoo.models.parts.timeline import FrameEncoder, Track
from zoo.tasks import Task
from zoo.training.loop.module import BaseStage
from zoo.training.pretraining.lookup import Lookup
from zoo.training.pretraining.objective import Objective
from zoo.training.pretraining.pairs import Pairs
from zoo.training.pretraining.targets import Targets
from zoo.training.recipes.schema import Train

WAVE_STEPS = 8


def for_pretraining(model: Model, task: Task, many_leads: bool = False) -> Model:
    """The model, with heads for the corpus's tracks if its encoder can label along time."""
    name = model.config.name
    if task.corpus is None:
        raise ZooError(f"{task.name} has no labels for pretraining. Set task=general, or remove train.pretrain.")
    if model.spec.neighbours or (not many_leads and (model.spec.lead_count > 1 or model.config.encoder_leads)):
        raise ZooError(f"Pretraining reads single windows of one lead, but {name} reads: {model.spec}.")
    if task.multi_label and not many_leads:
        raise ZooError("Only train.statements learns PTB-XL's statements. Set it, or remove task_args.statements.")
    if model.track_heads or not isinstance(model.encoder, FrameEncoder):
        return model
    tracks = {
        name: Track(labels=labels, steps=WAVE_STEPS if name == "wave" else 1)
        for name, labels in task.corpus.tracks.items()
    }
    extended = Model(ModelConfig(**dict(model.config) | {"tracks": tracks}), model.encoder)
    extended.head, extended.provenance = model.head, model.provenance
    return extended


class PretrainingBatches:
    """Like any training batch, each is a function of the seed and its step alone."""

    def __init__(
        self, model: Model, task: Task, settings: Train, seed: tuple[int, ...], spec: InputSpec | None = None
    ) -> None:
        """`spec` gives another window than the model's own."""
        assert task.corpus and settings.pretrain
        records = [record for record in task.records["train"] if record.database in task.corpus.shares]
        spec = spec or model.spec
        cutter = Cutter(records, spec, noise_part="train")
        lookup = Lookup(task.corpus, records, cutter.signals.facts["length"] / spec.fs)
        frame_seconds = {}
        if isinstance(encoder := model.encoder, FrameEncoder):
            frames = -(-spec.length // encoder.frame_samples)
            for name, track in model.config.tracks.items():
                frame_seconds[name] = (encoder.step_samples(frames, track.steps).numpy() - spec.anchor) / spec.fs
        self.settings, self.seed, self.corpus = settings, seed, task.corpus
        self.size = round(lookup.seconds.sum() / spec.seconds)
        self.steps = settings.total_steps(self.size)
        self._pairs = Pairs(cutter, lookup, settings.pretrain, settings.augment, on_beats=0 if frame_seconds else 0.5)
        self._context, self._targets = Context(cutter), Targets(cutter, lookup, frame_seconds)

    def stream(self, first_step: int = 0, rank: int = 0, world: int = 1) -> Iterator[tuple[Batch, dict[str, Tensor]]]:
        """Each process draws its own pairs, and contrasts them among themselves."""
        for step in range(first_step, self.steps):
            rng = np.random.default_rng([*self.seed, 1, step, rank])
            yield self.draw(max(1, self.settings.batch_size // (2 * world)), rng)

    def draw(self, pairs: int, rng: np.random.Generator) -> tuple[Batch, dict[str, Tensor]]:
        rows, on_beat = self._pairs.draw(pairs, rng)
        targets = as_tensors(self._targets.of(rows, on_beat))
        return self._context.batch(rows), targets


def as_tensors(arrays: Mapping[str, np.ndarray]) -> dict[str, Tensor]:
    """Floats in single precision."""
    tensors = {name: torch.from_numpy(array) for name, array in arrays.items()}
    return {name: tensor.float() if tensor.is_floating_point() else tensor for name, tensor in tensors.items()}


class PretrainingStage(BaseStage):
    def __init__(self, model: Model, batches: PretrainingBatches, *others: Any) -> None:
        super().__init__(model, batches, *others)
        assert self.settings.pretrain
        with torch.random.fork_rng([]):
            torch.manual_seed(batches.seed[0])
            self.objective = Objective(model, batches.corpus, self.settings.pretrain)

    def losses(self, batch: Batch, targets: dict[str, Tensor]) -> dict[str, Tensor]:
        return self.objective(self.model, batch, targets)

    def set_modes(self) -> None:
        super().set_modes()
        if self.settings.pretrain and self.settings.pretrain.without_dropout:
            for module in self.model.modules():
                if isinstance(module, nn.Dropout | nn.Dropout1d | nn.Dropout2d):
                    module.eval()
