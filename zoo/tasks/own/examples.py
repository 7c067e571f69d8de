"""One labelled example of the user's, and the file it lies in."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from zoo.errors import ZooError
from zoo.records.leads import flat_leads
from zoo.records.readers import read
from zoo.records.recording import Recording
from zoo.records.sources import READER_VERSION, InMemory, Source
from zoo.tasks.own.remembered import content_digest, remembered


class LeakageWarning(UserWarning):
    pass


class DataWarning(UserWarning):
    """Something in the user's data is unused, or probably not what was meant."""


class UserFile(Source):
    """Read once to check and identify it, and again when it is cleaned, so that the files need not fit in memory.

    Later runs take what the first reading found from the cache.
    """

    database = "own"

    def __init__(self, path: Path, name: str, patient: str, reading: Mapping[str, Any], **known: Any) -> None:
        self.path, self.name, self.patient, self.reading, self.known = path, name, patient, reading, known
        self.beats: np.ndarray | None = None
        self._arguments = repr((sorted(reading.items()), sorted(known.items())))
        facts = remembered(path, ["facts", self._arguments], self._find_facts)
        self.fs: float = facts["fs"]
        self.seconds: float = facts["seconds"]
        self.is_flat: bool = facts["is_flat"]
        self.signal_digest: str = facts["signal_digest"]
        """Of the lead that `read` gives, in whatever format it is saved. Weights and results hold it."""
        self._fingerprint: str = facts["fingerprint"]

    def _find_facts(self) -> dict[str, Any]:
        try:
            recording = self.read()
        except ZooError as error:  # it may only lack a default lead, which a model of many leads does not need
            try:
                recording = self.read_leads()
            except ZooError:
                raise error from None
        signal_digest = InMemory(recording).fingerprint
        everything = repr((signal_digest, content_digest(self.path), self._arguments, READER_VERSION))
        return {
            "fs": recording.fs,
            "seconds": recording.seconds,
            "is_flat": bool(flat_leads(recording.signal[None])[0]),
            "signal_digest": signal_digest,
            "fingerprint": hashlib.sha256(everything.encode()).hexdigest(),
        }

    @property
    def id(self) -> str:
        return f"own/{self.signal_digest[:16]}"  # by content, so that a renamed copy is known for what it is

    @property
    def person(self) -> str:
        return f"own/patient {self.patient}" if self.patient else self.id

    @property
    def fingerprint(self) -> str:
        return self._fingerprint

    def read(self) -> Recording:
        return replace(read(self.path, **self.reading), **self.known)

    def read_leads(self) -> Recording:
        return replace(read(self.path, **self.reading, leads="all"), **self.known)

    def lead_names(self) -> tuple[str, ...]:
        return tuple(remembered(self.path, ["leads", self._arguments], lambda: list(self.read_leads().leads)))

    def beat_times(self) -> np.ndarray | None:
        return self.beats


def tell_apart(files: Iterable[UserFile]) -> None:
    """Files whose default lead is flat would pass for copies of each other, so they go by all their leads."""
    alike = defaultdict(list)
    for file in files:
        if file.is_flat:
            alike[file.signal_digest].append(file)
    for group in alike.values():
        for file in group if len(group) > 1 else ():
            if len(file.lead_names()) > 1:
                file.signal_digest = file.fingerprint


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
    span: float | None = None
    """The seconds, centred on `time`, that the label describes. A beat has none."""
    label_set: tuple[str, ...] | None = None
    """In a multi-label task, the labels that `label` lists."""

    @property
    def labels(self) -> tuple[str, ...]:
        return (self.label,) if self.label_set is None else self.label_set

    @property
    def start(self) -> float:
        return self.time - (self.span or 0) / 2

    @property
    def end(self) -> float:
        return self.time + (self.span or 0) / 2
