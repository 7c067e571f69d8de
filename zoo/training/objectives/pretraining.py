"""Pretraining any encoder on a corpus: all the labels that its databases have, and the signal itself."""

import numpy as np
from torch import Tensor, nn

from zoo.errors import ZooError
from zoo.inputs.batch import Batch
from zoo.inputs.context import Context
from zoo.inputs.cutting import Cutter
from zoo.inputs.spec import InputSpec
from zoo.models import Model, ModelConfig
from zoo.models.parts.timeline import FrameEncoder, Track
from zoo.tasks import Split, Task
from zoo.training.objectives.base import Objective
from zoo.training.objectives.parts.heads import CorpusHeads, seeded
from zoo.training.objectives.parts.lookup import Lookup
from zoo.training.objectives.parts.pairs import Pairs
from zoo.training.objectives.parts.targets import Targets, as_tensors, track_samples
from zoo.training.recipes.schema import Train

WAVE_STEPS = 8


class Pretraining(Objective):
    heads: CorpusHeads

    def __init__(self, model: Model, task: Task, split: Split, settings: Train, seed: tuple[int, ...]) -> None:
        super().__init__(model, task, split, settings, seed)
        assert task.corpus and settings.pretrain
        self._windows = CorpusWindows(model, task, settings, model.spec)
        self.size = self._windows.size
        with seeded(seed[0]):
            self.heads = CorpusHeads(model, task.corpus, settings.pretrain)

    @classmethod
    def prepare(cls, model: Model, task: Task) -> Model:
        return for_one_lead_corpus(model, task)

    def draw(self, step: int, rank: int, world: int, rng: np.random.Generator) -> tuple[Batch, dict[str, Tensor]]:
        """Each process draws its own pairs, and contrasts them among themselves."""
        return self._windows.draw(max(1, self.settings.step_size // (2 * world)), rng)

    def losses(self, batch: Batch, targets: dict[str, Tensor]) -> dict[str, Tensor]:
        model = self.model
        if model.track_heads and isinstance(model.encoder, FrameEncoder):
            features, frames = model.encoder.encode(batch.signal)
            features = model.head.pool(features.unsqueeze(1))
        else:
            features, frames = model.features(batch), None
        return self.heads(model, features, frames, targets, batch)

    def set_modes(self) -> None:
        if self.heads.settings.without_dropout:
            for module in self.model.modules():
                if isinstance(module, nn.Dropout | nn.Dropout1d | nn.Dropout2d):
                    module.eval()


class CorpusWindows:
    """Pairs of one-lead windows from the task's corpus, with their targets."""

    def __init__(self, model: Model, task: Task, settings: Train, spec: InputSpec) -> None:
        assert task.corpus and settings.pretrain
        records = [record for record in task.records["train"] if record.database in task.corpus.shares]
        cutter = Cutter(records, spec, noise_part="train")
        lookup = Lookup(task.corpus, cutter)
        frame_seconds = {name: (at - spec.anchor) / spec.fs for name, at in track_samples(model, spec).items()}
        self.size = round(lookup.seconds.sum() / spec.seconds)
        self._pairs = Pairs(cutter, lookup, settings.pretrain, settings.augment, on_beats=0 if frame_seconds else 0.5)
        self._context, self._targets = Context(cutter), Targets(cutter, lookup, frame_seconds)

    def draw(self, pairs: int, rng: np.random.Generator) -> tuple[Batch, dict[str, Tensor]]:
        rows, on_beat = self._pairs.draw(pairs, rng)
        targets = as_tensors(self._targets.of(rows, on_beat))
        return self._context.batch(rows), targets


def for_one_lead_corpus(model: Model, task: Task) -> Model:
    if task.corpus and (model.spec.neighbours or model.spec.lead_count > 1 or model.config.encoder_leads):
        raise ZooError(f"Pretraining reads single windows of one lead, but {model.config.name} reads: {model.spec}.")
    if task.corpus and task.multi_label:
        raise ZooError("Only train.statements learns PTB-XL's statements. Set it, or remove task_args.statements.")
    return with_track_heads(model, task)


def with_track_heads(model: Model, task: Task) -> Model:
    """The model, with heads for the corpus's tracks if its encoder can label along time."""
    if task.corpus is None:
        raise ZooError(f"{task.name} has no labels for pretraining. Set task=general, or remove train.pretrain.")
    if model.track_heads or not isinstance(model.encoder, FrameEncoder):
        return model
    tracks = {
        name: Track(labels=labels, steps=min(WAVE_STEPS, model.encoder.frame_samples) if name == "wave" else 1)
        for name, labels in task.corpus.tracks.items()
    }
    extended = Model(ModelConfig(**dict(model.config) | {"tracks": tracks}), model.encoder)
    extended.head, extended.provenance = model.head, model.provenance
    return extended
