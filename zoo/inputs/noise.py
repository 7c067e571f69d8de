"""Recorded noise (nstdb) at a chosen signal-to-noise ratio."""

from typing import Literal

import numpy as np

from zoo.inputs.signals import Signals
from zoo.inputs.spec import InputSpec
from zoo.records.sources import physionet
from zoo.tasks.protocol import NOISE_TRAIN_SHARE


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
