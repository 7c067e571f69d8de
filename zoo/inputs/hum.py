"""Mains hum, as it looks after a model's own resampling and filters."""

import numpy as np

from zoo.inputs.cleaning import clean
from zoo.inputs.filters import Rectify
from zoo.inputs.spec import InputSpec

MAINS_HZ = (49.5, 50, 50.4, 59.6, 60, 60.5)
HARMONICS = {1: 1, 2: 0.1, 3: 0.2}
RAW_FS, MARGIN_SECONDS = 1000, 3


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
