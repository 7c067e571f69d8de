"""Whether a heart beats faster than any that the models know: a small animal's, or a person's at a wrong --fs."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import find_peaks

from zoo.analysis.beats.labelling import call_unclassifiable
from zoo.analysis.findings import (
    FLAT,
    GAP,
    LEAD_QUALITY,
    NOISE,
    TACHYCARDIA,
    Analysis,
    Episode,
    covered,
    unbroken_intervals,
)
from zoo.analysis.quality.hum import remove_hum
from zoo.analysis.quality.refusal import MIN_HZ, sample_strips
from zoo.analysis.rhythm.patterns import rate_episodes
from zoo.inputs.filters import Butterworth
from zoo.records.recording import Recording

FASTEST_KNOWN_RATE = 200
MOST_STRIPS = 9
SHARP_HZ = 25
LEAST_SHARPNESS = 0.35
"""The share of the signal's height that lies above SHARP_HZ. A person's fast VT is wide, and has next to none."""
LEAST_PEAKEDNESS = 2.5
"""A complex's envelope over the usual one, which noise does not reach."""
SHORTEST_RR_SECONDS = 0.06
STEADY_CHANGE = 0.2
STEADY_SHARE = 0.6
SLOWED_RATE = 85


def unknown_rate(recording: Recording) -> float | None:
    """Beats a minute, if most of the recording has narrow, steady complexes that are too fast."""
    strips = sample_strips(recording)
    rates = [_rate_of_spikes(strip, recording.fs) for strip in strips[:: 1 + len(strips) // MOST_STRIPS]]
    fast = [rate for rate in rates if rate > FASTEST_KNOWN_RATE]
    is_ever_usual = any(0 < rate < 0.75 * FASTEST_KNOWN_RATE for rate in rates)
    return float(np.median(fast)) if len(fast) > len(rates) / 2 and not is_ever_usual else None


def slowed(recording: Recording, rate: float) -> Recording:
    """The recording as if it had been sampled more slowly, so that the detector finds every beat."""
    return replace(recording, fs=max(MIN_HZ, round(recording.fs * SLOWED_RATE / rate)), beats=None)


def at_true_speed(slow: Analysis, fs: float) -> Analysis:
    """Of the analysis of a slowed recording, only the beats and the unread stretches hold."""
    scale, recording = slow.recording.fs / fs, replace(slow.recording, fs=fs)
    beats = replace(slow.beats, time_s=scale * slow.beats.time_s)
    call_unclassifiable(beats, np.ones(len(beats), dtype=bool), beats.classes)
    episodes = [Episode(scale * a, scale * b, label) for a, b, label in slow.episodes if label in (GAP, FLAT, NOISE)]
    rr = unbroken_intervals(beats.time_s, covered(episodes, GAP, FLAT, NOISE))
    note = (
        f"The rate is beyond what the models know: over {FASTEST_KNOWN_RATE} a minute, with narrow complexes, as in a "
        "small animal or at a wrong --fs. The beats were found in a slowed copy, and cannot be classified."
    )
    return replace(
        slow,
        recording=recording,
        beats=beats,
        episodes=sorted(episodes + rate_episodes(beats, rr, recording.seconds)),
        notes=(*slow.notes, note),
        couplets=None,
        looked_for=(TACHYCARDIA, NOISE, LEAD_QUALITY),
        on_poor_leads=frozenset(),
    )


def _rate_of_spikes(strip: np.ndarray, fs: float) -> float:
    """0 unless the strip is a steady train of narrow complexes."""
    if fs < 4 * SHARP_HZ:
        return 0
    strip = remove_hum(strip[np.isfinite(strip)], fs)
    whole, sharp = (Butterworth(low=low)(strip - np.median(strip), fs) for low in (2, SHARP_HZ))
    envelope = uniform_filter1d(np.abs(sharp), max(2, round(0.015 * fs)))
    peaks = find_peaks(envelope, height=0.45 * np.percentile(envelope, 98), distance=SHORTEST_RR_SECONDS * fs)[0]
    if len(peaks) < 10 or np.median(envelope[peaks]) < LEAST_PEAKEDNESS * np.median(envelope):
        return 0
    rr = np.diff(peaks) / fs
    is_steady = (np.abs(rr / np.median(rr) - 1) < STEADY_CHANGE).mean() > STEADY_SHARE
    is_sharp = np.ptp(np.percentile(sharp, [0.5, 99.5])) > LEAST_SHARPNESS * np.ptp(np.percentile(whole, [0.5, 99.5]))
    return 60 / np.median(rr) if is_steady and is_sharp else 0
