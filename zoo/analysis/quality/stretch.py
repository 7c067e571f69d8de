"""Some seconds of a recording's chosen leads, with their gaps marked and what a monitor says of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import uniform_filter1d

from zoo.analysis.findings import FLAT, GAP, runs
from zoo.analysis.quality.hum import remove_hum
from zoo.analysis.quality.monitor import Frames, read_frames
from zoo.features.excerpts import excerpt
from zoo.inputs.cleaning import resample
from zoo.models import Model
from zoo.records.qrs import detect_beats
from zoo.records.recording import Recording
from zoo.records.spool import release

BLOCK_SECONDS = 1800
"""Long recordings are analysed in blocks as long as a training record, which bounds the memory used."""
BASELINE_SECONDS = 0.4
SHORTEST_LOSS_SECONDS = 0.3
SHORTEST_FLAT_SECONDS = 2
IDLE_MV, IDLE_PIECE_SECONDS = 0.0016, 0.25
"""A converter's own noise has a standard deviation under this. A body gives more, even in asystole."""
WORKING_FS = 128
"""The detector and the default models read no faster than this, so each lead is brought down to it once."""
NO_FRAMES = Frames({}, 0)


@dataclass(frozen=True)
class Stretch:
    """`start`, `stop` and `origin` are seconds of the whole recording. All other times count from `origin`."""

    whole: Recording
    start: float
    stop: float
    local: Recording
    """What models are given: the stretch with its margins. Without a monitor, it has all leads and the beats."""
    origin: float
    raw: Sequence[Recording] = ()
    """Each chosen lead as it was recorded."""
    cleaned: Sequence[Recording] = ()
    """Each chosen lead with NaN where it is flat and, for a monitor, without hum."""
    leads: Sequence[Recording] = ()
    """With a monitor: the cleaned leads, at no more than WORKING_FS."""
    frames: Frames = NO_FRAMES
    had_hum: bool = False

    @property
    def is_monitored(self) -> bool:
        return self.frames is not NO_FRAMES

    @property
    def seconds(self) -> float:
        return self.local.seconds

    @property
    def own_frames(self) -> slice:
        """The frames from `start` to `stop`, without the margins."""
        first, last = self.frames.at(np.array([self.start, self.stop]) - self.origin)
        return slice(first, last + 1)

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
        """(n, 2) seconds of the gaps and flat stretches that are long enough to hide a beat, in order."""
        spans = np.sort(np.concatenate(list(self.lost.values())), axis=0)
        return spans[np.diff(spans)[:, 0] > SHORTEST_LOSS_SECONDS]

    @cached_property
    def baselines(self) -> np.ndarray:
        """(leads, samples): the running mean of each of `leads`."""
        signals, size = np.stack([lead.signal for lead in self.leads]), round(BASELINE_SECONDS * self.leads[0].fs) | 1
        is_valid = np.isfinite(signals)
        baselines = uniform_filter1d(np.where(is_valid, signals, 0), size, mode="nearest")
        if not is_valid.all():
            baselines /= uniform_filter1d(is_valid.astype(np.float32), size, mode="nearest").clip(1e-3)
        return baselines

    @cached_property
    def swings(self) -> np.ndarray:
        """(leads, frames): each frame's range in mV, less the baseline's slope; NaN in a gap."""
        edges = (np.arange(self.frames.weights.shape[1]) - 0.5) * self.frames.seconds * self.leads[0].fs
        firsts = edges.astype(np.int64).clip(0, len(self.leads[0].signal) - 1)
        signals = np.stack([lead.signal for lead in self.leads]) - self.baselines
        return np.fmax.reduceat(signals, firsts, axis=1) - np.fmin.reduceat(signals, firsts, axis=1)

    def with_only(self, places: Sequence[int]) -> "Stretch":
        """A monitored stretch with only the leads at these places, in that order."""
        raw, cleaned, leads = ([own[place] for place in places] for own in (self.raw, self.cleaned, self.leads))
        frames = replace(self.frames, log_odds={name: own[list(places)] for name, own in self.frames.log_odds.items()})
        return replace(self, local=cleaned[0], raw=raw, cleaned=cleaned, leads=leads, frames=frames)

    def heights(self, beats: np.ndarray) -> np.ndarray:
        """(leads, beats): the height of each QRS complex, in mV."""
        around = self.frames.at(beats[:, None] + self.frames.seconds * np.array([-0.5, 0.5]))
        return np.nan_to_num(self.swings[:, around]).max(2)

    def strips(self, seconds: float) -> tuple[np.ndarray, np.ndarray]:
        """Strips that tile it, margins aside: their starts in the whole recording, and their centres in `local`."""
        starts = np.arange(self.start, self.stop, seconds)
        return starts, strip_centres(starts, seconds, self.whole) - self.origin


