"""Drawing pairs of windows: two views of one lead of one person, a few seconds apart."""

from collections import Counter

import numpy as np

from zoo.inputs.augment import Augment, augment_rows
from zoo.inputs.cutting import Cutter
from zoo.inputs.rows import Rows
from zoo.training.objectives.parts.lookup import Lookup
from zoo.training.recipes.schema import Pretrain

ECTOPIC_CHANCE = {"S": 0.3, "V": 0.25, "F": 0.03}
"""Of moving a pair onto such a beat, in a record that has at least PLENTY of them."""
PLENTY = 30
OVERHANG = 0.1
"""The share of a window that may lie outside its record, so that padding is learned too."""
BEAT_JITTER_SECONDS = 0.02
UNSTRETCHED = 0.3
"""The share of windows at their own rate."""


class Pairs:
    def __init__(self, cutter: Cutter, lookup: Lookup, settings: Pretrain, augment: Augment, on_beats: float) -> None:
        """`on_beats` is the chance that a window is anchored on a beat, as a beat task's would be."""
        self._spec, self._beats, self._lookup = cutter.spec, cutter.beats, lookup
        self._settings, self._augment = settings, augment
        self._on_beats = 1 if self._spec.centred_on_beats else on_beats
        _, self._first_lead, own_record, self._lead_count = np.unique(
            [record.id for record in cutter.records], return_index=True, return_inverse=True, return_counts=True
        )
        self._own_record = own_record
        self._cumulative = self._record_chances([record.database for record in cutter.records]).cumsum()
        every_beat = np.arange(len(self._beats.times))
        beat_records = self._beats.record_of(every_beat)
        self._ectopic = {
            label: every_beat[lookup.holds("beat", [label], beat_records, self._beats.times[:, None])[:, 0]]
            for label in ECTOPIC_CHANCE
        }

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Rows, np.ndarray]:
        """2 × count rows, all the first views and then all the second; and which are anchored on a beat."""
        spec, seconds = self._spec, self._lookup.seconds
        record = np.searchsorted(self._cumulative, rng.random(count) * self._cumulative[-1])
        focus = self._towards_ectopic_beats(record, rng.random(count) * seconds[record], rng)
        on_beat = rng.random(2 * count) < self._on_beats
        first = focus + np.where(on_beat[:count], 0, 0.8 * rng.uniform(-spec.after, spec.before, count))
        second = focus + rng.uniform(-1, 1, count) * self._settings.apart_seconds

        pair = np.tile(np.arange(count), 2)
        record = record[pair]
        slack = OVERHANG * spec.seconds * rng.random(2 * count)
        earliest, latest = spec.before - slack, seconds[record] - spec.after + slack
        time = np.concatenate([first, second]).clip(earliest, np.maximum(latest, seconds[record] / 2))
        beat = self._beats.nearest(record, time)
        jitter = rng.uniform(-BEAT_JITTER_SECONDS, BEAT_JITTER_SECONDS, 2 * count)
        rows = Rows(record, np.where(on_beat, self._beats.times[beat] + jitter, time), beat)
        augment_rows(rows, self._augment, rng, pair)
        self._mix_leads(rows, pair, rng)
        self._vary_views(rows, rng)
        self._keep_some_unstretched(rows, rng.random(2 * count) < UNSTRETCHED)
        return rows, on_beat

    def _record_chances(self, databases: list[str]) -> np.ndarray:
        """Each database gets its share, and within it the rarer of the head's classes get more."""
        kinds = list(zip(databases, self._lookup.own_class.tolist(), strict=True))
        counts = Counter(kinds)
        chances = np.array([counts[kind] ** -0.3 for kind in kinds])
        for database, share in self._lookup.corpus.shares.items():
            is_own = np.array(databases) == database
            chances[is_own] *= share / chances[is_own].sum()
        return chances

    def _towards_ectopic_beats(self, record: np.ndarray, time: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        for label, beats in self._ectopic.items():
            first, stop = (np.searchsorted(beats, ends[record]) for ends in (self._beats.starts, self._beats.stops))
            moved = rng.random(len(record)) < ECTOPIC_CHANCE[label] * np.minimum((stop - first) / PLENTY, 1)
            time[moved] = self._beats.times[beats[rng.integers(first[moved], stop[moved])]]
        return time

    def _keep_some_unstretched(self, rows: Rows, kept: np.ndarray) -> None:
        """Stretching interpolates, which blurs. Real inputs are sharp, so some training windows must be too."""
        assert rows.speed is not None
        rows.speed = np.where(kept, 1.0, rows.speed)
        rows.time = np.rint(rows.time * self._spec.fs) / self._spec.fs

    def _vary_views(self, rows: Rows, rng: np.random.Generator) -> None:
        """Otherwise rate and amplitude alone would give a pair away, and its waves would not be learned."""
        gain, speed = self._settings.view_factor ** rng.uniform(-1, 1, (2, len(rows)))
        rows.gain = (gain**2 * (1 if rows.gain is None else rows.gain)).astype(np.float32)
        rows.speed = speed * (1 if rows.speed is None else rows.speed)

    def _mix_leads(self, rows: Rows, pair: np.ndarray, rng: np.random.Generator) -> None:
        """A weighted sum of two leads is the lead that some other placing of the electrodes would give."""
        count, own = pair.max() + 1, self._own_record[rows.record]
        first, leads = self._first_lead[own], self._lead_count[own]
        step = 1 + (rng.random(count)[pair] * (leads - 1)).astype(np.int64)
        rows.partner = first + (rows.record - first + step) % leads
        angle = rng.uniform(-np.pi / 3, np.pi / 3, count) * (rng.random(count) < self._settings.mix_leads)
        rows.blend = angle[pair] * (leads > 1)
