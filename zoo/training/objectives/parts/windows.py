"""Short windows of labelled 12-lead ECGs: which leads each shows, in which of the encoder's rows, and its targets.

A measure is NaN where it is unknown.
"""

from typing import NamedTuple

import numpy as np

from zoo.inputs.augment import Augment, augment_rows
from zoo.inputs.batch import SEX_CODES
from zoo.inputs.context import Context
from zoo.inputs.cutting import Cutter
from zoo.inputs.rows import Rows
from zoo.inputs.spec import InputSpec
from zoo.models.ours.lead_net import BEFORE, LENGTH, SHORTEST_SECONDS, SPARE_LEADS
from zoo.progress import each_with_progress
from zoo.records.leads import STANDARD_LEADS
from zoo.tasks import Split
from zoo.training.objectives.parts.pairs import UNSTRETCHED
from zoo.training.objectives.parts.targets import log_intervals, median_beat, nearby_beats, timing_figures
from zoo.training.recipes.schema import Statements

SHORTENED = 0.12
"""The share of windows that are cut down and padded, as a short recording is."""
USUAL_AGE, AGE_SPREAD = 60, 17
NAMED = len(STANDARD_LEADS)
ROWS = NAMED + SPARE_LEADS
FEWER_LEADS = {"any": 0.29, "limbs": 0.08, "I and II": 0.06, "one": 0.37, "one unknown": 0.14, "two unknown": 0.06}
"""The share of each kind, among the views that lack some lead."""
ALONE = np.array([3, 9, *[1] * 10]) / 22
"""The chance that each lead is the one on its own. Devices mostly record II or I."""
LEAD_GAIN = 1.1
"""Each lead is scaled by up to this factor."""
CHEST_SHIFT = 0.1
"""The spread of how much of its neighbours a chest lead takes on, as when its electrode is misplaced."""


class Views(NamedTuple):
    mixing: np.ndarray
    """(views, ROWS, NAMED): each row as a weighted sum of the recorded leads."""
    is_shown: np.ndarray
    """(views, ROWS)."""

    def of(self, signal: np.ndarray) -> np.ndarray:
        """(views, NAMED, T) to (views, ROWS, T)."""
        return (self.mixing * self.is_shown[:, :, None]) @ signal


def draw_views(count: int, all_leads: float, rng: np.random.Generator) -> Views:
    """`all_leads` is the chance that a view shows all twelve."""
    alone = rng.choice(NAMED, count, p=ALONE)
    named = _misplaced_electrodes(count, rng)
    in_spare_rows = np.column_stack([alone, rng.integers(NAMED, size=count)])
    polarity = rng.choice([-1, 1], (count, SPARE_LEADS, 1))
    spare = polarity * named[np.arange(count)[:, None], in_spare_rows]
    return Views(np.concatenate([named, spare], axis=1, dtype=np.float32), _shown_rows(alone, all_leads, rng))


def _misplaced_electrodes(count: int, rng: np.random.Generator) -> np.ndarray:
    lead = np.arange(NAMED)
    is_chest = lead >= STANDARD_LEADS.index("V1")
    are_neighbours = (np.abs(lead[:, None] - lead) == 1) & is_chest[:, None] & is_chest
    shifted = np.eye(NAMED) + are_neighbours * rng.normal(0, CHEST_SHIFT, (count, NAMED, NAMED))
    return shifted * LEAD_GAIN ** rng.uniform(-1, 1, (count, NAMED, 1))


def _shown_rows(alone: np.ndarray, all_leads: float, rng: np.random.Generator) -> np.ndarray:
    count, row = len(alone), np.arange(ROWS)
    is_alone = row == alone[:, None]
    some = (rng.random((count, ROWS)) < rng.uniform(0.1, 0.9, (count, 1))) | is_alone
    by_kind = {
        "any": some & (row < NAMED),
        "limbs": row < STANDARD_LEADS.index("V1"),
        "I and II": row < 2,
        "one": is_alone,
        "one unknown": row == NAMED,
        "two unknown": row >= NAMED,
    }
    kind = rng.choice(list(FEWER_LEADS), (count, 1), p=list(FEWER_LEADS.values()))
    fewer = np.select([kind == name for name in by_kind], list(by_kind.values()), False)
    return np.where(rng.random((count, 1)) < all_leads, row < NAMED, fewer)


