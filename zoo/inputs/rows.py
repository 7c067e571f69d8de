"""The plan of a batch, before any sample is read."""

from dataclasses import dataclass

import numpy as np


@dataclass
class Rows:
    """Where to cut each window, and how to change it. None means unchanged."""

    record: np.ndarray
    time: np.ndarray
    """The anchor, in seconds."""
    beat: np.ndarray
    """The nearest beat's index in Beats. It is read only if the InputSpec needs beats."""
    gain: np.ndarray | None = None
    speed: np.ndarray | None = None
    snr_db: np.ndarray | None = None
    noise_draw: np.ndarray | None = None
    """In [0, 1): which stretch of recorded noise to add."""

    def __len__(self) -> int:
        return len(self.time)
