"""Giving a real window a fault, and changing its labels to match."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import fft

from zoo.inputs.noise import Noise
from zoo.tasks.corpus import UNKNOWN
from zoo.tasks.monitor import NO, YES
from zoo.training.recipes.schema import Faults

AFTER_T_SECONDS, BEFORE_P_SECONDS = 0.38, 0.27
"""From an R peak: between these the heart is at rest."""
SETTLING_SECONDS = 0.4
"""Beside a fault's edge, labels are unknown for this long."""
WITHOUT_ECG = {"ecg": YES, "vf": NO, "vt": NO, "af": UNKNOWN, "paced": UNKNOWN, "beat": UNKNOWN, "wave": UNKNOWN}


@dataclass
class Window:
    """Times are in seconds from its start. The arrays are changed in place."""

    signal: np.ndarray
    labels: Mapping[str, np.ndarray]
    label_times: Mapping[str, np.ndarray]
    beats: np.ndarray
    fs: float

    @property
    def times(self) -> np.ndarray:
        return np.arange(len(self.signal)) / self.fs

    @property
    def seconds(self) -> float:
        return len(self.signal) / self.fs

    def relabel(self, start: float, stop: float, answers: Mapping[str, int]) -> None:
        for track, answer in answers.items():
            times, labels = self.label_times[track], self.labels[track]
            near = (times > start - SETTLING_SECONDS) & (times < stop + SETTLING_SECONDS)
            labels[near & (labels != answer)] = UNKNOWN
            labels[(times >= start) & (times <= stop)] = answer

    def retime(self, own: np.ndarray, new: np.ndarray) -> None:
        """Move the instants `own` to `new`, and stretch what lies between."""
        self.signal[:] = np.interp(np.interp(self.times, new, own), self.times, self.signal)
        for track, times in self.label_times.items():
            source = np.searchsorted((times[1:] + times[:-1]) / 2, np.interp(times, new, own))
            self.labels[track][:] = self.labels[track][source]


