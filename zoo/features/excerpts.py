"""Stretches of a long recording, so that its length does not drive the memory used."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from zoo.inputs.spec import InputSpec
from zoo.records.recording import Recording
from zoo.records.spool import release

PIECE_SECONDS = 3600
SETTLING_SECONDS, LONGEST_RR_SECONDS = 60, 2


class Piece(NamedTuple):
    recording: Recording
    times: np.ndarray
    """The anchors that fall in this piece, in its own seconds."""
    places: np.ndarray
    """Where those times stand among all that were asked for."""


def excerpt(recording: Recording, first: int, stop: int) -> Recording:
    """A copy of samples `first` to `stop` of every lead, with the beats among them."""
    signals, beats = recording.signals[:, first:stop].copy(), recording.beats
    release(recording.signal)
    if beats is not None:
        beats = np.asarray(beats[slice(*np.searchsorted(beats, (first, stop)))]) - first
    return replace(recording, signals=signals, signal=signals[main_row(recording)], beats=beats)


def scaled(recording: Recording, factor: float) -> Recording:
    signals = recording.signals * np.float32(factor)
    return replace(recording, signals=signals, signal=signals[main_row(recording)])


def main_row(recording: Recording) -> int:
    """The row of `signals` that is `signal`. Names may repeat, so its address decides."""
    addresses = [row.ctypes.data for row in recording.signals]
    if recording.signal.ctypes.data in addresses:
        return addresses.index(recording.signal.ctypes.data)
    return recording.leads.index(recording.lead or "")


def pieces(recording: Recording, times: np.ndarray, spec: InputSpec) -> Iterator[Piece]:
    """Equal stretches of at most an hour that hold these times, with margins for the filters and the context."""
    count = math.ceil(recording.seconds / PIECE_SECONDS)
    if count <= 1:
        yield Piece(recording, times, np.arange(len(times)))
        return
    # Whole seconds, so that a piece is resampled onto the same instants as the whole would be.
    length = math.ceil(recording.seconds / count)
    beats = max(one.rr + one.neighbours for one in (spec, *spec.branches))
    margin = math.ceil(SETTLING_SECONDS + spec.seconds + LONGEST_RR_SECONDS * beats)
    numbers = np.minimum(times // length, count - 1)
    for number in np.unique(numbers).tolist():
        first = round(max(0, number * length - margin) * recording.fs)
        stop = round(((number + 1) * length + margin) * recording.fs)
        index = np.flatnonzero(numbers == number)
        yield Piece(excerpt(recording, first, stop), times[index] - first / recording.fs, index)
