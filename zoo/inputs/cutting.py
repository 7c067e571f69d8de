"""Cutting, disturbing and scaling the windows that Rows describe."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Literal

import numpy as np

from zoo.inputs.beats import Beats
from zoo.inputs.noise import Hum, Noise
from zoo.inputs.rows import Rows
from zoo.inputs.signals import Signals
from zoo.inputs.spec import InputSpec
from zoo.records.sources import Source

KACHUEE_SECONDS = 10
KACHUEE_RR_SHARE = 1.2
LOCAL_BEATS = 6
"""Beats on each side that set the local RR interval: about 10 s in all."""
FLAT = 1e-6
BLOCK_SAMPLES = 1 << 15
"""Rows are interpolated this many samples at a time, so that the temporary arrays stay in the processor's cache."""


class Cutter:
    """Holds some records as one InputSpec wants them. Beats and noise are loaded only if they are needed."""

    def __init__(
        self,
        records: Sequence[Source],
        spec: InputSpec,
        reference_beats: bool = True,
        common_fs: float | None = None,
        noise_part: Literal["train", "test"] = "test",
    ) -> None:
        self.records, self.spec, self.signals = records, spec, Signals.load(records, spec, common_fs)
        self._reference_beats, self._common_fs, self._noise_part = reference_beats, common_fs, noise_part
        self._hum: Hum | None = None

    def for_spec(self, spec: InputSpec) -> "Cutter":
        """The same records, as another InputSpec wants them."""
        return Cutter(self.records, spec, self._reference_beats, self._common_fs, self._noise_part)

    @cached_property
    def beats(self) -> Beats:
        return Beats.load(self.records, self._reference_beats, self.spec.leads)

    def cut(self, rows: Rows) -> np.ndarray:
        """(rows, length), not yet normalised."""
        match self.spec.cut:
            case "three_beats":
                return self._three_beats(rows)
            case "kachuee":
                return self._kachuee(rows)
        return self.disturb(self.strip(rows, self.spec.anchor, self.spec.length), rows)

    def normalize(self, windows: np.ndarray, rows: Rows) -> np.ndarray:
        """`windows` is (rows, ..., length)."""
        match self.spec.normalize:
            case "zscore":
                windows = windows - windows.mean(-1, keepdims=True)
                windows /= np.maximum(np.sqrt((windows**2).mean(-1, keepdims=True)), FLAT)
                return windows
            case "minmax":
                windows = windows - windows.min(-1, keepdims=True)
                windows /= np.maximum(windows.max(-1, keepdims=True), FLAT)
                return windows
            case "record":
                return (windows.T / self.signals.facts["height"][self._channel(rows)]).T
        return windows

    def strip(self, rows: Rows, anchor: int, length: int) -> np.ndarray:
        """(rows, length) samples at each row's speed, with its anchor at index `anchor`."""
        centre = rows.time * self.spec.fs
        if rows.speed is None:
            first = np.rint(centre).astype(np.int64) - anchor
            return self._read(rows, lambda channel: self.signals.windows(channel, first, length))
        whole, fraction = np.divmod(centre - rows.speed * anchor, 1)
        first, width = whole.astype(np.int64), samples_needed(rows.speed, length)
        strips = self._read(rows, lambda channel: self.signals.windows(channel, first, width))
        return stretch(strips, fraction, rows.speed, length)

    def at(self, rows: Rows, positions: np.ndarray) -> np.ndarray:
        """Each row's samples at (rows, n) positions of its record, before any noise or gain."""
        return self._read(rows, lambda channel: self.signals.at(channel, positions))

    def _channel(self, rows: Rows) -> np.ndarray:
        return rows.record if rows.lead is None else rows.record * self.spec.lead_count + rows.lead

    def _read(self, rows: Rows, gather: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        windows = gather(self._channel(rows))
        if rows.partner is not None and rows.blend is not None:
            angle = rows.blend[:, None].astype(np.float32)
            partner = gather(rows.partner)
            partner *= np.sin(angle)
            windows *= np.cos(angle)
            windows += partner
        return windows if rows.hidden is None else windows * ~rows.hidden[:, None]

    def _three_beats(self, rows: Rows) -> np.ndarray:
        around = self.beats.around(rows.record, rows.beat, LOCAL_BEATS)
        third, phase = np.divmod((np.arange(self.spec.length) + 0.5) * 3 / self.spec.length, 1)
        shift = rows.time - around[:, LOCAL_BEATS]
        peaks = around[:, LOCAL_BEATS - 1 + third.astype(int)] + shift[:, None]  # (rows, length)
        seconds = peaks + (phase - 0.5) * np.diff(around).mean(1, keepdims=True)
        return self.disturb(self.at(rows, seconds * self.spec.fs), rows)

    def _kachuee(self, rows: Rows) -> np.ndarray:
        spec = self.spec
        half = int(np.ceil(KACHUEE_SECONDS * spec.fs / 2)) + 1
        wide = self.disturb(self.strip(rows, half, 2 * half), rows)
        low, high = wide.min(1, keepdims=True), wide.max(1, keepdims=True)
        beat = (wide[:, half - spec.anchor :][:, : spec.length] - low) / np.maximum(high - low, FLAT)
        local_rr = np.median(np.diff(self.beats.around(rows.record, rows.beat, LOCAL_BEATS)), axis=1)
        kept = KACHUEE_RR_SHARE * local_rr * spec.fs / (1 if rows.speed is None else rows.speed)
        return beat * (np.arange(spec.length) - spec.anchor < kept[:, None])

    def disturb(self, windows: np.ndarray, rows: Rows) -> np.ndarray:
        """Changes `windows` in place."""
        hum = None
        if rows.hum is not None and rows.hum_draw is not None:
            self._hum = self._hum or Hum(self.spec, windows.shape[1], self._common_fs)
            is_recorded = windows != 0
            humming = np.flatnonzero(rows.hum)
            hum = self._hum.windows(rows.hum[humming], rows.hum_draw[humming])
        if rows.snr_db is not None and rows.noise_draw is not None:
            noisy = np.isfinite(rows.snr_db)
            windows[noisy] = self._noise.add(windows[noisy], rows.snr_db[noisy], rows.noise_draw[noisy])
        if hum is not None:
            windows[humming] += hum
            windows *= is_recorded  # padding stays silent
        if rows.gain is not None:
            windows *= rows.gain[:, None]
        return windows

    @cached_property
    def _noise(self) -> Noise:
        return Noise(self.spec, self._noise_part, self._common_fs)


def samples_needed(speed: np.ndarray, length: int) -> int:
    """The width of the strips from which `stretch` can read `length` samples."""
    return int(speed.max(initial=0) * (length - 1)) + 4  # a start below 1, the sample above, and room for rounding


def stretch(strips: np.ndarray, start: np.ndarray, speed: np.ndarray, length: int) -> np.ndarray:
    """(rows, length): each strip at `start + speed × (0, 1, 2...)`, linearly interpolated. `start` is in [0, 1]."""
    count, width = strips.shape
    stretched = np.empty((count, length), strips.dtype)
    steps = np.arange(length, dtype=float)
    block = max(1, BLOCK_SAMPLES // length)
    start_in_block = start + width * (np.arange(count) % block)
    for first in range(0, count, block):
        rows = slice(first, first + block)
        positions = speed[rows, None] * steps
        positions += start_in_block[rows, None]
        _interpolate(strips[rows].ravel(), positions, stretched[rows])
    return stretched


def _interpolate(samples: np.ndarray, positions: np.ndarray, out: np.ndarray) -> None:
    """It works in place, on `positions` too: a new array costs as much as the arithmetic."""
    whole = np.floor(positions)
    share = np.subtract(positions, whole, out=positions).astype(samples.dtype)
    index = whole.astype(np.int32).astype(np.intp)  # numpy vectorises these two casts, and not the direct one
    # Nothing wraps. This mode only skips the slower check of bounds.
    below = samples.take(index, mode="wrap", out=out)
    rise = samples[1:].take(index, mode="wrap")
    rise -= below
    rise *= share
    below += rise
