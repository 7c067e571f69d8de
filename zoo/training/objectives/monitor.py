"""Learning a corpus's labels along time, from windows that are given faults: the monitor of `zoo predict`."""

import numpy as np
import torch
from torch import Tensor

from zoo.errors import ZooError
from zoo.inputs.batch import Batch
from zoo.inputs.cutting import Cutter
from zoo.inputs.noise import Noise
from zoo.inputs.rows import Rows
from zoo.models import Model
from zoo.models.parts.timeline import FrameEncoder
from zoo.tasks import Split, Task
from zoo.tasks.corpus import UNKNOWN
from zoo.tasks.monitor import TRACKS, YES
from zoo.training.objectives.base import Objective
from zoo.training.objectives.parts.faults import FaultMaker, Window
from zoo.training.objectives.parts.heads import class_loss
from zoo.training.objectives.parts.lookup import Lookup
from zoo.training.objectives.parts.pairs import Pairs
from zoo.training.objectives.parts.targets import nearby_beats, track_samples
from zoo.training.objectives.pretraining import for_one_lead_corpus
from zoo.training.recipes.schema import Pretrain, Train

DRAWING = Pretrain(apart_seconds=120, view_factor=1, mix_leads=0.4)
WEIGHTS = {"vf": 2, "af": 2, "noise": 0.3, "paced": 0.5, "wave": 0.5, "own_class": 0.3}
"""Of each loss; 1 for the others."""
FAVOURED = {"vf": 1.5, "af": 2.5, "paced": 2, "vt": 3}
NOISY_DB, BEATS_AROUND = 10, 40


class Monitor(Objective):
    def __init__(self, model: Model, task: Task, split: Split, settings: Train, seed: tuple[int, ...]) -> None:
        super().__init__(model, task, split, settings, seed)
        assert task.corpus and settings.faults
        spec, self._faults = model.spec, settings.faults
        self._cutter, self._noise = Cutter(task.records["train"], spec, noise_part="train"), Noise(spec, "train")
        self._lookup = Lookup(task.corpus, self._cutter)
        self._pairs = Pairs(self._cutter, self._lookup, DRAWING, settings.augment, on_beats=0)
        self._label_times = {name: samples / spec.fs for name, samples in track_samples(model, spec).items()}
        self.size = round(self._lookup.seconds.sum() / spec.seconds)

    @classmethod
    def prepare(cls, model: Model, task: Task) -> Model:
        if not (isinstance(model.encoder, FrameEncoder) and task.corpus and dict(task.corpus.tracks) == TRACKS):
            raise ZooError(
                "train.faults teaches labels along time. Set model=strip_net and task=monitor, or remove it."
            )
        return for_one_lead_corpus(model, task)

    def draw(self, step: int, rank: int, world: int, rng: np.random.Generator) -> tuple[Batch, dict[str, Tensor]]:
        rows = self._rows(max(2, self.settings.step_size // world), rng)
        signals, labels = self._cutter.cut(rows), self._labels(rows)
        give_faults = FaultMaker(self._faults, self._noise, rng)
        for row, beats in enumerate(self._beat_times(rows)):
            own = {name: track[row] for name, track in labels.items()}
            give_faults(Window(signals[row], own, self._label_times, beats, self._cutter.spec.fs))
        labels["own_class"] = np.where((labels["ecg"] == YES).any(1), UNKNOWN, self._lookup.own_class[rows.record])
        batch = Batch(torch.from_numpy(self._cutter.normalize(signals, rows)).unsqueeze(1))
        return batch, {name: torch.from_numpy(track) for name, track in labels.items()}

    def losses(self, batch: Batch, targets: dict[str, Tensor]) -> dict[str, Tensor]:
        model = self.model
        assert model.track_heads and isinstance(model.encoder, FrameEncoder)
        features, frames = model.encoder.encode(batch.signal)
        logits = model.track_heads(frames) | {"own_class": model.head(features.unsqueeze(1))}
        return {name: WEIGHTS.get(name, 1) * class_loss(logits[name], targets[name]) for name in logits}

    def _rows(self, count: int, rng: np.random.Generator) -> Rows:
        """Of many more windows than are needed, those in rare rhythms are likelier to be kept."""
        rows, _ = self._pairs.draw(2 * count, rng)
        chances = np.ones(len(rows))
        for track, factor in FAVOURED.items():
            chances[self._lookup.at(track, rows.record, rows.time[:, None])[:, 0] == YES] = factor
        return rows.take(rng.choice(len(rows), count, replace=False, p=chances / chances.sum()))

    def _labels(self, rows: Rows) -> dict[str, np.ndarray]:
        assert rows.speed is not None
        before, labels = self._cutter.spec.before, {}
        for name, times in self._label_times.items():
            labels[name] = self._lookup.at(
                name, rows.record, rows.time[:, None] + rows.speed[:, None] * (times - before)
            )
        if rows.snr_db is not None:
            labels["noise"][rows.snr_db < NOISY_DB] = YES
        return labels

    def _beat_times(self, rows: Rows) -> list[np.ndarray]:
        """In seconds from each window's start."""
        spec, nearby = self._cutter.spec, nearby_beats(self._cutter.beats, rows, BEATS_AROUND)
        seen = nearby.is_real & (nearby.offsets > -spec.before) & (nearby.offsets < spec.after)
        return [own[is_seen] + spec.before for own, is_seen in zip(nearby.offsets, seen, strict=True)]
