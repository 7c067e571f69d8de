"""Some seconds of a recording's chosen leads, cleaned, with what the monitor says of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import uniform_filter1d

from zoo.analysis.blocks import flat_spans
from zoo.analysis.findings import FLAT, GAP, runs
from zoo.analysis.holter.hum import remove_hum
from zoo.analysis.holter.monitor import Frames, read_frames
from zoo.inputs.cleaning import resample
from zoo.models import Model
from zoo.records.recording import Recording
from zoo.records.spool import release

BASELINE_SECONDS, SHORTEST_LOSS_SECONDS = 0.4, 0.3
WORKING_FS = 128
"""The detector and the default models read no faster than this, so each lead is brought down to it once."""


@dataclass(frozen=True)
class Stretch:
    """Times count from its own start, which lies `origin` seconds into the recording."""

    origin: float
    raw: Sequence[Recording]
    """Each lead as it was recorded."""
    cleaned: Sequence[Recording]
    """Without hum, and with NaN where the lead is flat."""
    leads: Sequence[Recording]
    """The same, at no more than WORKING_FS."""
    frames: Frames
    had_hum: bool

    @property
    def seconds(self) -> float:
        return self.raw[0].seconds

    @cached_property
    def lost(self) -> dict[str, np.ndarray]:
        """(n, 2) seconds of gaps and of flat stretches: where no lead holds a signal."""
        is_lost = np.logical_and.reduce([np.isnan(lead.signal) for lead in self.cleaned])
        if not is_lost.any():
            return {GAP: np.zeros((0, 2)), FLAT: np.zeros((0, 2))}
        is_gap = np.logical_and.reduce([np.isnan(lead.signal) for lead in self.raw])
        return {GAP: runs(is_gap) / self.raw[0].fs, FLAT: runs(is_lost & ~is_gap) / self.raw[0].fs}

    @cached_property
    def lost_spans(self) -> np.ndarray:
        """Both kinds, in order, but for those too short to hide a beat."""
        spans = np.sort(np.concatenate(list(self.lost.values())), axis=0)
        return spans[np.diff(spans)[:, 0] > SHORTEST_LOSS_SECONDS]

    @cached_property
    def swings(self) -> np.ndarray:
        """(leads, frames): each frame's range in mV, less the baseline's slope; NaN in a gap."""
        edges = (np.arange(self.frames.weights.shape[1]) - 0.5) * self.frames.seconds * self.leads[0].fs
        firsts = edges.astype(np.int64).clip(0, len(self.leads[0].signal) - 1)
        signals, size = np.stack([lead.signal for lead in self.leads]), round(BASELINE_SECONDS * self.leads[0].fs) | 1
        is_valid = np.isfinite(signals)
        baselines = uniform_filter1d(np.where(is_valid, signals, 0), size, mode="nearest")
        if not is_valid.all():
            baselines /= uniform_filter1d(is_valid.astype(np.float32), size, mode="nearest").clip(1e-3)
        signals -= baselines
        return np.fmax.reduceat(signals, firsts, axis=1) - np.fmin.reduceat(signals, firsts, axis=1)

    def heights(self, beats: np.ndarray) -> np.ndarray:
        """(leads, beats) mV."""
        around = self.frames.at(beats[:, None] + self.frames.seconds * np.array([-0.5, 0.5]))
        return np.nan_to_num(self.swings[:, around]).max(2)


def cut_stretch(
    recording: Recording, rows: Sequence[int], start: float, stop: float, monitors: Sequence[Model]
) -> Stretch:
    """Of these rows of `recording.signals`."""
    fs, first = recording.fs, round(max(0, start) * recording.fs)
    raw, cleaned, had_hum = [], [], False
    for row in rows:
        signal = recording.signals[row, first : round(stop * fs)].copy()
        signal[np.isinf(signal)] = np.nan
        raw.append(Recording(signal, fs, recording.leads[row] or None, recording.age, recording.sex, recording.name))
        if len(flat := flat_spans(signal, fs)):
            signal = signal.copy()
            for a, b in flat:
                signal[a:b] = np.nan
        cleaned.append(replace(raw[-1], signal=remove_hum(signal, fs)))
        had_hum |= cleaned[-1].signal is not signal
    release(recording.signal)
    leads = [_slowed(lead) for lead in cleaned]
    return Stretch(first / fs, raw, cleaned, leads, read_frames(monitors, leads), had_hum)


def _slowed(lead: Recording) -> Recording:
    if lead.fs <= WORKING_FS:
        return lead
    signal, fs = resample(lead.signal, lead.fs, WORKING_FS)
    return replace(lead, signal=signal, fs=fs)
