"""What a model is asked about each window. Class targets are -1 where unknown, and measured ones NaN."""

from collections.abc import Mapping

import numpy as np

from zoo.inputs.cutting import Cutter
from zoo.inputs.rows import Rows
from zoo.tasks.corpus import UNKNOWN
from zoo.training.pretraining.lookup import Lookup

SHAPE_SECONDS = np.concatenate([np.arange(-30, -10, 2), np.arange(-10, 10), np.arange(10, 51, 2)]) / 100
"""From the R peak: where the usual beat's shape, and the waves around a beat, are asked for."""
SHAPE_BEATS, TIMING_BEATS = 3, 20
"""On each side of the anchor."""
TIMINGS, BEAT_TIMINGS = 6, 3
SOUGHT_BEATS = ("S", "V", "F", "Q")
AT_ANCHOR = ("beat", "conduction", "rhythm", "noise")


class Targets:
    def __init__(self, cutter: Cutter, lookup: Lookup, frame_seconds: Mapping[str, np.ndarray]) -> None:
        """`frame_seconds` gives, for a model with labels along time, each track's instants from the anchor."""
        self._cutter, self._beats, self._lookup, self._frame_seconds = cutter, cutter.beats, lookup, frame_seconds

    def of(self, rows: Rows, on_beat: np.ndarray) -> dict[str, np.ndarray]:
        assert rows.speed is not None
        lookup, record, speed = self._lookup, rows.record, rows.speed[:, None]
        targets = {name: lookup.at(name, record, rows.time[:, None])[:, 0] for name in AT_ANCHOR}
        targets["beat"][~on_beat] = UNKNOWN
        targets["own_class"], targets["findings"] = lookup.own_class[record], lookup.findings[record]
        targets["wave"] = lookup.at("wave", record, self._beats.times[rows.beat, None] + speed * SHAPE_SECONDS)

        times = self._beats.around(record, rows.beat, TIMING_BEATS)  # (rows, beats) seconds in the record
        offsets = (times - rows.time[:, None]) / speed
        is_real = self._beats.neighbours(record, rows.beat, TIMING_BEATS) >= 0
        seen = is_real & (offsets >= -self._cutter.spec.before) & (offsets <= self._cutter.spec.after)
        targets["has_beat"] = self._kinds_present(lookup.at("beat", record, times), seen)

        unreadable = lookup.holds("rhythm", ["VF", "asystole"], record, times) | lookup.holds(
            "noise", ["noisy"], record, times
        )
        seen &= ~(unreadable & seen).any(1, keepdims=True)
        log_rr = log_intervals(offsets, seen)
        targets["timing"], targets["shape"] = timing_figures(log_rr), self._usual_shape(rows, times, seen)

        for name, seconds in self._frame_seconds.items():
            targets[f"{name}_track"] = lookup.at(name, record, rows.time[:, None] + speed * seconds)
        if self._frame_seconds:
            targets["beat_timing"] = _beat_timing(log_rr, offsets, self._frame_seconds["beat"])
        return targets

    def _kinds_present(self, labels: np.ndarray, seen: np.ndarray) -> np.ndarray:
        """(rows, SOUGHT_BEATS): whether the window shows such a beat."""
        sought = np.array([self._lookup.corpus.tracks["beat"].index(label) for label in SOUGHT_BEATS])
        found = ((labels[:, :, None] == sought) & seen[:, :, None]).any(1)
        is_known = seen.any(1) & ~((labels == UNKNOWN) & seen).any(1)
        return np.where(is_known[:, None], found, UNKNOWN)

    def _usual_shape(self, rows: Rows, times: np.ndarray, seen: np.ndarray) -> np.ndarray:
        """The median of the nearest beats, free of added noise, and compressed so that small waves count."""
        assert rows.speed is not None
        near = slice(TIMING_BEATS - SHAPE_BEATS, TIMING_BEATS + SHAPE_BEATS + 1)
        peaks = np.where(seen[:, near], times[:, near], times[:, TIMING_BEATS, None])
        seconds = peaks[:, :, None] + rows.speed[:, None, None] * SHAPE_SECONDS  # (rows, beats, points)
        beats = self._cutter.at(rows, seconds.reshape(len(rows), -1) * self._cutter.spec.fs).reshape(seconds.shape)
        shape = np.median(beats - np.median(beats, axis=2, keepdims=True), axis=1)
        shape *= (1 if rows.gain is None else np.sign(rows.gain[:, None])) / (np.ptp(shape, 1, keepdims=True) + 1e-3)
        return np.where(seen[:, TIMING_BEATS, None], np.arcsinh(shape / 0.05), np.nan)


def log_intervals(seconds: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Between neighbours of (rows, beats) times; NaN unless both are seen."""
    return np.where(seen[:, 1:] & seen[:, :-1], np.log(np.diff(seconds).clip(0.15, 4)), np.nan)


def timing_figures(log_rr: np.ndarray) -> np.ndarray:
    """(rows, TIMINGS): the window's rate, and five measures of its irregularity, each of about unit spread."""
    changes, count = np.abs(np.diff(log_rr)), np.isfinite(log_rr).sum(1)
    mean, usual = _known_mean(log_rr), _known_median(log_rr)
    deviation = np.sqrt(_known_mean((log_rr - mean[:, None]) ** 2))
    shortest, longest = np.fmin.reduce(log_rr, axis=1), np.fmax.reduce(log_rr, axis=1)
    spreads = [deviation, _known_mean(changes), _known_median(changes), usual - shortest, longest - usual]
    irregularity = np.log(np.column_stack(spreads) + 0.01) + 3
    irregularity[count < 2] = np.nan
    return np.column_stack([4 * (mean + 0.25), irregularity])


def _known_mean(values: np.ndarray) -> np.ndarray:
    count = np.isfinite(values).sum(1)
    return np.nansum(values, 1) / np.where(count, count, np.nan)


def _known_median(values: np.ndarray) -> np.ndarray:
    """Of each row, without its NaNs. np.nanmedian and np.ma take longer than all the rest of a batch."""
    count, ordered, row = np.isfinite(values).sum(1), np.sort(values), np.arange(len(values))  # NaN sorts last
    return (ordered[row, (count - 1) // 2] + ordered[row, count // 2]) / 2


def _beat_timing(log_rr: np.ndarray, offsets: np.ndarray, frame_seconds: np.ndarray) -> np.ndarray:
    """(rows, frames, BEAT_TIMINGS): the interval before the nearest beat, and how it differs from those beside it."""
    padded = np.pad(log_rr, ((0, 0), (2, 1)), constant_values=np.nan)
    earlier, own, following = padded[:, :-2], padded[:, 1:-1], padded[:, 2:]  # each (rows, beats)
    by_beat = np.stack([4 * (own + 0.25), np.arcsinh(15 * (own - earlier)), np.arcsinh(15 * (following - own))], axis=2)
    nearest = np.abs(offsets[:, None, :] - frame_seconds[:, None]).argmin(2)
    return np.take_along_axis(by_beat, nearest[:, :, None], axis=1)
