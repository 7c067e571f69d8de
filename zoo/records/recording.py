"""One lead of one ECG. It carries no labels, so nothing computed from it can depend on them."""

from dataclasses import dataclass

import numpy as np

from zoo.errors import ZooError


@dataclass(frozen=True, eq=False)
class Recording:
    signal: np.ndarray
    """(samples,) float32, in mV. NaN marks a gap."""
    fs: float
    lead: str | None = None
    age: float | None = None
    sex: str | None = None
    """'F', 'M' or None."""
    name: str = "recording"
    beats: np.ndarray | None = None
    """Sorted R-peak sample numbers, where they are known."""
    notes: tuple[str, ...] = ()
    """What the reader had to assume."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "signal", np.asarray(self.signal, dtype=np.float32))
        if self.signal.ndim != 1:
            raise ZooError(f"{self.name}: the signal has shape {self.signal.shape}. Pass one lead, as a 1-D array.")
        if not 0 < self.fs < np.inf:
            raise ZooError(f"{self.name}: the sampling rate is {self.fs}. Give it in Hz, above 0.")

    @property
    def seconds(self) -> float:
        return len(self.signal) / self.fs
