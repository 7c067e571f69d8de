"""Learning where waves begin and end, from few people, whose beats are reshaped to look like many."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from zoo.errors import ZooError
from zoo.inputs.augment import augment_rows
from zoo.inputs.batch import Batch
from zoo.inputs.cutting import Cutter
from zoo.inputs.rows import Rows
from zoo.models import Model
from zoo.models.parts.timeline import FrameEncoder
from zoo.records.sources import Source
from zoo.tasks import Split, Task
from zoo.tasks.corpus import Corpus
from zoo.tasks.waves import LABELS, NONE, TRACK
from zoo.training.objectives.base import Objective
from zoo.training.objectives.parts.heads import class_loss
from zoo.training.objectives.parts.lookup import Lookup
from zoo.training.objectives.parts.reshaping import reshaped
from zoo.training.objectives.parts.self_labelling import self_labelled
from zoo.training.objectives.parts.targets import track_samples
from zoo.training.objectives.pretraining import for_one_lead_corpus, with_track_heads
from zoo.training.recipes.schema import Train

HISS = 0.15
"""The most white noise, as a share of a window's spread."""
SWAMPED, SWAMPED_DB = 0.02, -30
"""The chance that a noisy window is all noise, and so has no waves."""
WIDEST_BLEND = 0.6
"""The angle by which a lead turns towards another."""


class Waves(Objective):
    def __init__(self, model: Model, task: Task, split: Split, settings: Train, seed: tuple[int, ...]) -> None:
        super().__init__(model, task, split, settings, seed)
        assert task.corpus and settings.waves
        self.size = len(split.records)
        self._anchor = int(np.searchsorted(track_samples(model, model.spec)[TRACK], model.spec.anchor))
        share = settings.waves.self_training
        self._sources = [(MarkedWindows(model, split.records, task.corpus, settings), 1 - share)]
        if share:
            unmarked = [record for record in task.records["train"] if record.database not in task.corpus.shares]
            if not unmarked:
                raise ZooError("train.waves.self_training needs unmarked ECGs. Set task=ludb_waves_plus, or remove it.")
            self._sources.append((MarkedWindows(model, *self_labelled(model, unmarked, task.corpus), settings), share))

    @classmethod
    def prepare(cls, model: Model, task: Task) -> Model:
        if not (isinstance(model.encoder, FrameEncoder) and task.corpus and task.labels == LABELS):
            raise ZooError("train.waves labels along time. Set model=wave_net and task=ludb_waves, or remove it.")
        return with_track_heads(for_one_lead_corpus(model, task), task)

    def draw(self, step: int, rank: int, world: int, rng: np.random.Generator) -> tuple[Batch, Tensor]:
        count = self.settings.step_size / world
        drawn = [windows.draw(max(1, round(share * count)), rng) for windows, share in self._sources]
        signals, labels = (torch.from_numpy(np.concatenate(part)) for part in zip(*drawn, strict=True))
        return Batch(signals.unsqueeze(1)), labels

    def losses(self, batch: Batch, targets: Tensor) -> dict[str, Tensor]:
        model = self.model
        assert model.track_heads and isinstance(model.encoder, FrameEncoder)
        features, frames = model.encoder.encode(batch.signal)
        return {
            "waves": class_loss(model.track_heads(frames)[TRACK], targets),
            "anchor": class_loss(model.head(features.detach().unsqueeze(1)), targets[:, self._anchor]),
        }


class MarkedWindows:
    """Changed windows of one lead, with a label for each of the model's steps."""

    def __init__(self, model: Model, leads: Sequence[Source], corpus: Corpus, settings: Train) -> None:
        self._cutter, self._settings = Cutter(leads, model.spec, noise_part="train"), settings
        self._lookup, self._steps = Lookup(corpus, self._cutter), track_samples(model, model.spec)[TRACK]
        self._records = np.unique([lead.id for lead in leads], return_inverse=True)[1]

    def draw(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        spec, rows = self._cutter.spec, self._rows(count, rng)
        strips = self._cutter.strip(rows, spec.length, 2 * spec.length)  # a faster heart needs more than the window
        samples = np.rint(rows.time * spec.fs)[:, None] + np.arange(-spec.length, spec.length)
        marks = self._lookup.at(TRACK, rows.record, samples / spec.fs)
        pairs = [reshaped(*one, self._steps, spec, self._settings, rng) for one in zip(strips, marks, strict=True)]
        signals, labels = (np.stack(part) for part in zip(*pairs, strict=True))
        hiss = HISS * rng.random((count, 1)) ** 4 * signals.std(1, keepdims=True)
        signals += hiss * rng.standard_normal(signals.shape, dtype=np.float32)
        if rows.snr_db is not None:
            is_swamped = np.isfinite(rows.snr_db) & (rng.random(count) < SWAMPED)
            rows.snr_db[is_swamped], labels[is_swamped] = SWAMPED_DB, NONE
        return self._cutter.normalize(self._cutter.disturb(signals, rows), rows), labels

    def _rows(self, count: int, rng: np.random.Generator) -> Rows:
        """Near the middle of a lead, where its marks are. Some blend in another lead of the record."""
        assert self._settings.waves
        lead = rng.integers(len(self._records), size=count)
        rows = Rows(lead, self._lookup.seconds[lead] * rng.uniform(0.3, 0.7, count), np.zeros_like(lead))
        augment_rows(rows, self._settings.augment.model_copy(update={"rate": 1}), rng, np.arange(count))
        rows.partner = np.array([rng.choice(np.flatnonzero(self._records == self._records[one])) for one in lead])
        rows.blend = WIDEST_BLEND * rng.uniform(-1, 1, count) * (rng.random(count) < self._settings.waves.mix_leads)
        return rows
