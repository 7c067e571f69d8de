"""A split's examples as a model wants to see them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import torch

from zoo.errors import ZooError
from zoo.inputs.augment import Augment
from zoo.inputs.batch import Batch
from zoo.inputs.beats import Beats
from zoo.inputs.noise import Noise
from zoo.inputs.signals import Signals
from zoo.inputs.spec import InputSpec
from zoo.inputs.templates import LATE_SHARE, MAX_BEATS, common_shapes
from zoo.records.recording import Recording
from zoo.records.sources import InMemory
from zoo.tasks.task import Split, Task

KACHUEE_SECONDS = 10
KACHUEE_RR_SHARE = 1.2
LOCAL_BEATS = 6
"""Beats on each side that set the local RR interval: about 10 s in all."""
FLAT = 1e-6


@dataclass
class _Rows:
    """Where to cut windows, and how to change them."""

    record: np.ndarray
    time: np.ndarray
    beat: np.ndarray
    gain: np.ndarray | None = None
    speed: np.ndarray | None = None
    snr_db: np.ndarray | None = None
    noise_draw: np.ndarray | None = None


class Examples:
    """Cuts batches. Labels are never read here, so no input can depend on them."""

    def __init__(
        self,
        split: Split,
        spec: InputSpec,
        reference_beats: bool = True,
        common_fs: float | None = None,
        noise_part: Literal["train", "test"] = "test",
    ) -> None:
        self.split, self.spec = split, spec
        self._common_fs, self._noise_part = common_fs, noise_part
        if split.cut_beats is not None:
            if (spec.cut, spec.anchor, spec.length) != ("kachuee", 0, split.cut_beats.shape[1]) or not spec.signal_only:
                raise ZooError(f"These beats are already cut, and this model reads: {spec}. Use mlp or kachuee_cnn.")
            return
        self._signals = Signals.load(split.records, spec, common_fs)
        self._time, self._beat = split.time, split.record  # without beats, `_beat` is never read
        if spec.needs_beats:
            self._beats = Beats.load(split.records, reference_beats)
            self._beat = self._beats.nearest(split.record, split.time)
            if spec.centred_on_beats:
                self._time = self._beats.times[self._beat]
        if spec.templates:
            self._templates = np.stack([self._record_templates(record) for record in range(len(split.records))])

    @classmethod
    def of_task(cls, task: Task, split: Split, spec: InputSpec, training: bool = False) -> "Examples":
        return cls(split, spec, task.unit == "beat", task.common_fs, "train" if training else "test")

    @classmethod
    def of_recording(
        cls, recording: Recording, times: np.ndarray, spec: InputSpec, common_fs: float | None = None
    ) -> "Examples":
        """Examples at these seconds of one recording. Nothing of it is written to the cache."""
        zeros = np.zeros(len(times), dtype=np.int64)
        return cls(
            Split((InMemory(recording),), zeros, np.asarray(times, dtype=float), zeros),
            spec,
            common_fs=common_fs,
        )

    def __len__(self) -> int:
        return len(self.split)

    def batches(self, size: int) -> Iterator[Batch]:
        """Every example once, in order."""
        for start in range(0, len(self), size):
            yield self.batch(np.arange(start, min(start + size, len(self))))

    def batch(self, index: np.ndarray, augment: Augment | None = None, rng: np.random.Generator | None = None) -> Batch:
        spec = self.spec
        if self.split.cut_beats is not None:
            return Batch(torch.from_numpy(self.split.cut_beats[index, None]))
        rows, neighbours = self._rows(index)
        if augment:
            self._augment(rows, augment, rng or np.random.default_rng())
        arrays = {"signal": self._normalize(self._cut(rows), rows.record)[:, None], "neighbours": neighbours}
        if spec.rr:
            around = self._beats.mirrored_around if spec.neighbours else self._beats.around
            offsets = around(rows.record, rows.beat, spec.rr) - rows.time[:, None]
            offsets = offsets if rows.speed is None else offsets / rows.speed[:, None]
            arrays["beats"] = (offsets + spec.before).astype(np.float32)
        if spec.templates:
            arrays["templates"] = self._normalize(self._changed_templates(rows), rows.record)
        if spec.demographics:
            arrays["age"], arrays["sex"] = (self._signals.facts[name][rows.record] for name in ("age", "sex"))
        return Batch(**{name: torch.from_numpy(array) for name, array in arrays.items() if array is not None})

    def _rows(self, index: np.ndarray) -> tuple[_Rows, np.ndarray | None]:
        record, beat = self.split.record[index], self._beat[index]
        snr_db = None if self.split.snr_db is None else self.split.snr_db[index]
        rows, neighbours = _Rows(record, self._time[index], beat, snr_db=snr_db), None
        if self.spec.neighbours:
            # Consecutive examples share nearly all their neighbours, so each beat gets one row.
            wanted = self._beats.neighbours(record, beat, self.spec.neighbours)
            distinct = np.unique(wanted[wanted >= 0])
            neighbours = np.where(wanted >= 0, np.searchsorted(distinct, wanted), -1)
            rows = _Rows(self._beats.record_of(distinct), self._beats.times[distinct], distinct)
            if snr_db is not None:
                rows.snr_db = np.full(len(distinct), np.inf)
                np.minimum.at(rows.snr_db, neighbours[wanted >= 0], snr_db[np.nonzero(wanted >= 0)[0]])
        if snr_db is not None:
            # A hash of the instant: every model, and every batch size, hears the same noise.
            rows.noise_draw = (np.rint(rows.time * 1000) * 0.6180339887498949 + rows.record * 0.7548776662466927) % 1
        return rows, neighbours

    def _augment(self, rows: _Rows, augment: Augment, rng: np.random.Generator) -> None:
        count = len(rows.time)
        group = np.unique(rows.record, return_inverse=True)[1] if self.spec.neighbours else np.arange(count)
        if augment.gain > 1 or augment.polarity:
            sign = np.where(rng.random(count) < augment.polarity, -1, 1)
            rows.gain = (sign * augment.gain ** rng.uniform(-1, 1, count)).astype(np.float32)[group]
        if augment.rate > 1:
            rows.speed = (augment.rate ** rng.uniform(-1, 1, count))[group]
        if augment.shift:
            rows.time = rows.time + rng.uniform(-augment.shift, augment.shift, count)
        if augment.noise:
            drawn = np.where(rng.random(count) < augment.noise, rng.uniform(*augment.snr_db, count), np.inf)
            rows.snr_db = drawn if rows.snr_db is None else np.minimum(drawn, rows.snr_db)
        if rows.snr_db is not None:
            rows.noise_draw = rng.random(count)

    def _cut(self, rows: _Rows) -> np.ndarray:
        spec = self.spec
        if spec.cut == "window":
            return self._disturb(self._strip(rows, spec.anchor, spec.length), rows)
        around = self._beats.around(rows.record, rows.beat, LOCAL_BEATS)
        if spec.cut == "three_beats":
            third, phase = np.divmod((np.arange(spec.length) + 0.5) * 3 / spec.length, 1)
            peaks = around[:, LOCAL_BEATS - 1 + third.astype(int)] + (rows.time - around[:, LOCAL_BEATS])[:, None]
            seconds = peaks + (phase - 0.5) * np.diff(around).mean(1, keepdims=True)
            return self._disturb(self._signals.at(rows.record, seconds * spec.fs), rows)
        half = int(np.ceil(KACHUEE_SECONDS * spec.fs / 2)) + 1
        wide = self._disturb(self._strip(rows, half, 2 * half), rows)
        low, high = wide.min(1, keepdims=True), wide.max(1, keepdims=True)
        beat = (wide[:, half - spec.anchor :][:, : spec.length] - low) / np.maximum(high - low, FLAT)
        kept = (
            KACHUEE_RR_SHARE * np.median(np.diff(around), axis=1) * spec.fs / (1 if rows.speed is None else rows.speed)
        )
        return beat * (np.arange(spec.length) - spec.anchor < kept[:, None])

    def _strip(self, rows: _Rows, anchor: int, length: int) -> np.ndarray:
        centre = rows.time * self.spec.fs
        if rows.speed is None:
            return self._signals.windows(rows.record, np.rint(centre).astype(np.int64) - anchor, length)
        return self._signals.at(rows.record, centre[:, None] + rows.speed[:, None] * (np.arange(length) - anchor))

    def _disturb(self, windows: np.ndarray, rows: _Rows) -> np.ndarray:
        if rows.snr_db is not None and rows.noise_draw is not None:
            noisy = np.isfinite(rows.snr_db)
            windows[noisy] = self._noise.add(windows[noisy], rows.snr_db[noisy], rows.noise_draw[noisy])
        return windows if rows.gain is None else windows * rows.gain[:, None]

    def _normalize(self, windows: np.ndarray, record: np.ndarray) -> np.ndarray:
        match self.spec.normalize:
            case "zscore":
                windows = windows - windows.mean(-1, keepdims=True)
                return windows / np.maximum(np.sqrt((windows**2).mean(-1, keepdims=True)), FLAT)
            case "minmax":
                windows = windows - windows.min(-1, keepdims=True)
                return windows / np.maximum(windows.max(-1, keepdims=True), FLAT)
            case "record":
                return (windows.T / self._signals.facts["height"][record]).T
        return windows

    def _record_templates(self, record: int) -> np.ndarray:
        def windows(beats: np.ndarray) -> np.ndarray:
            beat = beats[np.linspace(0, len(beats) - 1, min(MAX_BEATS, len(beats))).astype(np.int64)]
            return self._cut(_Rows(np.full(len(beat), record), self._beats.times[beat], beat))

        usual = np.median(windows(self._beats.late(record, LATE_SHARE)), axis=0, keepdims=True)
        if self.spec.templates == 1:
            return usual
        every = np.arange(self._beats.starts[record], self._beats.stops[record])
        return np.concatenate([usual, common_shapes(windows(every), self.spec.templates - 1)])

    def _changed_templates(self, rows: _Rows) -> np.ndarray:
        """Each row's templates, under the same gain and speed as its window."""
        spec, templates = self.spec, self._templates[rows.record]
        if rows.speed is not None and spec.cut != "three_beats":
            position = np.clip(
                spec.anchor + rows.speed[:, None] * (np.arange(spec.length) - spec.anchor), 0, spec.length - 1
            )
            lower = np.minimum(position.astype(np.int64), spec.length - 2)[:, None]
            share = (position[:, None] - lower).astype(np.float32)
            templates = (
                np.take_along_axis(templates, lower, 2) * (1 - share)
                + np.take_along_axis(templates, lower + 1, 2) * share
            )
        return templates if rows.gain is None or spec.cut == "kachuee" else templates * rows.gain[:, None, None]

    @cached_property
    def _noise(self) -> Noise:
        return Noise(self.spec, self._noise_part, self._common_fs)
