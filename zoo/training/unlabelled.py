"""Learning from signals alone: which two windows are one recording's, the rhythm's timing, the usual beat."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from zoo.errors import ZooError
from zoo.inputs.augment import augment_rows
from zoo.inputs.batch import Batch
from zoo.inputs.context import Context
from zoo.inputs.cutting import Cutter
from zoo.inputs.rows import Rows
from zoo.inputs.signals import MASKED_HEIGHT
from zoo.models import Model
from zoo.tasks import Split, Task
from zoo.training.loop.module import BaseStage
from zoo.training.pretraining.objective import PROJECTION, contrastive_loss, measure_loss
from zoo.training.pretraining.stage import as_tensors
from zoo.training.pretraining.targets import (
    SHAPE_BEATS,
    SHAPE_SECONDS,
    TIMING_BEATS,
    TIMINGS,
    log_intervals,
    timing_figures,
)
from zoo.training.recipes.schema import Train

OVERHANG = 0.2
"""The share of a window that may lie outside its record. Two windows of a record that just fills one then differ."""
LINEAR_MV = 0.1
"""The usual beat is compressed above this size, so that small waves count."""


class UnlabelledBatches:
    """Like any training batch, each is a function of the seed and its step alone."""

    def __init__(self, model: Model, task: Task, split: Split, settings: Train, seed: tuple[int, ...]) -> None:
        assert settings.unlabelled
        spec = model.spec
        if spec.neighbours or split.cut_beats is not None:
            raise ZooError(
                f"Pretraining reads single windows of recordings, which {model.config.name} is not given here."
            )
        self.settings, self.seed, self._apart = settings, seed, settings.unlabelled.apart_seconds
        self._cutter = Cutter(split.records, spec, task.unit == "beat", task.common_fs, "train")
        self._context, self._beats = Context(self._cutter), self._cutter.beats
        facts = self._cutter.signals.facts.reshape(len(split.records), -1)  # (records, leads)
        self._seconds, self._is_masked = facts["length"][:, 0] / spec.fs, facts["height"] == MASKED_HEIGHT
        self.size = max(len(split.records), round(self._seconds.sum() / spec.seconds))
        self.steps = settings.total_steps(self.size)

    def stream(self, first_step: int = 0, rank: int = 0, world: int = 1) -> Iterator[tuple[Batch, dict[str, Tensor]]]:
        for step in range(first_step, self.steps):
            rng = np.random.default_rng([*self.seed, 1, step, rank])
            rows = self._pairs(max(2, self.settings.batch_size // (2 * world)), rng)
            yield self._context.batch(rows), as_tensors(self._targets(rows))

    def _pairs(self, count: int, rng: np.random.Generator) -> Rows:
        """All the first views and then all the second. Each has its own changes and its own hidden leads."""
        spec, records = self._cutter.spec, len(self._seconds)
        record = np.tile(rng.choice(records, count, replace=count > records), 2)
        slack = OVERHANG * np.minimum(spec.seconds, self._seconds[record])
        centre = self._seconds[record] / 2 + (spec.before - spec.after) / 2
        reach = np.maximum(self._seconds[record] - spec.seconds, 0) / 2 + slack
        first = (centre + reach * rng.uniform(-1, 1, 2 * count))[:count]
        earliest = np.maximum(first - self._apart, (centre - reach)[count:])
        second = rng.uniform(earliest, np.minimum(first + self._apart, (centre + reach)[count:]))
        time = np.concatenate([first, second])
        beat = self._beats.nearest(record, time)
        rows = Rows(record, self._beats.times[beat] if spec.centred_on_beats else time, beat)
        augment_rows(rows, self.settings.augment, rng, np.arange(len(rows)), spec.lead_count)
        return rows

    def _targets(self, rows: Rows) -> dict[str, np.ndarray]:
        """NaN where one is not known. The usual beat is asked of every lead, the hidden ones too."""
        spec, speed = self._cutter.spec, np.ones((len(rows), 1)) if rows.speed is None else rows.speed[:, None]
        times = self._beats.around(rows.record, rows.beat, TIMING_BEATS)  # (rows, beats) seconds in the record
        offsets = (times - rows.time[:, None]) / speed
        is_real = self._beats.neighbours(rows.record, rows.beat, TIMING_BEATS) >= 0
        seen = is_real & (offsets >= -spec.before) & (offsets <= spec.after)

        near = slice(TIMING_BEATS - SHAPE_BEATS, TIMING_BEATS + SHAPE_BEATS + 1)
        peaks = np.where(is_real[:, near], times[:, near], times[:, TIMING_BEATS, None])
        seconds = peaks[:, :, None] + speed[:, :, None] * SHAPE_SECONDS  # (rows, beats, points)
        positions = np.repeat(seconds.reshape(len(rows), -1) * spec.fs, spec.lead_count, axis=0)
        beats = self._cutter.at(replace(rows, hidden=None).by_lead(spec.lead_count), positions)
        beats = beats.reshape(len(rows), spec.lead_count, *seconds.shape[1:])
        shape = np.median(beats - np.median(beats, axis=3, keepdims=True), axis=2)  # (rows, leads, points)
        shape *= 1 if rows.gain is None else rows.gain[:, None, None]
        if spec.normalize != "none":  # the model cannot see the amplitude
            shape /= np.ptp(shape, axis=2, keepdims=True) + 1e-3
        is_known = seen[:, TIMING_BEATS, None] & ~self._is_masked[rows.record]
        shape = np.where(is_known[:, :, None], np.arcsinh(shape / LINEAR_MV), np.nan)
        return {"timing": timing_figures(log_intervals(offsets, seen)), "shape": shape.reshape(len(rows), -1)}


class UnlabelledStage(BaseStage):
    """Its own heads are not kept. They begin at zero, so that their first errors do not disturb a trained encoder."""

    def __init__(self, model: Model, batches: UnlabelledBatches, *others: Any) -> None:
        super().__init__(model, batches, *others)
        model.head.classifier.requires_grad_(False)
        features, self.sizes = model.head.features, [TIMINGS, model.spec.lead_count * len(SHAPE_SECONDS)]
        with torch.random.fork_rng([]):
            torch.manual_seed(batches.seed[0])
            self.standardise = nn.BatchNorm1d(features, affine=False)
            self.answer = nn.Linear(features, sum(self.sizes))
            self.project = nn.Sequential(nn.Linear(features, 256), nn.ReLU(), nn.Linear(256, PROJECTION))
        nn.init.zeros_(self.answer.weight)

    def losses(self, batch: Batch, targets: dict[str, Tensor]) -> dict[str, Tensor]:
        standard = self.standardise(self.model.features(batch))
        timing, shape = self.answer(standard).split(self.sizes, 1)
        losses = {
            "timing": self.model.with_extra_losses(measure_loss(timing, targets["timing"]), batch),
            "shape": measure_loss(shape, targets["shape"]),
            "contrast": contrastive_loss(self.project(standard)),
        }
        return {name: getattr(self.settings.unlabelled, name) * loss for name, loss in losses.items()}
