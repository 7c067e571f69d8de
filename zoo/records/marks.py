"""Knowing an ECG by its signal alone, whatever its file, units, lead names, lead order or padding."""

import hashlib
import zlib
from base64 import b64encode
from collections import Counter, defaultdict
from typing import Generic, TypeVar

import numpy as np

from zoo.records.leads import by_preference, flat_leads
from zoo.records.recording import Recording

MARK_LENGTH = 8
"""Characters of base64: 48 bits."""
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
    return "".join(_mark(signals[row]) for row in by_preference(recording.leads) if not is_flat[row])


def _mark(lead: np.ndarray) -> str:
    """Of the lead's ups and downs, which no change of unit or offset alters."""
    microvolts = np.rint(1000 * lead[np.isfinite(lead)].astype(float))
    steps = np.sign(np.diff(microvolts)).astype(np.int8).tobytes()
    is_telling = len(zlib.compress(steps[:JUDGED_STEPS], 1)) >= FEWEST_BYTES
    content = steps if is_telling else microvolts.astype("<i8").tobytes()
    return b64encode(hashlib.sha256(content).digest()).decode()[:MARK_LENGTH]


class Copies(Generic[Owner]):
    """Two ECGs are copies if their most usual leads are the same, or over half the leads of the one that has fewer."""

    def __init__(self) -> None:
        self._ecgs: list[tuple[str, Owner]] = []
        self._with_mark: dict[str, list[int]] = defaultdict(list)

    def add(self, marks: str, owner: Owner) -> None:
        for mark in _each(marks):
            if len(self._with_mark[mark]) < MOST_OWNERS:
                self._with_mark[mark].append(len(self._ecgs))
        self._ecgs.append((marks, owner))

    def find(self, marks: str) -> list[Owner]:
        """The owners of this ECG's copies."""
        shared = Counter(index for mark in _each(marks) for index in self._with_mark.get(mark, ()))
        found = []
        for index, count in shared.items():
            other, owner = self._ecgs[index]
            if other[:MARK_LENGTH] == marks[:MARK_LENGTH] or 2 * count > min(len(_each(marks)), len(_each(other))):
                found.append(owner)
        return found


def _each(marks: str) -> list[str]:
    return list(dict.fromkeys(marks[start : start + MARK_LENGTH] for start in range(0, len(marks), MARK_LENGTH)))
