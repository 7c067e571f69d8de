"""What a format's reader found, and how that and the user's flags become a Recording."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from zoo.errors import ZooError
from zoo.records.readers.leads import given_units, millivolts_per
from zoo.records.recording import Recording
from zoo.records.spool import release

MAX_SAMPLES = 360_000_000
"""A little over eight days at 500 Hz."""
CHUNK = 1 << 20
"""Long files are converted this many samples at a time."""
PLAUSIBLE_MV = (0.2, 8)
"""A range of QRS heights narrow enough that at most one of V, mV and µV fits."""


def check_length(samples: float, path: Path) -> None:
    if samples > MAX_SAMPLES:
        raise ZooError(
            f"{path} holds about {samples:,.0f} samples a lead; the limit is {MAX_SAMPLES:,} (eight days at 500 Hz). "
            "Split it into shorter files."
        )


@dataclass
class Trace:
    values: np.ndarray
    """float32 in `unit`, owned by the trace."""
    fs: float | None = None
    unit: str | None = None
    lead: str | None = None
    age: float | None = None
    sex: str | None = None
    notes: list[str] = field(default_factory=list)

    def recording(self, path: Path, fs: float | None, units: str | None) -> Recording:
        """The user's `fs` and `units` win over the file's."""
        if not len(self.values):
            raise ZooError(f"{path} holds no samples.")
        notes = list(self.notes)
        if fs is None and self.fs is None:
            raise ZooError(f"{path} does not give its sampling rate. Pass it in Hz with --fs (fs= in Python).")
        if fs is not None and self.fs and abs(fs / self.fs - 1) > 0.005:
            notes.append(f"Used {fs:g} Hz as asked, though the file gives {self.fs:g} Hz.")
        factor = given_units(units) if units else millivolts_per(self.unit or "")
        if factor is None:
            guess = self._guess_unit(path)
            factor = given_units(guess)
            stated = f"The unit '{self.unit}' is no voltage" if self.unit else "The file gives no unit"
            notes.append(f"{stated}; took {guess} from the signal's size. --units sets it.")
        for start in range(0, len(self.values), CHUNK):
            part = self.values[start : start + CHUNK]
            part *= np.float32(factor)
            part[np.isinf(part)] = np.nan
            release(self.values)
        rate = float(self.fs or 0) if fs is None else float(fs)
        return Recording(self.values, rate, self.lead or None, self.age, self.sex, path.stem, notes=tuple(notes))

    def _guess_unit(self, path: Path) -> str:
        sample = self.values[:: max(1, len(self.values) // 200_000)]
        sample = sample[np.isfinite(sample)]
        height = float(np.ptp(np.percentile(sample, [0.2, 99.8]))) if len(sample) else 0
        for unit in ("mV", "µV", "V"):
            if not height or PLAUSIBLE_MV[0] <= height * given_units(unit) <= PLAUSIBLE_MV[1]:
                return unit
        raise ZooError(
            f"{path} gives no unit of voltage, and a range of {height:.3g} fits none. Pass --units V, mV or uV."
        )
