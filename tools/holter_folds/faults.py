"""Two minutes of each person, with synthetic hum or a synthetic pause added."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.signal import resample_poly

import zoo
from tools.holter_folds.people import unseen
from tools.holter_folds.result import Share
from zoo.analysis.cascade import Stages
from zoo.analysis.findings import Beats
from zoo.records.recording import Recording
from zoo.scoring import ec57

FROM_SECONDS, SECONDS = 600, 120
RATES, HARMONICS = (128, 250, 360, 500), (1, 0.3, 0.3)


def added_faults(pipelines: Sequence[Stages]) -> Iterator[Share]:
    rng, changed, beats, errors = np.random.default_rng(0), 0, 0, []
    for stages, record in unseen(pipelines, "mitdb", "svdb"):
        whole, fs = record.read(), int(rng.choice(RATES))
        signal = whole.signal[round(FROM_SECONDS * whole.fs) :][: round(SECONDS * whole.fs)]
        recording = Recording(resample_poly(signal, fs, round(whole.fs), padtype="edge"), fs)
        plain = zoo.predict(recording, stages).beats
        for hz, millivolts in ((rng.uniform(49, 51), 0.5), (rng.uniform(59, 61), rng.uniform(0.02, 0.5))):
            changed += changes(plain, zoo.predict(with_hum(recording, hz, millivolts), stages).beats)
            beats += len(plain)
        for seconds in (3, rng.uniform(3, 20)):
            paused, interval = with_pause(recording, plain.time_s, seconds, rng)
            analysis = zoo.predict(paused, stages)
            lengths = [end - start for start, end, label in analysis.episodes if label == "pause"]
            errors.append(
                max(abs(max(lengths, default=0) - interval), abs(analysis.summary()["longest_rr_s"] - interval))
            )
    under_hum = "Beats under synthetic hum of up to 0.5 mV, with harmonics, at 128 to 500 Hz"
    yield Share(under_hum, "Lost, gained or relabelled", int(changed), beats)
    timed = int(sum(error <= 0.2 for error in errors))
    yield Share("Synthetic pauses of 3 to 20 s", "Reported within 0.2 s, and as the longest RR", timed, len(errors))


def with_hum(recording: Recording, hz: float, millivolts: float) -> Recording:
    """Harmonics beyond the rate's reach fold back, as behind a poor filter."""
    phase = 2 * np.pi * hz * np.arange(len(recording.signal)) / recording.fs
    hum = sum(size * np.sin(order * phase + order) for order, size in enumerate(HARMONICS, 1))
    return replace(recording, signal=recording.signal + millivolts * hum)


def with_pause(
    recording: Recording, beats: np.ndarray, seconds: float, rng: np.random.Generator
) -> tuple[Recording, float]:
    """The recording with one RR interval made this long by baseline with 10 µV of noise, and that interval."""
    beat = int(rng.integers(5, len(beats) - 5))
    interval, signal, fs = beats[beat + 1] - beats[beat], recording.signal, recording.fs
    cut, count = round((beats[beat] + 0.62 * interval) * fs), max(0, round((seconds - interval) * fs))
    baseline = signal[cut] + rng.normal(0, 0.01, count)
    return replace(recording, signal=np.concatenate([signal[:cut], baseline, signal[cut:]])), interval + count / fs


def changes(before: Beats, after: Beats) -> int:
    """Beats lost, gained or relabelled."""
    earlier, later = (np.rint(1000 * one.time_s).astype(np.int64) for one in (before, after))
    old, new = before.label, after.label
    return sum(min(r, t) < 0 or old[r] != new[t] for r, t in ec57.match_beats(earlier, later, 150, 0))
