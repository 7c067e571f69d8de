"""What a format's reader found, and how that and the user's flags become a Recording."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from zoo.errors import ZooError
from zoo.records.leads import flat_leads
from zoo.records.readers.leads import Choice
from zoo.records.readers.rates import resample_into
from zoo.records.readers.units import to_millivolts
from zoo.records.recording import Recording
from zoo.records.spool import CHUNK, allocate, release

MAX_SAMPLES = 360_000_000
"""A little over eight days at 500 Hz."""
MAX_MEMORY = 1 << 30
"""Bytes, for formats that cannot be read piece by piece."""
MOST_EMPTY_SAMPLES = 5_000_000
MOST_EMPTY_RATIO = 10
"""Gaps are held as samples. Beyond both these limits, they would cost far more than the recording."""


def is_mostly_gap(missing: float, present: float, leads: int = 1) -> bool:
    return missing * leads > MOST_EMPTY_SAMPLES and missing > MOST_EMPTY_RATIO * present


def check_length(samples: float, path: Path) -> None:
    if samples > MAX_SAMPLES:
        raise ZooError(
            f"{path} holds about {samples:,.0f} samples a lead; the limit is {MAX_SAMPLES:,} (eight days at 500 Hz). "
            "Split it into shorter files."
        )


def check_memory(size: float, path: Path) -> None:
    if size > MAX_MEMORY:
        raise ZooError(
            f"{path} must be unpacked whole, which would take over {size / 1e6:,.0f} MB; the limit is "
            f"{MAX_MEMORY / 1e6:,.0f} MB. Split it, or save it as EDF, WFDB or CSV."
        )


def stack(signals: Sequence[np.ndarray | None], length: int) -> np.ndarray:
    """(leads, length) from signals that span the same time. One at another rate is resampled; None is a gap."""
    stacked = allocate(length, len(signals))
    for row, signal in zip(stacked, signals, strict=True):
        if signal is None or not len(signal):
            continue
        if len(signal) != length:
            resample_into(row, signal)
            continue
        for start in range(0, length, CHUNK):
            row[start : start + CHUNK] = signal[start : start + CHUNK]
            release(stacked)
            release(signal)
    return stacked


def at_one_rate(signals: Sequence[np.ndarray], choice: Choice) -> np.ndarray:
    """The chosen signals as (leads, samples), at the main one's rate."""
    if len(signals) == 1:
        return signals[0][None]
    length = len(signals[choice.indices.index(choice.main_index)])
    if any(len(signal) != length for signal in signals):
        choice.notes.append("The leads differ in rate; all were brought to the main lead's.")
    return stack(signals, length)


@dataclass
class Trace:
    values: np.ndarray
    """float32 in `unit`, owned by the trace: (samples,), or a row for each of `choice.indices`."""
    fs: float | None = None
    unit: str | Sequence[str | None] | None = None
    """Of all rows, or of each."""
    lead: str | None = None
    age: float | None = None
    sex: str | None = None
    notes: list[str] = field(default_factory=list)
    choice: Choice | None = None

    @classmethod
    def of(
        cls, values: np.ndarray, fs: float | None, units: Sequence[str | None], choice: Choice, **facts: Any
    ) -> "Trace":
        """From the chosen signals, (leads, samples), and the unit of each."""
        if len(choice.rows) == 1:
            return cls(values[0], fs, units[0], choice.names[0] or None, choice=choice, **facts)
        return cls(values, fs, units, choice=choice, **facts)

    def recording(self, path: Path, fs: float | None, units: str | None) -> Recording:
        """The user's `fs` and `units` win over the file's."""
        if not self.values.size:
            raise ZooError(f"{path} holds no samples.")
        choice = self.choice or Choice([0], [self.lead or ""])
        notes = choice.notes + self.notes
        if fs is None and self.fs is None:
            raise ZooError(f"{path} does not give its sampling rate. Pass it in Hz with --fs (fs= in Python).")
        rate = float(self.fs or 0) if fs is None else float(fs)

        signals = np.atleast_2d(self.values)
        stated = [self.unit] * len(signals) if self.unit is None or isinstance(self.unit, str) else self.unit
        main = choice.indices.index(choice.main_index)
        notes += to_millivolts(signals, [units] * len(signals) if units else stated, main, rate)
        if fs is not None and self.fs and abs(fs / self.fs - 1) > 0.005:
            notes.append(f"Used {fs:g} Hz as asked, though the file gives {self.fs:g} Hz.")
        if len(choice.rows) == 1:
            signal = self.values if self.values.ndim == 1 else signals[0]
            return Recording(signal, rate, choice.names[0] or None, self.age, self.sex, path.stem, notes=tuple(notes))

        if None in choice.rows:
            found = iter(signals)
            signals = stack([None if index is None else next(found) for index in choice.rows], signals.shape[1])
        is_flat = flat_leads(signals)
        for row in np.flatnonzero(is_flat):
            if choice.rows[row] is not None:
                notes.append(f"Lead {choice.names[row] or row} is flat.")
        recording = Recording(signals, rate, None, self.age, self.sex, path.stem, None, tuple(notes), choice.names)
        release(signals)
        if choice.main is None or (is_flat[choice.main] and not choice.is_main_fixed):
            return recording
        return replace(recording, signal=signals[choice.main], lead=choice.names[choice.main] or None)