class FaultMaker:
    def __init__(self, chances: Faults, noise: Noise, rng: np.random.Generator) -> None:
        self._chances, self._noise, self._rng = chances, noise, rng

    def __call__(self, window: Window) -> None:
        chances, rng = self._chances, self._rng
        kinds = (self._irregular, self._pause, self._swamped, self._pulse, self._background)
        limits = np.cumsum([chances.irregular, chances.pause, chances.swamped, chances.pulse, chances.background])
        if (kind := int(np.searchsorted(limits, rng.random()))) < len(kinds):
            kinds[kind](window)
        for chance, fault in ((chances.burst, self._burst), (chances.fade, self._fade), (chances.short, self._short)):
            if rng.random() < chance:
                fault(window)
        for track, times in window.label_times.items():
            samples = np.rint(times * window.fs).astype(np.int64).clip(0, len(window.signal) - 1)
            window.labels[track][window.signal[samples] == 0] = UNKNOWN

    def _irregular(self, window: Window) -> None:
        rests, rng = _rests(window), self._rng
        if len(rests) < 4 or (window.labels["af"] != NO).mean() > 0.2:
            return
        breathing = 0.5 + 0.5 * np.sin(2 * np.pi * (rests[:, 0] / rng.uniform(3, 8) + rng.random()))
        added = rng.uniform(0.1, 0.5) * (breathing if rng.random() < 0.6 else rng.random(len(rests)))
        self._lengthen(window, rests, added)

    def _pause(self, window: Window) -> None:
        rests, rng = _rests(window), self._rng
        if len(rests) < 4 or (window.labels["vf"] == YES).any():
            return
        rest, seconds = rests[rng.integers(len(rests))], 2 * 10 ** rng.random()
        self._lengthen(window, rest[None], np.array([seconds]))
        window.relabel(rest[0] + SETTLING_SECONDS, rest[1] + seconds - SETTLING_SECONDS, WITHOUT_ECG)

    def _lengthen(self, window: Window, rests: np.ndarray, added: np.ndarray) -> None:
        """A stretched baseline is too smooth to be real, so faint noise goes over the whole window."""
        delay = np.repeat(np.append(0, added.cumsum()), 2)
        own, height = np.concatenate([[0], rests.ravel(), [window.seconds]]), np.ptp(window.signal)
        window.retime(own, own + delay)
        window.signal += height * self._between(0.002, 0.025) * self._recorded_noise(window) * (window.signal != 0)

    def _swamped(self, window: Window) -> None:
        start, stop = self._stretch(window, shortest=2, whole=0.3)
        inside, size = _gate(window, start, stop), window.signal.std()
        left = self._rng.uniform(0, 0.1) * self._rng.integers(2)
        loudness = size * self._between(1 if left else 0.15, 6)
        window.signal += inside * (loudness * self._recorded_noise(window) - (1 - left) * window.signal)
        window.relabel(start, stop, WITHOUT_ECG | {"noise": YES})

    def _pulse(self, window: Window) -> None:
        """Each beat's energy, spread as a pulse is: a quick rise, a slow fall, and a second, smaller wave."""
        rng = self._rng
        if len(window.beats) < 4 or np.median(np.diff(window.beats)) < 0.48 or (window.labels["vf"] == YES).any():
            return
        delay, rise = np.arange(round(1.5 * window.fs)) / window.fs, rng.uniform(0.04, 0.11)
        shape = (delay / rise) ** 2 * np.exp(-delay / rise)
        shape += rng.uniform(0, 0.6) * np.roll(shape, round(rng.uniform(0.2, 0.35) * window.fs))
        wave = np.convolve(np.gradient(window.signal) ** 2, shape)[: len(window.signal)]
        wave = _shaped(wave, window.fs, lambda hz: hz**4 / (hz**4 + 0.5**4))
        wave = rng.choice([-1, 1]) * wave / (wave.std() + 1e-12)
        wave += self._between(0.003, 0.15) * self._recorded_noise(window)
        window.signal[:] = wave * (window.signal != 0)
        window.relabel(0, window.seconds, WITHOUT_ECG | {"noise": YES})

    def _background(self, window: Window) -> None:
        """The band's peak is kept clear of VF's 3 to 8 Hz, unless it is broad."""
        rng = self._rng
        bands = [(rng.uniform(0.5, 2.2), 0.3), (rng.uniform(8.5, 25), 0.08), (rng.uniform(2, 9), 0.7)]
        peak, width = bands[rng.integers(3)]
        width, slope, height = width * rng.uniform(1, 2.5), rng.uniform(0, 1.2), self._between(0.5, 12)
        muscle = np.gradient(self._recorded_noise(window))
        flat = fft.irfft(np.exp(1j * np.angle(fft.rfft(muscle))), len(muscle))

        def gain(hz: np.ndarray) -> np.ndarray:
            hz = hz.clip(0.05)
            band = height * np.exp(-0.5 * (np.log(hz / peak) / width) ** 2)
            return ((hz / peak) ** -slope + band) * hz**4 / (hz**4 + 0.5**4) / (1 + (hz / 40) ** 8)

        window.signal[:] = _shaped(flat, window.fs, gain)
        window.relabel(0, window.seconds, WITHOUT_ECG | {"noise": YES})

    def _burst(self, window: Window) -> None:
        start, stop = self._stretch(window, shortest=0.5, whole=0.15)
        loudness = window.signal.std() * self._between(0.35, 4 if stop - start < 2.5 else 1.4)
        window.signal += _gate(window, start, stop) * loudness * self._recorded_noise(window) * (window.signal != 0)
        window.relabel(start, stop, {"noise": YES})

    def _fade(self, window: Window) -> None:
        """So that small complexes beside large ones are not taken for a pause."""
        window.signal *= 1 - _gate(window, *self._stretch(window, shortest=3, whole=0)) * self._rng.uniform(0.4, 0.88)

    def _short(self, window: Window) -> None:
        is_gap = self._rng.random() < 0.25
        start, stop = self._stretch(window, shortest=0.1 if is_gap else 5, whole=0)
        window.signal[((window.times >= start) & (window.times < stop)) == is_gap] = 0

    def _stretch(self, window: Window, shortest: float, whole: float) -> tuple[float, float]:
        """`whole` is the chance that it fills the window."""
        if self._rng.random() < whole:
            return -1, window.seconds + 1
        seconds = self._between(min(shortest, window.seconds / 2), 0.8 * window.seconds)
        start = float(np.clip(self._rng.uniform(-2, window.seconds - seconds + 2), 0, window.seconds - seconds))
        return start, start + seconds

    def _between(self, low: float, high: float) -> float:
        return low * (high / low) ** self._rng.random()

    def _recorded_noise(self, window: Window) -> np.ndarray:
        """Of unit size: two stretches mixed, one of them at another speed, and some of it sharpened."""
        length, rng = len(window.signal), self._rng
        first, second = self._noise.windows(rng.random(2), 2 * length)
        faster = np.interp(np.arange(length) * rng.uniform(0.6, 1.9), np.arange(2 * length), second)
        other = np.gradient(first[:length]) if rng.random() < 0.3 else first[:length]
        angle = rng.uniform(0, np.pi)
        return np.cos(angle) * faster / (faster.std() + 1e-9) + np.sin(angle) * other / (other.std() + 1e-9)


def _rests(window: Window) -> np.ndarray:
    """(n, 2): from each T wave's end to the next P wave, where the beats leave room for it."""
    intervals = np.diff(window.beats)
    after = AFTER_T_SECONDS * np.sqrt(intervals / 0.8).clip(0.8, 1.2)
    rests = np.column_stack([window.beats[:-1] + after, window.beats[1:] - BEFORE_P_SECONDS])
    return rests[rests[:, 1] - rests[:, 0] > 0.02]


def _gate(window: Window, start: float, stop: float) -> np.ndarray:
    return np.interp(window.times, [start - 0.1, start, stop, stop + 0.1], [0, 1, 1, 0])


def _shaped(signal: np.ndarray, fs: float, gain: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    return fft.irfft(fft.rfft(signal) * gain(fft.rfftfreq(len(signal), 1 / fs)), len(signal))
