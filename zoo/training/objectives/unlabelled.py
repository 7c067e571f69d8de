"""Learning from signals alone: which two windows are one recording's, the rhythm's timing, the usual beat."""

import numpy as np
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
from zoo.training.objectives.base import Objective
from zoo.training.objectives.parts import targets as asked
from zoo.training.objectives.parts.heads import WindowHeads, measure_loss, seeded
from zoo.training.recipes.schema import Train

OVERHANG = 0.2
"""The share of a window that may lie outside its record. Two windows of a record that just fills one then differ."""
LINEAR_MV = 0.1
"""The usual beat is compressed above this size, so that small waves count."""


class Unlabelled(Objective):
    heads: WindowHeads

    def __init__(self, model: Model, task: Task, split: Split, settings: Train, seed: tuple[int, ...]) -> None:
        super().__init__(model, task, split, settings, seed)
        assert settings.unlabelled
        spec = model.spec
        if spec.neighbours or split.cut_beats is not None:
            raise ZooError(
                f"Pretraining reads single windows of recordings, which {model.config.name} is not given here."
            )
        self._apart = settings.unlabelled.apart_seconds
        self._cutter = Cutter(split.records, spec, task.unit == "beat", task.common_fs, "train")
        self._context, self._beats = Context(self._cutter), self._cutter.beats
        facts = self._cutter.signals.facts.reshape(len(split.records), -1)  # (records, leads)
        self._seconds, self._is_masked = facts["length"][:, 0] / spec.fs, facts["height"] == MASKED_HEIGHT
        self.size = max(len(split.records), round(self._seconds.sum() / spec.seconds))

        sizes = {"timing": asked.TIMINGS, "shape": spec.lead_count * len(asked.SHAPE_SECONDS)}
        with seeded(seed[0]):
            self.heads = WindowHeads(model.head.features, sizes)
        nn.init.zeros_(self.heads.answer.weight)  # so that its first errors do not disturb a trained encoder

    def draw(self, step: int, rank: int, world: int, rng: np.random.Generator) -> tuple[Batch, dict[str, Tensor]]:
        rows = self._pairs(max(2, self.settings.step_size // (2 * world)), rng)
        return self._context.batch(rows), asked.as_tensors(self._targets(rows))

    def losses(self, batch: Batch, targets: dict[str, Tensor]) -> dict[str, Tensor]:
        answers, contrast = self.heads.read(self.model.features(batch))
        losses = {
            "timing": self.model.with_extra_losses(measure_loss(answers["timing"], targets["timing"]), batch),
            "shape": measure_loss(answers["shape"], targets["shape"]),
            "contrast": contrast,
        }
        return {name: getattr(self.settings.unlabelled, name) * loss for name, loss in losses.items()}

    def set_modes(self) -> None:
        self.model.head.classifier.requires_grad_(False)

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
        spec, nearby = self._cutter.spec, asked.nearby_beats(self._beats, rows)
        seen, positions = nearby.within(spec), asked.shape_positions(rows, nearby.times, nearby.is_real, spec.fs)
        shape = asked.median_beat(self._cutter, rows, positions)  # (rows, leads, points)
        shape *= 1 if rows.gain is None else rows.gain[:, None, None]
        if spec.normalize != "none":  # the model cannot see the amplitude
            shape /= np.ptp(shape, axis=2, keepdims=True) + 1e-3
        is_known = seen[:, asked.TIMING_BEATS, None] & ~self._is_masked[rows.record]
        shape = np.where(is_known[:, :, None], np.arcsinh(shape / LINEAR_MV), np.nan)
        timing = asked.timing_figures(asked.log_intervals(nearby.offsets, seen))
        return {"timing": timing, "shape": shape.reshape(len(rows), -1)}
