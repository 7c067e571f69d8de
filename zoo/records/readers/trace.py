"""What a format's reader found, and how that and the user's flags become a Recording."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from zoo.errors import ZooError
from zoo.records.leads import derive_limb_leads, flat_leads
from zoo.records.limbs import JUDGED_SAMPLES, check_names
from zoo.records.readers.leads import Choice
from zoo.records.readers.rates import resample_into
from zoo.records.readers.request import Request
from zoo.records.readers.storage import (
    RESTING_LEADS,
    SCALE_NOTES,
    Storage,
    Stored,
    blank_padding,
    find_padding,
    has_unusual_size,
    is_scale_lost,
    usual_step,
    with_limb_leads,
)
from zoo.records.readers.units import (
    POSSIBLE_MV,
    UNAPPLIED_GAIN,
    USUAL_MV,
    beat_height,
    fitting_unit,
    given_units,
    height,
    millivolts_per,
    to_millivolts,
)
from zoo.records.recording import Recording, Scale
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


def known_sex(stated: object) -> str | None:
    return {"f": "F", "female": "F", "m": "M", "male": "M"}.get(str(stated).strip().lower())


@dataclass
class Facts:
    """What a file says beside its samples."""

    fs: float | None = None
    unit: str | None = None
    lead: str | None = None
    age: float | None = None
    sex: str | None = None


@dataclass
class Trace:
    values: np.ndarray
    """float32, (leads, samples), owned by the trace: a row for each of `choice.indices`."""
    fs: float | None
    units: Sequence[str | None]
    """What the file states for each row."""
    choice: Choice
    age: float | None = None
    sex: str | None = None
    notes: list[str] = field(default_factory=list)

    def stored(self, request: Request) -> Stored:
        """Its start, to judge a data set by."""
        steps = [millivolts_per(request.unit_for(unit)) for unit in self.units]
        signals = self.values[:, :JUDGED_SAMPLES] * np.array([[step or 1] for step in steps], np.float32)
        names = [name for name, row in zip(self.choice.names, self.choice.rows, strict=True) if row is not None]
        return Stored(signals, tuple(names), all(steps), request.fs or self.fs)

    def recording(self, path: Path, request: Request) -> Recording:
        """In mV, with what the caller asked and what is known of the data set applied. It uses up the trace."""
        if not self.values.size:
            raise ZooError(f"{path} holds no samples.")
        rate = (self.fs or request.fs) if request.only_where_lacking else (request.fs or self.fs)
        if rate is None:
            raise ZooError(f"{path} does not give its sampling rate. Pass it in Hz with --fs (fs= in Python).")
        choice, signals = self.choice, self.values
        notes = choice.notes + self.notes
        scale = self._to_millivolts(path, request, rate, notes)
        if request.storage is None or request.storage.may_be_padded:
            notes += blank_padding(signals, find_padding(signals, rate), rate)
        if self.fs and abs(rate / self.fs - 1) > 0.005:
            notes.append(f"Used {rate:g} Hz as asked, though the file gives {self.fs:g} Hz.")
        facts: dict[str, Any] = {"fs": float(rate), "age": self.age, "sex": self.sex, "name": path.stem, "scale": scale}
        if len(choice.rows) == 1:
            return Recording(signals[0], lead=choice.names[0] or None, notes=tuple(notes), **facts)

        if None in choice.rows:
            signals = self._with_missing_leads(scale, notes)
        is_flat = flat_leads(signals)
        for row in np.flatnonzero(is_flat):
            if choice.rows[row] is not None:
                notes.append(f"Lead {choice.names[row] or row} is flat.")
        recording = Recording(signals, notes=tuple(notes), leads=choice.names, **facts)
        release(signals)
        if choice.main is not None and (choice.is_main_fixed or not is_flat[choice.main]):
            recording = replace(recording, signal=signals[choice.main], lead=choice.names[choice.main] or None)
        return with_limb_leads(recording) if request.all_leads else recording

    def _to_millivolts(self, path: Path, request: Request, fs: float, notes: list[str]) -> Scale:
        """Scale the values in place, and add to `notes` what was assumed."""
        units = [request.unit_for(unit) for unit in self.units]
        steps, main = list(map(millivolts_per, units)), self.choice.indices.index(self.choice.main_index)
        storage = request.storage or self._own_storage(path, request, fs)
        scale = "known" if all(steps) and storage.scale == "unknown" else storage.scale
        if scale != "known":
            notes.append(SCALE_NOTES[scale])
        elif not all(steps):
            stated = next((unit for unit, step in zip(units, steps, strict=True) if unit and not step), None)
            cause = f"The unit '{stated}' is no voltage" if stated else "The file gives no unit"
            notes.append(f"{cause}; took {storage.unit or 'mV'} from the signal's size. --units sets it.")
        to_millivolts(self.values, [step or storage.step for step in steps])
        is_in_doubt = request.units is None and any(note.endswith(UNAPPLIED_GAIN) for note in notes)
        size = beat_height(self.values[main], fs) if steps[main] else 0
        if size and not POSSIBLE_MV[0] / 4 < size < POSSIBLE_MV[1]:
            notes.append(f"In {units[main]} the signal is {size:.3g} mV high, which no ECG is. --units sets the unit.")
            # One small lead may have come off.
            is_in_doubt |= size > POSSIBLE_MV[1] or max(beat_height(row, fs) for row in self.values) < POSSIBLE_MV[0]
        return "unknown" if is_in_doubt and scale == "known" else scale

    def _own_storage(self, path: Path, request: Request, fs: float) -> Storage:
        """How a file that belongs to no data set is stored. One guess serves every lead that has no unit."""
        start = self.stored(request)
        check_names([start.signals], start.names, path)
        scale: Scale = "lost" if is_scale_lost([start.signals], start.names) else "known"
        unitless = [row for row, unit in enumerate(self.units) if not millivolts_per(request.unit_for(unit))]
        if not unitless:
            return Storage(scale=scale)
        main = self.choice.indices.index(self.choice.main_index)
        heights = {row: height(self.values[row]) for row in unitless}
        tallest = max(heights, key=heights.__getitem__)
        judged = self.values[main if heights.get(main) else tallest]
        unit = fitting_unit(judged, fs) or fitting_unit(self.values[tallest], fs)  # one lead may be small
        step = given_units(unit) if unit else USUAL_MV / (beat_height(judged, fs) or height(judged))
        resting = [start._replace(signals=start.signals[unitless])]
        if unit and len(unitless) >= RESTING_LEADS and has_unusual_size(resting, step):
            unit, step = None, usual_step(resting)
        return Storage(step=step, unit=unit, scale="unknown" if scale == "known" and not unit else scale)

    def _with_missing_leads(self, scale: Scale, notes: list[str]) -> np.ndarray:
        """A row for every listed lead. One that the file lacks is derived from the limb leads read, or is a gap."""
        listed = list(zip(self.choice.names, self.choice.rows, strict=True))
        present = [name for name, row in listed if row is not None]
        missing = [name for name, row in listed if row is None]
        derived = {} if scale == "lost" else derive_limb_leads(self.values, present, missing)
        for name in missing:
            notes.append(f"The file has no lead {name}; it is {'derived' if name in derived else 'left as a gap'}.")
        found = iter(self.values)
        return stack([derived.get(name) if row is None else next(found) for name, row in listed], self.values.shape[1])
