"""Changing a marked strip's waves one kind at a time: their lengths, their heights, and the atrial rhythm."""

import numpy as np

from zoo.inputs.spec import InputSpec
from zoo.tasks.corpus import UNKNOWN
from zoo.tasks.waves import LABELS, NONE, QRS, P, T
from zoo.training.recipes.schema import Train

AFTER = len(LABELS)
"""Added to a wave's label, it names the rest that follows the wave."""
STRETCHES = {
    P: (0.8, 1.4),
    AFTER + P: (0.5, 3),  # from pre-excitation to first-degree block
    QRS: (0.8, 1.4),
    AFTER + QRS: (0.4, 1.7),
    T: (0.7, 1.3),
    AFTER + T: (0.08, 1.8),  # a fast heart loses this rest first
}
HEIGHTS = {P: (0.5, 2), T: (0.5, 1.8)}
INVERTED_P = 0.1
ATRIAL_HZ, ATRIAL_HEIGHT = (3.5, 8), (0.02, 0.5)
"""Of flutter and fibrillation waves. The height is a share of the strip's spread."""


def reshaped(
    signal: np.ndarray, marks: np.ndarray, steps: np.ndarray, spec: InputSpec, settings: Train, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """A window from the middle of a longer strip with a label for every sample, and its labels at samples `steps`."""
    assert settings.waves
    samples, stretch = np.arange(len(signal)), np.ones(2 * AFTER + 1)  # the last is for UNKNOWN
    last_wave = marks[np.maximum.accumulate(np.where(marks != NONE, samples, 0))]
    parts = np.where((marks == NONE) & (last_wave != UNKNOWN), AFTER + last_wave, marks)
    if rng.random() < settings.waves.reshape:
        stretch[list(STRETCHES)] = [_log_uniform(bounds, rng) for bounds in STRETCHES.values()]
        signal = _scaled(signal, marks == T, _log_uniform(HEIGHTS[T], rng))
        signal = _scaled(signal, marks == P, _log_uniform(HEIGHTS[P], rng) * (-1 if rng.random() < INVERTED_P else 1))
    fibrillates = rng.random() < settings.waves.fibrillation
    if fibrillates:
        signal, marks = _scaled(signal, marks == P, 0), np.where(marks == P, NONE, marks)

    clock = np.cumsum(stretch[parts]) * settings.augment.rate ** rng.uniform(-1, 1)
    clock -= clock[len(clock) // 2] - spec.length / 2
    window = np.interp(samples[: spec.length], clock, signal, left=0, right=0)
    if fibrillates:
        window += window.std() * _atrial_waves(spec, rng)
    source = np.rint(np.interp(steps, clock, samples, left=-1, right=-1)).astype(int)
    return window.astype(np.float32), np.where(source < 0, UNKNOWN, marks[source])


def _log_uniform(bounds: tuple[float, float], rng: np.random.Generator) -> float:
    return bounds[0] * (bounds[1] / bounds[0]) ** rng.random()


def _scaled(signal: np.ndarray, is_wave: np.ndarray, factor: float) -> np.ndarray:
    """Each wave is scaled about the line from its onset to its end, so that no step appears."""
    chords = np.interp(np.arange(len(signal)), np.flatnonzero(~is_wave), signal[~is_wave])
    return chords + factor * (signal - chords)


def _atrial_waves(spec: InputSpec, rng: np.random.Generator) -> np.ndarray:
    """A rounded sawtooth, from as steady as flutter to as unsteady as fibrillation."""
    knots = np.linspace(0, spec.length, round(6 * spec.seconds))
    drift = rng.uniform(0, 0.4) * rng.standard_normal((2, len(knots)))
    rate, height = (np.exp(np.interp(np.arange(spec.length), knots, one)) for one in drift)
    phase = 2 * np.pi * (rng.random() + np.cumsum(rate) * rng.uniform(*ATRIAL_HZ) / spec.fs)
    return _log_uniform(ATRIAL_HEIGHT, rng) * height * (np.sin(phase) + rng.uniform(-0.4, 0.4) * np.sin(2 * phase))
