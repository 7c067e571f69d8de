"""What a model is asked about each window. Class targets are -1 where unknown, and measured ones NaN."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from zoo.inputs.beats import Beats
from zoo.inputs.cutting import Cutter
from zoo.inputs.rows import Rows
from zoo.inputs.spec import InputSpec
from zoo.models import Model
from zoo.models.parts.timeline import FrameEncoder
from zoo.tasks.corpus import UNKNOWN
from zoo.training.objectives.parts.lookup import Lookup

SHAPE_SECONDS = np.concatenate([np.arange(-30, -10, 2), np.arange(-10, 10), np.arange(10, 51, 2)]) / 100
"""From the R peak: where the usual beat's shape, and the waves around a beat, are asked for."""
SHAPE_BEATS, TIMING_BEATS = 3, 20
"""On each side of the anchor."""
TIMINGS, BEAT_TIMINGS = 6, 3
SOUGHT_BEATS = ("S", "V", "F", "Q")
AT_ANCHOR = ("beat", "conduction", "rhythm", "noise")


class NearbyBeats(NamedTuple):
    """The beats around each window's anchor. Each field is (rows, beats), with the anchor's own in the middle."""

    times: np.ndarray
    """Seconds in the record."""
    offsets: np.ndarray
    """Seconds from the anchor, in the stretched window."""
    is_real: np.ndarray
    """False past the record's ends."""

    def within(self, spec: InputSpec) -> np.ndarray:
        return self.is_real & (self.offsets >= -spec.before) & (self.offsets <= spec.after)


def nearby_beats(beats: Beats, rows: Rows, each_side: int = TIMING_BEATS) -> NearbyBeats:
    times = beats.around(rows.record, rows.beat, each_side)
    offsets = (times - rows.time[:, None]) / _speeds(rows)[:, None]
    return NearbyBeats(times, offsets, beats.neighbours(rows.record, rows.beat, each_side) >= 0)


def median_beat(cutter: Cutter, rows: Rows, positions: np.ndarray, levelled: bool = True) -> np.ndarray:
    """(rows, leads, points), from (rows, beats, points) positions in samples. It is free of added noise and gain.

    `levelled` first takes each beat's own median from it.
    """
    leads = cutter.spec.lead_count
    by_lead = np.repeat(positions.reshape(len(rows), -1), leads, axis=0)
    beats = cutter.at(replace(rows, hidden=None).by_lead(leads), by_lead)
    beats = beats.reshape(len(rows), leads, *positions.shape[1:])
    return np.median(beats - np.median(beats, axis=3, keepdims=True) if levelled else beats, axis=2)


def shape_positions(rows: Rows, times: np.ndarray, is_usable: np.ndarray, fs: float) -> np.ndarray:
    """For `median_beat`: SHAPE_SECONDS around the nearest beats. The anchor's own stands in for an unusable one."""
    near = slice(TIMING_BEATS - SHAPE_BEATS, TIMING_BEATS + SHAPE_BEATS + 1)
    peaks = np.where(is_usable[:, near], times[:, near], times[:, TIMING_BEATS, None])
    return (peaks[:, :, None] + _speeds(rows)[:, None, None] * SHAPE_SECONDS) * fs


def _speeds(rows: Rows) -> np.ndarray:
    return np.ones(len(rows)) if rows.speed is None else rows.speed


def track_samples(model: Model, spec: InputSpec) -> dict[str, np.ndarray]:
    """For each track that the model labels along time, the place of each label in a window."""
    if not isinstance(encoder := model.encoder, FrameEncoder):
        return {}
    frames = -(-spec.length // encoder.frame_samples)
    return {name: encoder.step_samples(frames, track.steps).numpy() for name, track in model.config.tracks.items()}


def as_tensors(arrays: Mapping[str, np.ndarray]) -> dict[str, Tensor]:
    """Floats in single precision."""
    tensors = {name: torch.from_numpy(array) for name, array in arrays.items()}
    return {name: tensor.float() if tensor.is_floating_point() else tensor for name, tensor in tensors.items()}


class Targets:
    """Those of a corpus's windows."""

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

        nearby = nearby_beats(self._beats, rows)
        times, offsets, seen = nearby.times, nearby.offsets, nearby.within(self._cutter.spec)
        targets["has_beat"] = self._kinds_present(lookup.at("beat", record, times), seen)

        unreadable = lookup.holds("rhythm", ["VF", "asystole"], record, times)
        unreadable |= lookup.holds("noise", ["noisy"], record, times)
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
        """The median of the nearest beats, compressed so that small waves count."""
        shape = median_beat(self._cutter, rows, shape_positions(rows, times, seen, self._cutter.spec.fs))[:, 0]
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