def block_edges(recording: Recording) -> list[float]:
    """The second at which each block starts, and the last one's end."""
    count = max(1, round(recording.seconds / BLOCK_SECONDS))
    return [*range(0, count * BLOCK_SECONDS, BLOCK_SECONDS), recording.seconds]


def cut_stretch(
    recording: Recording, rows: Sequence[int], start: float, stop: float, monitors: Sequence[Model], margin: float = 0
) -> Stretch:
    """Cut, clean and monitor these rows of `recording.signals`, with `margin` more seconds on each side."""
    fs = recording.fs
    first, last = round(max(0, start - margin) * fs), round((stop + margin) * fs)
    raw = [_lead(recording, row, first, last) for row in rows]
    release(recording.signal)
    cleaned = [_with_flat_as_gap(lead) for lead in raw]
    if not monitors:
        local = excerpt(recording, first, last)
        local.signal[:] = cleaned[0].signal
        local = replace(local, beats=detect_beats(local.signal, fs))
        return Stretch(recording, start, stop, local, first / fs, raw, cleaned)

    humless = [replace(lead, signal=remove_hum(lead.signal, fs)) for lead in cleaned]
    had_hum = any(after.signal is not before.signal for before, after in zip(cleaned, humless, strict=True))
    leads = [_slowed(lead) for lead in humless]
    frames = read_frames(monitors, leads)
    return Stretch(recording, start, stop, humless[0], first / fs, raw, humless, leads, frames, had_hum)


def flat_spans(signal: np.ndarray, fs: float) -> np.ndarray:
    """Stretches of one constant value, as a loose electrode gives. A real pause still has noise."""
    spans = runs(np.diff(signal) == 0)
    return spans[np.diff(spans)[:, 0] >= SHORTEST_FLAT_SECONDS * fs] + np.array([0, 1])


def _idle_spans(signal: np.ndarray, fs: float) -> np.ndarray:
    """Stretches of faint, white noise, as when the electrodes are off, with the steps at their ends."""
    size = round(IDLE_PIECE_SECONDS * fs)
    pieces = signal[: len(signal) // size * size].reshape(-1, size)
    spread = pieces.std(1)
    is_idle = spread < IDLE_MV
    is_idle[is_idle] = np.diff(pieces[is_idle]).std(1) >= spread[is_idle] / 2  # a faint ECG is smoother
    spans = [
        (max(0, first - 1), stop + 1)
        for first, stop in runs(is_idle).tolist()
        if (stop - first) * IDLE_PIECE_SECONDS >= SHORTEST_FLAT_SECONDS and np.ptp(pieces[first:stop], axis=1).any()
    ]
    return size * np.array(spans, dtype=np.int64).reshape(-1, 2)


def _lead(recording: Recording, row: int, first: int, last: int) -> Recording:
    signal = recording.signals[row, first:last].copy()
    signal[np.isinf(signal)] = np.nan
    person = {name: getattr(recording, name) for name in ("age", "sex", "name", "covariates")}
    return Recording(signal, recording.fs, recording.leads[row] or None, **person)


def _with_flat_as_gap(lead: Recording) -> Recording:
    flat = [*flat_spans(lead.signal, lead.fs), *_idle_spans(lead.signal, lead.fs)]
    if not flat:
        return lead
    signal = lead.signal.copy()
    for first, stop in flat:
        signal[first:stop] = np.nan
    return replace(lead, signal=signal)


def _slowed(lead: Recording) -> Recording:
    if lead.fs <= WORKING_FS:
        return lead
    signal, fs = resample(lead.signal, lead.fs, WORKING_FS)
    return replace(lead, signal=signal, fs=fs)


def strip_centres(starts: np.ndarray, seconds: float, recording: Recording) -> np.ndarray:
    """A last, partial stretch is judged by the whole one that ends with the recording."""
    return np.minimum(starts + seconds / 2, max(recording.seconds - seconds / 2, recording.seconds / 2))
