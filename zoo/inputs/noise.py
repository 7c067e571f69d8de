"""Recorded noise (nstdb) and mains hum, as they look after a model's own resampling and filters."""

from typing import Literal

import numpy as np

from zoo.inputs.cleaning import clean
from zoo.inputs.filters import Rectify
from zoo.inputs.signals import Signals
from zoo.inputs.spec import InputSpec
from zoo.records.sources import physionet
from zoo.tasks.protocol import NOISE_TRAIN_SHARE

MAINS_HZ = (49.5, 50, 50.4, 59.6, 60, 60.5)
HARMONICS = {1: 1, 2: 0.1, 3: 0.2}
RAW_FS, MARGIN_SECONDS = 1000, 3


class Noise:
    def __init__(self, spec: InputSpec, part: Literal["train", "test"], via_fs: float | None = None) -> None:
        self.signals = Signals.load(physionet("nstdb"), spec.model_copy(update={"leads": ()}), via_fs)
        length = int(self.signals.facts["length"].min())
        boundary = int(NOISE_TRAIN_SHARE * length)
        self.first, self.stop = (0, boundary) if part == "train" else (boundary, length)

    def windows(self, draw: np.ndarray, length: int) -> np.ndarray:
        """(len(draw), length), each with a mean of zero."""
        record, position = np.divmod(draw * len(self.signals.facts), 1)
        first = self.first + position * max(0, self.stop - self.first - length)
        noise = self.signals.windows(record.astype(np.int64), first.astype(np.int64), length)
        noise -= noise.mean(1, keepdims=True)
        return noise

    def add(self, windows: np.ndarray, snr_db: np.ndarray, draw: np.ndarray) -> np.ndarray:
        """`draw`, in [0, 1), picks each window's kind and stretch of noise. An infinite ratio adds none."""
        noise = self.windows(draw, windows.shape[1])
        gain = np.sqrt(windows.var(1) / np.maximum(noise.var(1), 1e-12)) * 10 ** (-snr_db / 20)
        return windows + gain[:, None].astype(np.float32) * noise


class Hum:
    def __init__(self, spec: InputSpec, length: int, via_fs: float | None = None) -> None:
        margin = round(MARGIN_SECONDS * spec.fs)
        seconds = np.arange(round((length / spec.fs + 3 * MARGIN_SECONDS) * RAW_FS)) / RAW_FS
        filters = [step for step in spec.filters if not isinstance(step, Rectify)]
        tones = []
        for hz in MAINS_HZ:
            raw = np.sum([size * np.sin(2 * np.pi * order * hz * seconds) for order, size in HARMONICS.items()], axis=0)
            tones.append(clean(raw, RAW_FS, spec.fs, filters, via_fs)[margin:-margin])
        self._windows = np.lib.stride_tricks.sliding_window_view(np.stack(tones), length, axis=1)

    def windows(self, millivolts: np.ndarray, draw: np.ndarray) -> np.ndarray:
        """(len(draw), length). `draw`, in [0, 1), picks the frequency and the phase."""
        tone, phase = np.divmod(draw * len(MAINS_HZ), 1)
        start = (phase * self._windows.shape[1]).astype(np.int64)
        return millivolts[:, None].astype(np.float32) * self._windows[tone.astype(np.int64), start]
