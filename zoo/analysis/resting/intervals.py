"""A recording's heart rate, intervals and axis, from its waves. What cannot be measured is None."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from zoo.records.leads import FROM_I_AND_II, LIMB_LEADS, rows_named
from zoo.tasks.waves import QRS, P, T

Intervals = dict[str, float | None]
NAMES = ("heart_rate", "pr_ms", "qrs_ms", "qt_ms", "qtc_bazett_ms", "qtc_fridericia_ms", "qrs_axis")
FEWEST_BEATS = 3
MOST_BEATS = 200
"""Of a long recording, this many are compared, evenly spread."""
COMPARED_SECONDS = (-0.15, 0.3)
"""Wider than the QRS, since any two spikes of noise look alike."""
ALIKE, LEAST_ALIKE_SHARE = 0.75, 0.3
"""The correlation of like beats, and their share of all."""
SHOWN_SECONDS = (-0.45, 0.7)
LONGEST_PR, LONGEST_QT = 0.5, 0.8
PR_SPREAD, QT_SPREAD = 0.025, 0.05
"""Seconds from the median, within which a beat agrees with it."""
AGREEING_SHARE = 0.55
LONGEST_RR = 3
"""Times the median. A longer interval most likely spans beats that were unreadable."""
LIMB_MISFIT = 0.06
"""The share of the limb leads' QRS that Einthoven's and Goldberger's sums may leave unexplained."""
LEAST_NET_AREA = 0.1
"""Of the QRS's whole area. With less, it points nowhere."""


class MedianBeat(NamedTuple):
    """Its times are seconds from the middle of the QRS."""

    time_s: np.ndarray
    signals: np.ndarray
    """(leads, samples)."""
    leads: tuple[str, ...]
    boundaries: dict[str, float]
    """Those of "P onset", "P end", "QRS onset", "QRS end" and "T end" that were measured."""


