"""Learning labels along time, as a stage of the usual runner."""

from collections.abc import Iterator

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
from zoo.tasks import Task
from zoo.tasks.corpus import UNKNOWN
from zoo.tasks.monitor.labels import TRACKS, YES
from zoo.training.loop.module import BaseStage
from zoo.training.pretraining.lookup import Lookup
from zoo.training.pretraining.objective import class_loss
from zoo.training.pretraining.pairs import Pairs
from zoo.training.recipes.schema import Pretrain, Train
from zoo.training.timelines.faults import FaultMaker, Window

DRAWING = Pretrain(apart_seconds=120, view_factor=1, mix_leads=0.4)
WEIGHTS = {"vf": 2, "af": 2, "noise": 0.3, "paced": 0.5, "wave": 0.5, "own_class": 0.3}
"""Of each loss; 1 for the others."""
FAVOURED = {"vf": 1.5, "af": 2.5, "paced": 2, "vt": 3}
NOISY_DB, BEATS_AROUND = 10, 40


class TimelineBatches:
    """Like any training batch, each is a function of the seed and its step alone."""

    def __init__(self, model: Model, task: Task, settings: Train, seed: tuple[int, ...]) -> None:
        assert task.corpus and settings.faults
        if not isinstance(encoder := model.encoder, FrameEncoder) or dict(task.corpus.tracks) != TRACKS:
            raise ZooError(
                "train.faults teaches labels along time. Set model=strip_net and task=monitor, or remove it."
            )
        records, spec = task.records["train"], model.spec
        self._cutter = Cutter(records, spec, noise_part="train")
        self._lookup = Lookup(task.corpus, records, self._cutter.signals.facts["length"] / spec.fs)
        self._pairs = Pairs(self._cutter, self._lookup, DRAWING, settings.augment, on_beats=0)
        self._noise, self._faults, frames = (
            Noise(spec, "train"),
            settings.faults,
            -(-spec.length // encoder.frame_samples),
        )
        self._label_times = {
            name: encoder.step_samples(frames, track.steps).numpy() / spec.fs
            for name, track in model.config.tracks.items()
        }
        self.settings, self.seed = settings, seed
        self.size = round(self._lookup.seconds.sum() / spec.seconds)
        self.steps = settings.total_steps(self.size)

    def stream(self, first_step: int = 0, rank: int = 0, world: int = 1) -> Iterator[tuple[Batch, dict[str, Tensor]]]:
        for step in range(first_step, self.steps):
            rng = np.random.default_rng([*self.seed, 1, step, rank])
            rows = self._draw(max(2, self.settings.batch_size // world), rng)
            signals, labels = self._cutter.cut(rows), self._labels(rows)
            give_faults = FaultMaker(self._faults, self._noise, rng)
            for row, beats in enumerate(self._beat_times(rows)):
                own = {name: track[row] for name, track in labels.items()}
                give_faults(Window(signals[row], own, self._label_times, beats, self._cutter.spec.fs))
            labels["own_class"] = np.where((labels["ecg"] == YES).any(1), UNKNOWN, self._lookup.own_class[rows.record])
            batch = Batch(torch.from_numpy(self._cutter.normalize(signals, rows)).unsqueeze(1))
            yield batch, {name: torch.from_numpy(track) for name, track in labels.items()}

    def _draw(self, count: int, rng: np.random.Generator) -> Rows:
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
        assert rows.speed is not None
        beats, spec = self._cutter.beats, self._cutter.spec
        times = (beats.around(rows.record, rows.beat, BEATS_AROUND) - rows.time[:, None]) / rows.speed[:, None]
        seen = (
            (beats.neighbours(rows.record, rows.beat, BEATS_AROUND) >= 0)
            & (times > -spec.before)
            & (times < spec.after)
        )
        return [own[is_seen] + spec.before for own, is_seen in zip(times, seen, strict=True)]


class TimelineStage(BaseStage):
    def losses(self, batch: Batch, targets: dict[str, Tensor]) -> dict[str, Tensor]:
        model = self.model
        assert model.track_heads and isinstance(model.encoder, FrameEncoder)
        features, frames = model.encoder.encode(batch.signal)
        logits = model.track_heads(frames) | {"own_class": model.head(features.unsqueeze(1))}
        return {name: WEIGHTS.get(name, 1) * class_loss(logits[name], targets[name]) for name in logits}