class LabelledWindows:
    def __init__(self, split: Split, spec: InputSpec, settings: Statements, augment: Augment) -> None:
        """`spec` has the length of a training window."""
        self._split, self._spec, self._settings = split, spec, settings
        self._augment = augment.model_copy(update={"polarity": 0, "hide_leads": 0})  # the views do both
        self._cutter = Cutter(split.records, spec, noise_part="train")
        self._context, self._facts = Context(self._cutter), self._cutter.signals.facts[::NAMED]
        self._beats = self._cutter.beats
        self._reach = np.ceil(augment.rate * np.array([BEFORE, LENGTH - BEFORE])).astype(int) + 1
        self._median_beats = np.empty((len(split.records), NAMED, self._reach.sum()), np.float16)
        for record in each_with_progress(range(len(split.records)), "Taking median beats"):
            self._median_beats[record] = self._median_beat(record)

    def draw(self, index: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """(len(index), ROWS, T) windows of these examples, and their targets."""
        rows, views = self._place(self._split.record[index], rng), draw_views(len(index), self._settings.all_leads, rng)
        span = self._recorded_span(len(index), rng)
        signal = views.of(self._context.batch(rows).signal.numpy()) * self._kept_samples(span, rng)
        age, sex = self._facts["age"][rows.record], self._facts["sex"][rows.record]
        return signal, {
            "example": index,
            "statements": self._split.label[index].astype(np.float32),
            "is_shown": views.is_shown,
            "median_beat": views.mixing @ self._as_augmented(self._median_beats[rows.record], rows),
            "rate": self._timing(rows, span),
            "age": np.where(age >= 0, (age - USUAL_AGE) / AGE_SPREAD, np.nan),
            "sex": np.select([sex == SEX_CODES["F"], sex == SEX_CODES["M"]], [-1, 1], np.nan),
        }

    def _median_beat(self, record: int) -> np.ndarray:
        """(NAMED, samples), of the beats that lie wholly within the record."""
        beats, length, (before, after) = self._beats, self._facts["length"][record], self._reach
        peaks = np.rint(beats.times[beats.starts[record] : beats.stops[record]] * self._spec.fs).astype(int)
        peaks = peaks[(peaks >= before) & (peaks + after <= length)]
        if not len(peaks):
            return np.full((NAMED, before + after), np.nan)
        row = Rows(record=np.array([record]), time=np.zeros(1), beat=beats.starts[[record]])
        return median_beat(self._cutter, row, peaks[None, :, None] + np.arange(-before, after), levelled=False)[0]

    def _place(self, record: np.ndarray, rng: np.random.Generator) -> Rows:
        count, spec = len(record), self._spec
        rows = Rows(record, np.zeros(count), record)
        augment_rows(rows, self._augment, rng, np.arange(count), NAMED)
        rows.speed = np.where(rng.random(count) < UNSTRETCHED, 1.0, 1.0 if rows.speed is None else rows.speed)
        slack = self._facts["length"][record] / spec.fs - rows.speed * spec.seconds
        rows.time = np.rint((rows.speed * spec.before + slack * rng.random(count)) * spec.fs) / spec.fs
        rows.beat = self._beats.nearest(record, rows.time)
        return rows

    def _recorded_span(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """(count, 2): the seconds of each window between which it is not padding."""
        whole = self._spec.seconds
        seconds = np.where(rng.random(count) < SHORTENED, rng.uniform(SHORTEST_SECONDS, whole, count), whole)
        start = (whole - seconds) * rng.random(count)
        return np.column_stack([start, start + seconds])

    def _kept_samples(self, span: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """(windows, ROWS, T): false in the padding, and in one gap of each lead."""
        time = (np.arange(self._spec.length) / self._spec.fs).astype(np.float32)
        centre, share = rng.random((2, len(span), ROWS, 1), np.float32)
        is_gap = np.abs(time - centre * self._spec.seconds) < share * self._settings.gap * self._spec.seconds / 2
        is_recorded = (time >= span[:, :1]) & (time < span[:, 1:])
        return is_recorded[:, None] & ~is_gap

    def _as_augmented(self, beats: np.ndarray, rows: Rows) -> np.ndarray:
        """(windows, NAMED, LENGTH): the median beats at each window's gain and rate."""
        assert rows.speed is not None
        positions = self._reach[0] + rows.speed[:, None, None] * (np.arange(LENGTH) - BEFORE)
        whole, fraction = np.divmod(positions, 1)
        earlier, later = (np.take_along_axis(beats.astype(np.float32), whole.astype(int) + n, 2) for n in (0, 1))
        gain = 1 if rows.gain is None else rows.gain[:, None, None]
        return gain * (earlier + fraction.astype(np.float32) * (later - earlier))

    def _timing(self, rows: Rows, span: np.ndarray) -> np.ndarray:
        nearby = nearby_beats(self._beats, rows)
        seconds = self._spec.before + nearby.offsets  # (windows, beats) from each window's start
        seen = nearby.is_real & (seconds >= span[:, :1]) & (seconds < span[:, 1:])
        return timing_figures(log_intervals(seconds, seen))
