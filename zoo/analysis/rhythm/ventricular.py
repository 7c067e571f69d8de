"""VF, and VT that lasts, from the monitor's frames."""

from collections.abc import Sequence

import numpy as np
from scipy.signal import correlate, find_peaks
from scipy.special import expit

from zoo.analysis.quality.stretch import Stretch
from zoo.analysis.rhythm.patterns import FAST_RATE
from zoo.inputs.filters import Butterworth
from zoo.records.annotations import inside
from zoo.records.qrs.scorer import REFRACTORY_SECONDS

SMOOTHING_SECONDS, BRIDGED_SECONDS, SHORTEST_SECONDS = 2, 10, 3
VF_CHANCES, VT_CHANCES = (0.3, 0.65), (0.35, 0.6)
"""An episode lasts while its chance is over the first, and must be over the second for SHORTEST_SECONDS."""
SURE_VT, DOUBTFUL_VT_RATE = 0.8, 135
FINEST_VF_MV, FINEST_VF_SHARES = 0.15, (0.05, 0.2)
"""Smaller waves are asystole. Where there are beats, the size is held within these shares of their height."""
WAVE_BAND, PERIOD_SECONDS, MOST_FOUND = Butterworth(low=1.2, high=10), (0.2, 1), 0.85


class Ventricular:
    """The monitor sees no amplitude, so it cannot tell fine VF from asystole. That is settled here."""

    def __init__(self, stretch: Stretch, beats: np.ndarray) -> None:
        self._frames = frames = stretch.frames
        vf, vt = (expit(frames.fused(question)) * (frames.without_ecg < 0.9) for question in ("vf", "vt"))
        plain = beats[(vf + frames.without_ecg)[frames.at(beats)] < 0.1]
        finest = FINEST_VF_MV
        if len(plain) >= 3:
            finest = np.clip(finest, *np.multiply(FINEST_VF_SHARES, np.median(stretch.heights(plain).max(0))))
        self._is_large = frames.smoothed(np.nan_to_num(stretch.swings).max(0), 2 * SMOOTHING_SECONDS) >= finest
        self._vf, self._either = (frames.smoothed(chance, SMOOTHING_SECONDS) for chance in (vf, vf + (1 - vf) * vt))

    def vf_spans(self) -> np.ndarray:
        """(n, 2) seconds of ventricular fibrillation or flutter."""
        return self._sustained(self._vf * self._is_large, *VF_CHANCES)

    def vt_spans(self, vf: np.ndarray) -> np.ndarray:
        """(n, 2) seconds outside `vf` in which the ventricles lead at speed."""
        spans = self._sustained(self._either * self._is_large, *VT_CHANCES)
        edges = np.unique(np.concatenate([spans.ravel(), vf.ravel()]))
        parts = np.column_stack([edges[:-1], edges[1:]])
        is_kept = inside(parts.mean(1), spans) & ~inside(parts.mean(1), vf)
        return parts[is_kept & (np.diff(parts)[:, 0] >= SHORTEST_SECONDS / 2)]

    def slowest_vt(self, spans: np.ndarray) -> list[float]:
        """The rate that each span needs. A doubtful one at a moderate rate is more often a bundle branch block."""
        chances = (np.median(self._either[first : last + 1]) for first, last in self._frames.at(spans))
        return [FAST_RATE if chance > SURE_VT else DOUBTFUL_VT_RATE for chance in chances]

    def is_ripple(self, times: np.ndarray) -> np.ndarray:
        """Whether each time lies in waves too small for VF, of which the detector would make beats."""
        return ((self._vf > VF_CHANCES[0]) & ~self._is_large)[self._frames.at(times)]

    def _sustained(self, chance: np.ndarray, likely: float, sure: float) -> np.ndarray:
        """A dip is bridged if it is short, and shorter than the runs on both sides of it."""
        frames = self._frames
        joined: list[list[float]] = []
        for start, stop in frames.spans(chance > likely).tolist():
            if joined and start - joined[-1][1] < min(BRIDGED_SECONDS, stop - start, joined[-1][1] - joined[-1][0]):
                joined[-1][1] = stop
            else:
                joined.append([start, stop])
        spans = np.array(joined).reshape(-1, 2)
        sure_so_far = frames.seconds * np.append(0, (chance > sure).cumsum())
        first, last = frames.at(spans).T
        return spans[sure_so_far[last + 1] - sure_so_far[first] >= SHORTEST_SECONDS]


def with_vt_beats(
    stretch: Stretch, beats: np.ndarray, spans: np.ndarray, slowest: Sequence[float]
) -> tuple[np.ndarray, np.ndarray]:
    """The beats, and those of the spans that are fast enough for VT.

    The detector looks for sharp complexes, and misses many of VT's rounded ones. There the waves' crests are the beats.
    """
    kept = []
    for span, rate in zip(spans, slowest, strict=True):
        first, stop = np.searchsorted(beats, span)
        own, crests = beats[first:stop], _crests(stretch, *span)
        own = crests if len(own) < MOST_FOUND * len(crests) else own
        if len(own) >= 3 and 60 / np.median(np.diff(own)) >= rate:
            before, after = beats[beats < own[0] - REFRACTORY_SECONDS], beats[beats > own[-1] + REFRACTORY_SECONDS]
            beats = np.concatenate([before, own, after])
            kept.append(span)
    return beats, np.array(kept).reshape(-1, 2)


def _crests(stretch: Stretch, start: float, stop: float) -> np.ndarray:
    """In seconds, one for each repeat of the best lead's wave."""
    first, last = stretch.frames.at(np.array([start, stop]))
    lead = stretch.leads[int(stretch.frames.weights[:, first : last + 1].mean(1).argmax())]
    offset, samples = round(start * lead.fs), lead.signal[round(start * lead.fs) : round(stop * lead.fs)]
    if np.isfinite(samples).sum() < lead.fs:
        return np.zeros(0)
    wave = WAVE_BAND(np.nan_to_num(samples - np.nanmedian(samples)), lead.fs)
    shortest, longest = (round(seconds * lead.fs) for seconds in PERIOD_SECONDS)
    likeness = correlate(wave, wave)[len(wave) - 1 :][:longest]
    period = shortest + likeness[shortest:].argmax()
    wave *= 1 if (wave**3).sum() >= 0 else -1
    return (offset + find_peaks(wave, distance=0.7 * period, prominence=0.5 * wave.std())[0]) / lead.fs
