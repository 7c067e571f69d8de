"""The plan of a batch, before any sample is read."""

from dataclasses import dataclass, replace

import numpy as np

GOLDEN = 0.6180339887498949
"""Its multiples spread evenly over [0, 1)."""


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
    lead: np.ndarray | None = None
    """Index into the InputSpec's leads, once `by_lead` has given each its own row."""
    hum: np.ndarray | None = None
    """Mains hum, in mV."""
    hum_draw: np.ndarray | None = None
    """In [0, 1): its frequency and phase."""
    hidden: np.ndarray | None = None
    """(rows, leads) booleans: the leads to hide."""
    partner: np.ndarray | None = None
    """A record made at the same time from another lead, to mix in..."""
    blend: np.ndarray | None = None
    """...by this angle: 0 is the row's own lead, and π/2 its partner."""

    def __len__(self) -> int:
        return len(self.time)

    def take(self, chosen: np.ndarray) -> "Rows":
        return Rows(**{name: array[chosen] for name, array in vars(self).items() if array is not None})

    def by_lead(self, leads: int) -> "Rows":
        """A row for each lead of each row. The leads share every change but their stretch of noise."""
        if leads == 1:
            return self
        repeated = {name: np.repeat(array, leads, 0) for name, array in vars(self).items() if array is not None}
        lead = np.tile(np.arange(leads), len(self))
        rows = replace(Rows(**repeated), lead=lead, hidden=None if self.hidden is None else self.hidden.ravel())
        if rows.noise_draw is not None:
            rows.noise_draw = (rows.noise_draw + GOLDEN * lead) % 1
        return rows
