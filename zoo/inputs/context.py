"""What a model may ask for beside its window: neighbouring beats, beat times, templates, age and sex."""

from dataclasses import replace

import numpy as np
import torch

from zoo.inputs.anchors import tile
from zoo.inputs.batch import Batch
from zoo.inputs.cutting import Cutter
from zoo.inputs.rows import GOLDEN, Rows
from zoo.inputs.spec import InputSpec
from zoo.records.lazy import evenly_spread

LATE_SHARE = 0.4
"""The usual beat is the median of those after this share of the longest intervals: early ones may be the majority."""
MAX_BEATS = 600
"""A template comes from at most this many beats, evenly spaced."""
ROUNDS = 8


class Context:
    """Makes a Batch of a Cutter's windows."""

    def __init__(self, cutter: Cutter) -> None:
        self.cutter, self.spec = cutter, cutter.spec
        self._templates = Templates(cutter) if self.spec.templates else None
        # Found now, and not again by each worker.
        self._beats = cutter.beats if self.spec.centred_on_beats or self.spec.rr else None
        self.branches = [Context(cutter.for_spec(spec)) for spec in self.spec.branches]

    def rows_at(
        self, record: np.ndarray, time: np.ndarray, snr_db: np.ndarray | None
    ) -> tuple[Rows, np.ndarray | None]:
        """The rows for these anchors; and if the InputSpec asks for neighbours, the indices of each anchor's."""
        beat = self._beats.nearest(record, time) if self._beats else record
        if self._beats and self.spec.centred_on_beats:
            time = self._beats.times[beat]
        rows, neighbours = Rows(record, time, beat, snr_db=snr_db), None
        if self.spec.neighbours:
            rows, neighbours = self.with_neighbours(rows)
        if snr_db is not None:
            # A hash of the instant: every model, and every batch size, hears the same noise.
            rows.noise_draw = (np.rint(rows.time * 1000) * GOLDEN + rows.record * 0.7548776662466927) % 1
        return rows, neighbours

    def with_neighbours(self, anchors: Rows) -> tuple[Rows, np.ndarray]:
        """One row for each beat that some anchor needs, and (anchors, 2 neighbours + 1) indices of those rows.

        Consecutive examples share nearly all their neighbours, so this encodes far fewer windows than it indexes.
        """
        beats = self.cutter.beats
        wanted = beats.neighbours(anchors.record, anchors.beat, self.spec.neighbours)
        exists = wanted >= 0
        distinct = np.unique(wanted[exists])
        neighbours = np.where(exists, np.searchsorted(distinct, wanted), -1)
        rows = Rows(beats.record_of(distinct), beats.times[distinct], distinct)
        if anchors.snr_db is not None:
            rows.snr_db = np.full(len(distinct), np.inf)
            np.minimum.at(rows.snr_db, neighbours[exists], anchors.snr_db[np.nonzero(exists)[0]])
        return rows, neighbours

    def batch(self, rows: Rows, neighbours: np.ndarray | None = None) -> Batch:
        """The rows' windows, with all else that the InputSpec asks for."""
        cutter, leads = self.cutter, self.spec.lead_count
        lead_rows, shape = rows.by_lead(leads), (len(rows), -1, self.spec.length)
        signal = cutter.normalize(cutter.cut(lead_rows), lead_rows).reshape(shape)
        arrays = {"signal": signal, "neighbours": neighbours}
        if self.spec.rr:
            arrays["beats"] = self._beat_times(rows)
        if self._templates:
            arrays["templates"] = self._templates.for_rows(lead_rows).reshape(shape)
        if self.spec.demographics:
            arrays["age"], arrays["sex"] = (cutter.signals.facts[name][rows.record * leads] for name in ("age", "sex"))
        tensors = {name: torch.from_numpy(array) for name, array in arrays.items() if array is not None}
        return Batch(**tensors, branches=tuple(branch._within(rows, self.spec) for branch in self.branches))

    def _within(self, fused: Rows, fused_spec: InputSpec) -> Batch:
        """A branch's windows over each of a fusion's, with the same gain, speed, noise level and hidden leads."""
        spec, count = self.spec, self.spec.windows
        offsets = tile(fused_spec.seconds, spec, count) - fused_spec.before if count > 1 else np.zeros(1)
        changes = fused.take(np.repeat(np.arange(len(fused)), count))
        time = changes.time + np.tile(offsets, len(fused)) * (1 if changes.speed is None else changes.speed)
        placed, neighbours = self.rows_at(changes.record, time, changes.snr_db)
        if neighbours is not None:  # windows share their beats, so all of a record's change as its first does
            records, first = np.unique(changes.record, return_index=True)
            changes = changes.take(first[np.searchsorted(records, placed.record)])
        hidden = None
        if changes.hidden is not None and spec.lead_count > 1:
            hidden = changes.hidden[:, [fused_spec.leads.index(lead) for lead in spec.leads]]
        place = {name: getattr(placed, name) for name in ("record", "time", "beat", "snr_db", "noise_draw")}
        return self.batch(replace(changes, **place, hidden=hidden), neighbours)

    def _beat_times(self, rows: Rows) -> np.ndarray:
        beats = self.cutter.beats
        around = beats.mirrored_around if self.spec.neighbours else beats.around
        offsets = around(rows.record, rows.beat, self.spec.rr) - rows.time[:, None]
        if rows.speed is not None:
            offsets = offsets / rows.speed[:, None]
        return (offsets + self.spec.before).astype(np.float32)


