"""One labelled example of the user's, and the file it lies in."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from zoo.errors import ZooError
from zoo.records.leads import flat_leads
from zoo.records.readers import read
from zoo.records.readers.leads import took_one_of_several
from zoo.records.recording import Recording
from zoo.records.sources import READER_VERSION, InMemory, Source
from zoo.tasks.own.remembered import content_digest, remembered


class LeakageWarning(UserWarning):
    pass


class DataWarning(UserWarning):
    """Something in the user's data is unused, or probably not what was meant."""


class UserSource(Source):
    database = "own"
    patient: str
    fs: float
    seconds: float
    is_flat: bool
    signal_digest: str
    """Of the lead that `read` gives, with the age and sex, however it is saved. Weights and results hold it."""
    samples_digest: str
    """Of that lead alone, so that a copy is known whatever is said of it."""
    drops_leads: bool
    """Whether it has more leads than `read` gives a model."""
    _fingerprint: str

    def _take(self, facts: Mapping[str, Any]) -> None:
        self.fs, self.seconds, self.is_flat = facts["fs"], facts["seconds"], facts["is_flat"]
        self.signal_digest, self.samples_digest = facts["signal_digest"], facts["samples_digest"]
        self.drops_leads, self._fingerprint = facts["drops_leads"], facts["fingerprint"]

    @property
    def id(self) -> str:
        return f"own/{self.signal_digest[:16]}"  # by content, so that a renamed copy is known for what it is

    @property
    def person(self) -> str:
        return f"own/patient {self.patient}" if self.patient else self.id

    @property
    def content(self) -> str | None:
        return None if self.is_flat else self.samples_digest

    @property
    def fingerprint(self) -> str:
        return self._fingerprint


def facts_of(recording: Recording) -> dict[str, Any]:
    """What is kept of a recording between readings."""
    main = replace(recording, signal=recording.signal.copy())
    return {
        "name": recording.name,
        "leads": list(recording.leads),
        "fs": recording.fs,
        "seconds": recording.seconds,
        "is_flat": bool(flat_leads(main.signals)[0]),
        "signal_digest": InMemory(main).fingerprint,
        "samples_digest": hashlib.sha256(main.signal.data).hexdigest(),
        "drops_leads": len(recording.leads) > 1 or took_one_of_several(recording.notes),
        "fingerprint": InMemory(recording).fingerprint,
    }


class UserFile(UserSource):
    """Read once to check and identify it, and again when it is cleaned, so that the files need not fit in memory.

    Later runs take what the first reading found from the cache.
    """

    def __init__(self, path: Path, name: str, patient: str, reading: Mapping[str, Any], **known: Any) -> None:
        self.path, self.name, self.patient, self.reading, self.known = path, name, patient, reading, known
        self.beats: np.ndarray | None = None
        self._arguments = repr((sorted(reading.items()), sorted(known.items())))
        self._take(remembered(path, ["facts", self._arguments], self._find_facts))

    def _find_facts(self) -> dict[str, Any]:
        try:
            recording = self.read()
        except ZooError as error:  # it may only lack a default lead, which a model of many leads does not need
            try:
                recording = self.read_leads()
            except ZooError:
                raise error from None
        facts = facts_of(recording)
        signal_digest = facts["fingerprint"]
        everything = repr((signal_digest, content_digest(self.path), self._arguments, READER_VERSION))
        return facts | {"signal_digest": signal_digest, "fingerprint": hashlib.sha256(everything.encode()).hexdigest()}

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


class UserRow(UserSource):
    """One ECG of an array or of a file of many. Results are kept per patient, not per row.

    `recording` may be a function that reads it, so that the rows need not fit in memory together.
    """

    def __init__(
        self,
        recording: Recording | Callable[[], Recording],
        patient: str,
        facts: Mapping[str, Any] | None = None,
        is_cached: bool = False,
    ) -> None:
        self._recording, self.patient, self.is_cached = recording, patient, is_cached
        facts = facts or facts_of(self.recording)
        self._take(facts)
        self.name, self._leads = facts["name"], tuple(facts["leads"])

    @property
    def recording(self) -> Recording:
        return self._recording if isinstance(self._recording, Recording) else self._recording()

    @property
    def key(self) -> str:
        return self.patient or self.name

    def read(self) -> Recording:
        return self.recording

    def lead_names(self) -> tuple[str, ...]:
        return self._leads

    def example(self, label: str, place: str, split: str = "") -> "Example":
        """With a label for all of it."""
        return Example(
            self, self.seconds / 2, label, self.fs, place, bool(self.patient), split=split, span=self.seconds
        )


def with_known(recordings: Sequence[Recording], index: int, lead: str | None = None, **known: Any) -> Recording:
    """One of many, with the main lead, the age and the sex that the user gives."""
    recording = recordings[index]
    if lead:
        known |= {"signal": recording.signals, "lead": lead}
    return replace(recording, **known)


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
    values: tuple[float, ...] = ()
    """In regression, the numbers that `label` lists; NaN for a missing one."""

    @property
    def labels(self) -> tuple[str, ...]:
        return (self.label,) if self.label_set is None else self.label_set

    @property
    def start(self) -> float:
        return self.time - (self.span or 0) / 2

    @property
    def end(self) -> float:
        return self.time + (self.span or 0) / 2
