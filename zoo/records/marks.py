"""Knowing an ECG by its signal alone, whatever its file, units, lead names, lead order or padding."""

import hashlib
import zlib
from base64 import b64encode
from collections import defaultdict
from typing import Generic, TypeVar

import numpy as np

from zoo.records.leads import by_preference, flat_leads
from zoo.records.recording import Recording

SHAPE_LENGTH, MARK_LENGTH = 8, 11
"""A lead's mark is 48 bits of its shape in base64, and three digits of its size."""
ANY_SIZE = "---"
MARKED_SAMPLES = 1 << 18
JUDGED_STEPS, FEWEST_BYTES = 2000, 100
"""Ups and downs that pack into fewer bytes, as a ramp's or a sine's do, are too regular to know a signal by."""
MOST_OWNERS = 16
"""A lead that more ECGs share is a calibration pulse or the like."""

Owner = TypeVar("Owner")


def marks_of(recording: Recording) -> str:
    """A digest of each lead that is not flat, end to end, the most usual lead first."""
    start = max(0, (len(recording.signal) - MARKED_SAMPLES) // 2)  # a long one may begin with calibration pulses
    signals = recording.signals[:, start : start + MARKED_SAMPLES]
    is_flat = flat_leads(signals)
    return "".join(
        _mark(signals[row], recording.scale == "known") for row in by_preference(recording.leads) if not is_flat[row]
    )


def _mark(lead: np.ndarray, has_scale: bool) -> str:
    """The shape is the lead's ups and downs. The size is the fraction of its logarithm, which a unit does not alter."""
    microvolts = np.rint(1000 * lead[np.isfinite(lead)].astype(float))
    steps = np.sign(np.diff(microvolts)).astype(np.int8).tobytes()
    is_telling = len(zlib.compress(steps[:JUDGED_STEPS], 1)) >= FEWEST_BYTES
    content = steps if is_telling else microvolts.astype("<i8").tobytes()
    size = f"{round(1000 * np.log10(microvolts.std() or 1)) % 1000:03}" if has_scale else ANY_SIZE
    return b64encode(hashlib.sha256(content).digest()).decode()[:SHAPE_LENGTH] + size


class Copies(Generic[Owner]):
    """Two ECGs are copies if their most usual leads are the same, or over half the leads of the one that has fewer."""

    def __init__(self) -> None:
        self._ecgs: list[tuple[str, Owner]] = []
        self._with_shape: dict[str, list[int]] = defaultdict(list)

    def add(self, marks: str, owner: Owner) -> None:
        for shape in _sizes(marks):
            if len(self._with_shape[shape]) < MOST_OWNERS:
                self._with_shape[shape].append(len(self._ecgs))
        self._ecgs.append((marks, owner))

    def find(self, marks: str) -> list[Owner]:
        """The owners of this ECG's copies."""
        own, found = _sizes(marks), []
        for index in sorted({index for shape in own for index in self._with_shape.get(shape, ())}):
            other_marks, owner = self._ecgs[index]
            other, first = _sizes(other_marks), marks[:SHAPE_LENGTH]
            shared = [shape for shape in own if shape in other and _are_alike(own[shape], other[shape])]
            if (first in shared and other_marks.startswith(first)) or 2 * len(shared) > min(len(own), len(other)):
                found.append(owner)
        return found


def _sizes(marks: str) -> dict[str, str]:
    """Each lead's size, by its shape."""
    leads = (marks[start : start + MARK_LENGTH] for start in range(0, len(marks), MARK_LENGTH))
    return {mark[:SHAPE_LENGTH]: mark[SHAPE_LENGTH:] for mark in leads}


def _are_alike(size: str, other: str) -> bool:
    return ANY_SIZE in (size, other) or (int(size) - int(other)) % 1000 in (999, 0, 1)