class Templates:
    """Typical beats of each record, found without labels."""

    def __init__(self, cutter: Cutter) -> None:
        self._cutter = cutter
        records, leads = range(len(cutter.records)), range(cutter.spec.lead_count)
        self._shapes = np.array([[self._of_lead(record, lead) for lead in leads] for record in records])

    def for_rows(self, rows: Rows) -> np.ndarray:
        """(rows, templates, length), under the same gain and speed as each row's window."""
        spec, templates = self._cutter.spec, self._shapes[rows.record, 0 if rows.lead is None else rows.lead]
        if rows.speed is not None and spec.cut != "three_beats":
            stretched = spec.anchor + rows.speed[:, None] * (np.arange(spec.length) - spec.anchor)
            position = np.clip(stretched, 0, spec.length - 1)
            lower = np.minimum(position.astype(np.int64), spec.length - 2)[:, None]
            share = (position[:, None] - lower).astype(np.float32)
            below, above = (np.take_along_axis(templates, index, 2) for index in (lower, lower + 1))
            templates = below * (1 - share) + above * share
        if rows.gain is not None and spec.cut != "kachuee":
            templates = templates * rows.gain[:, None, None]
        return self._cutter.normalize(templates, rows)

    def _of_lead(self, record: int, lead: int) -> np.ndarray:
        beats, count = self._cutter.beats, self._cutter.spec.templates

        def windows(candidates: np.ndarray) -> np.ndarray:
            beat = candidates[evenly_spread(len(candidates), MAX_BEATS)]
            rows = Rows(np.full(len(beat), record), beats.times[beat], beat, lead=np.full(len(beat), lead))
            return self._cutter.cut(rows)

        usual = np.median(windows(beats.late(record, LATE_SHARE)), axis=0, keepdims=True)
        if count == 1:
            return usual
        every = np.arange(beats.starts[record], beats.stops[record])
        return np.concatenate([usual, common_shapes(windows(every), count - 1)])


def common_shapes(windows: np.ndarray, count: int) -> np.ndarray:
    """(count, length): the centres of clusters of beats, the largest first."""
    median = np.median(windows, axis=0)
    # Starting from beats ever further from the median needs no random numbers, and gives rare shapes a cluster.
    by_distance = np.argsort(((windows - median) ** 2).sum(1), kind="stable")
    quantiles = 1 - 0.75 * 0.25 ** np.arange(count)
    centres = windows[by_distance[(quantiles * (len(windows) - 1)).astype(int)]]
    for _ in range(ROUNDS):
        nearest = ((centres**2).sum(1) - 2 * windows @ centres.T).argmin(1)
        members = (nearest == np.arange(count)[:, None]).astype(windows.dtype)
        sizes = members.sum(1, keepdims=True)
        centres = np.where(sizes > 0, members @ windows / np.maximum(sizes, 1), median)
    return centres[np.argsort(-sizes[:, 0], kind="stable")]
