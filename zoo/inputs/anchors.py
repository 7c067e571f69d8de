"""From a split's instants and intervals to the windows that a model reads."""

import sys

import numpy as np
import torch

from zoo.inputs.augment import Augment, augment_rows
from zoo.inputs.batch import Batch
from zoo.inputs.context import Context
from zoo.inputs.cutting import Cutter
from zoo.inputs.rows import GOLDEN, Rows
from zoo.inputs.spec import InputSpec
from zoo.records.spool import release
from zoo.tasks.task import Split

NEARLY_WHOLE = 0.02
"""An interval that overhangs its windows by less than this share of one gets no further window."""


def windows_to_cover(span: np.ndarray, spec: InputSpec) -> np.ndarray:
    """How many windows cover each span of seconds."""
    return np.maximum(1, np.ceil(span / spec.seconds - NEARLY_WHOLE)).astype(np.int64)


def spread_windows(
    centre: np.ndarray, span: np.ndarray, most: int, spec: InputSpec, rng: np.random.Generator | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The anchors of up to `most` windows over each span of seconds, and their `window_indices`.

    Windows are spread evenly from end to end. With `rng`, those too few to cover their span are placed at random.
    """
    needed = windows_to_cover(span, spec)
    count = np.minimum(needed, most)
    windows = window_indices(count)
    owner, number = np.nonzero(windows >= 0)
    place = np.where(count[owner] > 1, number / np.maximum(count[owner] - 1, 1), 0.5)  # 0 at the start, 1 at the end
    if rng:
        place = np.where((count < needed)[owner], rng.random(len(owner)), place)
    slack = np.maximum(span - spec.seconds, 0)
    off_centre = (spec.before - spec.after) / 2 * np.minimum(span / spec.seconds, 1)  # the anchor stays in the span
    return centre[owner] + (place - 0.5) * slack[owner] + off_centre[owner], windows


def tile(seconds: float, spec: InputSpec, most: int = sys.maxsize) -> np.ndarray:
    """The anchors of windows over a whole recording. `spec.windows` as `most` gives those that scoring reads."""
    if not most:
        return np.array([seconds / 2])
    return spread_windows(np.array([seconds / 2]), np.array([seconds]), most, spec)[0]


def window_indices(counts: np.ndarray) -> np.ndarray:
    """(examples, most windows): the row of each example's windows, which lie one after another; -1 pads."""
    exists = np.arange(counts.max()) < counts[:, None]
    return np.where(exists, exists.cumsum().reshape(exists.shape) - 1, -1)


class Anchors:
    """Labels are never read here, so no input can depend on them."""

    def __init__(self, split: Split, cutter: Cutter) -> None:
        self._spec, self._cutter, self._context = cutter.spec, cutter, Context(cutter)
        self._record, self._time, self._snr_db = split.record, split.time, split.snr_db
        self._span = split.span if cutter.spec.windows else None
        self._beat = self._nearest_beats(self._record, self._time)

    def release(self) -> None:
        release(self._cutter.signals.samples)

    def batch(self, index: np.ndarray, augment: Augment | None, rng: np.random.Generator | None) -> Batch:
        rng = (rng or np.random.default_rng()) if augment else None
        time, beat, windows = self._time[index], self._beat[index], None
        if self._span is not None:
            most = 1 if augment and augment.crop else self._spec.windows
            time, windows = spread_windows(time, self._span[index], most, self._spec, rng)
            index = index[np.nonzero(windows >= 0)[0]]
            if augment and rng and augment.slide:
                reach = augment.slide * np.minimum(self._span[index], self._spec.seconds)
                time = time + rng.uniform(-reach, reach)
            beat = self._nearest_beats(self._record[index], time)
        if self._spec.centred_on_beats:
            time = self._cutter.beats.times[beat]
        snr_db = None if self._snr_db is None else self._snr_db[index]
        rows, neighbours = Rows(self._record[index], time, beat, snr_db=snr_db), None
        group = np.arange(len(rows)) if windows is None else np.nonzero(windows >= 0)[0]
        if self._spec.neighbours:
            rows, neighbours = self._context.with_neighbours(rows)
            group = np.unique(rows.record, return_inverse=True)[1]
        if snr_db is not None:
            # A hash of the instant: every model, and every batch size, hears the same noise.
            rows.noise_draw = (np.rint(rows.time * 1000) * GOLDEN + rows.record * 0.7548776662466927) % 1
        if augment and rng:
            augment_rows(rows, augment, rng, group, self._spec.lead_count)
        batch = self._context.batch(rows, neighbours)
        if windows is not None and windows.shape[1] > 1:
            batch.windows = torch.from_numpy(windows)
        return batch

    def facts(self) -> np.ndarray:
        """Each example's row of `signals.FACTS`."""
        return self._cutter.signals.facts[self._record * self._spec.lead_count]

    def _nearest_beats(self, record: np.ndarray, time: np.ndarray) -> np.ndarray:
        return self._cutter.beats.nearest(record, time) if self._spec.needs_beats else record
