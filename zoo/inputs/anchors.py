"""From a split's instants to the windows around them."""

import numpy as np

from zoo.inputs.augment import Augment, augment_rows
from zoo.inputs.batch import Batch
from zoo.inputs.context import Context
from zoo.inputs.cutting import Cutter
from zoo.inputs.rows import Rows
from zoo.tasks.task import Split


class Anchors:
    """Labels are never read here, so no input can depend on them."""

    def __init__(self, split: Split, cutter: Cutter) -> None:
        self._spec, self._context = cutter.spec, Context(cutter)
        self._record, self._time, self._snr_db = split.record, split.time, split.snr_db
        self._beat = split.record  # without beats, it is never read
        if self._spec.needs_beats:
            self._beat = cutter.beats.nearest(self._record, self._time)
        if self._spec.centred_on_beats:
            self._time = cutter.beats.times[self._beat]

    def batch(self, index: np.ndarray, augment: Augment | None, rng: np.random.Generator | None) -> Batch:
        snr_db = None if self._snr_db is None else self._snr_db[index]
        rows, neighbours = Rows(self._record[index], self._time[index], self._beat[index], snr_db=snr_db), None
        group = np.arange(len(rows))
        if self._spec.neighbours:
            rows, neighbours = self._context.with_neighbours(rows)
            group = np.unique(rows.record, return_inverse=True)[1]
        if snr_db is not None:
            # A hash of the instant: every model, and every batch size, hears the same noise.
            rows.noise_draw = (np.rint(rows.time * 1000) * 0.6180339887498949 + rows.record * 0.7548776662466927) % 1
        if augment:
            augment_rows(rows, augment, rng or np.random.default_rng(), group)
        return self._context.batch(rows, neighbours)