def median_beat(signals: np.ndarray, fs: float, leads: Sequence[str], waves: np.ndarray) -> MedianBeat | None:
    """That of the commonest shape, if there are enough like beats. `signals` are cleaned, and `waves` WAVE rows."""
    beats = np.flatnonzero(waves["label"] == QRS)
    if len(beats) < FEWEST_BEATS:
        return None
    beats = beats[:: -(-len(beats) // MOST_BEATS)]
    centres = np.array([_centre(signals, fs, one) for one in waves[beats]])
    is_like = _like_beats(_around(signals, fs, centres, COMPARED_SECONDS), (waves["end"] - waves["onset"])[beats])
    if is_like.sum() < max(FEWEST_BEATS, LEAST_ALIKE_SHARE * len(beats)):
        return None
    beats, centres = beats[is_like], centres[is_like]
    qrs = waves[beats]
    onset = float(np.median(qrs["onset"] - centres / fs))
    boundaries = {"QRS onset": onset, "QRS end": onset + float(np.median(qrs["end"] - qrs["onset"]))}
    before, after = waves[np.maximum(beats - 1, 0)], waves[np.minimum(beats + 1, len(waves) - 1)]
    pr, qt = qrs["onset"] - before["onset"], after["end"] - qrs["onset"]
    if (has_p := _agreeing(pr, (before["label"] == P) & (pr < LONGEST_PR), PR_SPREAD)).any():
        boundaries |= {f"P {side}": onset + _median(before[side] - qrs["onset"], has_p) for side in ("onset", "end")}
    if (has_t := _agreeing(qt, (after["label"] == T) & (qt < LONGEST_QT), QT_SPREAD)).any():
        boundaries["T end"] = onset + _median(qt, has_t)
    shown = np.median(_around(signals, fs, centres, SHOWN_SECONDS), axis=0)
    return MedianBeat(_offsets(SHOWN_SECONDS, fs) / fs, shown, tuple(leads), boundaries)


def intervals_of(beat: MedianBeat | None, rr: np.ndarray, has_proportions: bool) -> Intervals:
    """`rr` has the seconds between beats. Without `has_proportions`, each lead was scaled by itself."""
    figures: Intervals = dict.fromkeys(NAMES)
    if beat is None:
        return figures
    at = {name: 1000 * seconds for name, seconds in beat.boundaries.items()}
    figures["qrs_ms"] = at["QRS end"] - at["QRS onset"]
    figures["pr_ms"] = at["QRS onset"] - at["P onset"] if "P onset" in at else None
    qt = figures["qt_ms"] = at["T end"] - at["QRS onset"] if "T end" in at else None
    if len(rr):
        mean_rr = float(rr[rr < LONGEST_RR * np.median(rr)].mean())
        figures["heart_rate"] = 60 / mean_rr
        if qt:
            figures |= {"qtc_bazett_ms": qt / mean_rr ** (1 / 2), "qtc_fridericia_ms": qt / mean_rr ** (1 / 3)}
    figures["qrs_axis"] = _axis(beat) if has_proportions else None
    return {name: None if value is None else round(value, 1) for name, value in figures.items()}


def _offsets(seconds: tuple[float, float], fs: float) -> np.ndarray:
    return np.arange(round(seconds[0] * fs), round(seconds[1] * fs))


def _around(signals: np.ndarray, fs: float, centres: np.ndarray, seconds: tuple[float, float]) -> np.ndarray:
    """(beats, leads, samples)."""
    return signals.take(centres[:, None] + _offsets(seconds, fs), axis=1, mode="clip").transpose(1, 0, 2)


def _centre(signals: np.ndarray, fs: float, qrs: np.void) -> int:
    """The sample at the centre of its slopes' energy, which moves less from beat to beat than its boundaries do."""
    first = max(0, int(qrs["onset"] * fs))
    energy = np.square(np.diff(signals[:, first : int(qrs["end"] * fs) + 2])).sum(0) + 1e-30
    return first + round(np.average(np.arange(len(energy)) + 0.5, weights=energy))


def _like_beats(shapes: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """Which beats are like the most typical one. Of two common shapes, as in bigeminy, that is the narrower."""
    from scipy.signal import detrend

    shapes = detrend(shapes)
    shapes /= np.linalg.norm(shapes, axis=2, keepdims=True) + 1e-30
    correlations = np.sort(shapes.transpose(1, 0, 2) @ shapes.transpose(1, 2, 0), axis=0)  # (leads, beats, beats)
    are_alike = correlations[len(correlations) // 2] > ALIKE  # in the median lead, so that noisy ones do not matter
    counts = are_alike.sum(1)
    width = are_alike @ widths / np.maximum(counts, 1)
    is_common = counts >= max(counts.max() / 2, min(counts.max(), max(FEWEST_BEATS, LEAST_ALIKE_SHARE * len(counts))))
    return are_alike[np.argmax(counts * (is_common & (width < 1.2 * width[is_common].min())))]


def _median(values: np.ndarray, chosen: np.ndarray) -> float:
    return float(np.median(values[chosen]))


def _agreeing(lengths: np.ndarray, has_wave: np.ndarray, spread: float) -> np.ndarray:
    """The beats whose interval is near the median one; none unless most are, unlike in AF or complete block."""
    agrees = has_wave & (np.abs(lengths - _median(lengths, has_wave)) <= spread) if has_wave.any() else has_wave
    return agrees & (agrees.sum() >= max(2, AGREEING_SHARE * len(agrees)))


def _axis(beat: MedianBeat) -> float | None:
    """Degrees in the frontal plane, from the QRS's net area in whichever limb leads there are."""
    rows = rows_named(beat.leads, LIMB_LEADS)
    if len(rows) < 2:
        return None
    first, stop = np.searchsorted(beat.time_s, [beat.boundaries["QRS onset"], beat.boundaries["QRS end"]])
    limbs = beat.signals[list(rows.values()), first : stop + 1]
    limbs = limbs - limbs[:, :1]
    sums = FROM_I_AND_II[[LIMB_LEADS.index(lead) for lead in rows]]
    one, two = fitted = np.linalg.lstsq(sums, limbs)[0]
    if np.linalg.norm(limbs - sums @ fitted) > LIMB_MISFIT * np.linalg.norm(limbs):
        return None
    heart = one + 1j * (2 * two - one) / np.sqrt(3)  # leftward, and towards the feet
    return float(np.angle(heart.sum(), deg=True)) if abs(heart.sum()) > LEAST_NET_AREA * np.abs(heart).sum() else None
