"""Arrays in memory as recordings."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from zoo.errors import ZooError
from zoo.records.lazy import LazyRecordings, Mapped, StackedSignals, evenly_spread, stack_shape
from zoo.records.leads import MOST_LEADS, STANDARD_LEADS, are_unnamed, frame_leads
from zoo.records.limbs import JUDGED_SAMPLES
from zoo.records.readers.names import parts_ecgs
from zoo.records.readers.storage import (
    SCALE_NOTES,
    Storage,
    Stored,
    blank_padding,
    find_padding,
    judge_storage,
    order_note,
    with_limb_leads,
)
from zoo.records.readers.units import Units, given_units
from zoo.records.recording import Recording

SHAPES = "Give (ECGs, leads, samples), (ECGs, samples, leads) or (ECGs, samples)."


class UnitWarning(UserWarning):
    pass


class ArrayRecordings(LazyRecordings):
    """The ECGs of a stack, or of a list of arrays or DataFrames, in mV and with their leads named.

    `leads` names the rows, if they are as many. Twelve unnamed rows are put in the standard order. `storage` says what
    was found of the whole data set, and `source` names it in messages.
    """

    def __init__(
        self, arrays: Any, fs: float | None, leads: Sequence[str] = (), units: Units | None = None, source: str = "X"
    ) -> None:
        if fs is None:
            raise ZooError("An array does not give its sampling rate. Pass fs= in Hz, or use zoo.Recording(x, fs).")
        self.fs, self.leads, self.source = fs, tuple(leads), source
        self._signals = arrays if isinstance(arrays, list) else _checked_stack(arrays, source)
        step = None if units is None else given_units(units)
        judged = map(self._stored, evenly_spread(len(self)))
        storage = judge_storage([Stored(one * (step or 1), names, bool(step), fs) for one, names in judged], source)
        self.storage = replace(storage, step=step or storage.step)
        if storage.scale != "known":
            warnings.warn(f"{source}: {SCALE_NOTES[storage.scale]}", UnitWarning, stacklevel=2)
        elif storage.unit not in (None, "mV"):
            size = "small" if storage.unit == "V" else "large"
            message = f"{source} is too {size} for mV, so it was taken as {storage.unit}. Set its units to be sure."
            warnings.warn(message, UnitWarning, stacklevel=2)

    def __len__(self) -> int:
        return len(self._signals)

    def load(self, index: int) -> Recording:
        signals, names = self._stored(index)
        signals *= np.float32(self.storage.step)
        return _arranged(self.storage, Recording(signals, self.fs, name=f"row {index}", leads=names))

    def _stored(self, index: int) -> tuple[np.ndarray, tuple[str, ...]]:
        """A copy of one ECG, (leads, samples), and the names of its rows."""
        signals = self._signals[index]
        if named := frame_leads(signals):
            return np.array(named[0], order="C"), named[1]
        if isinstance(self._signals, list):
            signals = _checked_stack(np.asarray(signals)[None], f"{self.source}[{index}]")[0]
        return signals, self.leads if len(self.leads) == len(signals) else ("",) * len(signals)


def frame_ecgs(frame: Any) -> list[Any] | None:
    """The ECGs of a DataFrame with a sample a row: one, or one for each value of a column such as `ecg_id`.

    None for anything else, such as a DataFrame with an ECG a row.
    """
    if not hasattr(frame, "columns") or frame.shape[1] > MOST_LEADS:
        return [frame] if frame_leads(frame) else None
    ids = [key for key in (*frame.index.names, *frame.columns) if parts_ecgs(str(key))]
    ids = [key for key in ids if key not in frame or not frame[key].is_unique]  # or it counts rows
    samples = frame.drop(columns=ids, errors="ignore")
    if not frame_leads(samples[:1]) and not (ids and are_unnamed(list(map(str, samples.columns)))):
        return None
    if not ids:
        return [frame]
    return [part[samples.columns] for _, part in frame.groupby(ids, sort=False, dropna=False)]


def as_data_set(recordings: Sequence[Recording], source: str = "X") -> Sequence[Recording]:
    """Recordings that were made in memory, treated as a reader treats a file's. Their values stay as they are."""
    judged = [recordings[index] for index in evenly_spread(len(recordings))]
    storage = judge_storage([Stored(one.signals[:, :JUDGED_SAMPLES], tuple(one.leads), True) for one in judged], source)
    return Mapped(partial(_arranged, storage), recordings)


def _arranged(storage: Storage, recording: Recording) -> Recording:
    """With its rows named and in order, its padding as gaps, and all its limb leads."""
    signals, notes = recording.signals, []
    if storage.order and len(signals) == len(storage.order) and not any(recording.leads):
        rows = [storage.order.index(lead) for lead in STANDARD_LEADS]
        recording = replace(recording, signal=signals[rows], leads=STANDARD_LEADS)
        notes = [] if storage.order == STANDARD_LEADS else [order_note(storage.order)]
    if padding := find_padding(recording.signals, recording.fs):
        signals = recording.signals.copy()
        notes += blank_padding(signals, padding, recording.fs)
        recording = replace(recording, signal=signals)
    if recording.scale == "known" and storage.scale != "known":
        recording = replace(recording, scale=storage.scale)
        notes.append(SCALE_NOTES[storage.scale])
    return with_limb_leads(replace(recording, notes=(*recording.notes, *notes)) if notes else recording)


def _checked_stack(array: Any, source: str) -> StackedSignals:
    shape = stack_shape(array.shape)
    if array.dtype.kind not in "iuf":
        raise ZooError(f"{source} holds {array.dtype}, not real numbers. Give samples, Recordings or paths.")
    if (
        len(shape) not in (2, 3)
        or 0 in shape
        or max(shape[1:]) < 2
        or (len(shape) == 3 and min(shape[1:]) > MOST_LEADS)
    ):
        raise ZooError(f"{source} has shape {tuple(array.shape)}. {SHAPES}")
    return StackedSignals(array)
