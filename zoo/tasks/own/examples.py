"""One labelled example of the user's, and the file it lies in."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from zoo.records.readers import read
from zoo.records.recording import Recording
from zoo.records.sources import InMemory, Source


class LeakageWarning(UserWarning):
    pass


class UserFile(Source):
    """Read once to check and identify it, and again when it is cleaned, so that the files need not fit in memory."""

    database = "own"

    def __init__(self, path: Path, name: str, patient: str, reading: Mapping[str, Any], **known: Any) -> None:
        self.path, self.name, self.reading, self.known = path, name, reading, known
        self.beats: np.ndarray | None = None
        recording = self.read()
        self.fs, self.seconds, self._fingerprint = recording.fs, recording.seconds, InMemory(recording).fingerprint
        self._person = f"own/patient {patient}" if patient else self.id

    @property
    def id(self) -> str:
        return f"own/{self._fingerprint[:16]}"  # by content, so that a renamed copy is known for what it is

    @property
    def person(self) -> str:
        return self._person

    @property
    def fingerprint(self) -> str:
        return self._fingerprint

    def read(self) -> Recording:
        return replace(read(self.path, **self.reading), **self.known)

    def beat_times(self) -> np.ndarray | None:
        return self.beats


class UserRow(InMemory):
    """One row of an array. Results are kept per patient, not per row."""

    def __init__(self, recording: Recording, patient: str) -> None:
        super().__init__(recording, "own")
        self.patient = patient

    @property
    def id(self) -> str:
        return f"own/{self.fingerprint[:16]}"

    @property
    def key(self) -> str:
        return self.patient or self.name

    @property
    def person(self) -> str:
        return f"own/patient {self.patient}" if self.patient else self.id


@dataclass(frozen=True)
class Example:
    source: Source
    time: float
    label: str
    fs: float
    place: str
    """Where the user wrote it, for messages."""
    has_patient: bool
    is_beat: bool = False
    split: str = ""
