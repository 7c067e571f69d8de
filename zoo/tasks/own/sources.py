"""One of the user's ECGs, wherever it lies: read once to check and identify it, and again when it is cleaned."""

import hashlib
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from zoo.errors import ZooError
from zoo.parallel import on_all_cores
from zoo.records.leads import flat_leads
from zoo.records.readers import read
from zoo.records.readers.leads import took_one_of_several
from zoo.records.recording import Recording
from zoo.records.sources import READER_VERSION, InMemory, Source
from zoo.tasks.own.cache import cached, content_digest
from zoo.tasks.own.tables import DataWarning

Item = TypeVar("Item")
Opened = TypeVar("Opened")


class Facts(NamedTuple):
    """What is kept of a recording between readings."""

    fs: float
    seconds: float
    leads: Sequence[str]
    drops_leads: bool
    """Whether it has more leads than `read` gives a model."""
    content: str | None
    """Of the main lead's samples, so that a copy is known whatever is said of it. None if that lead is flat."""
    digest: str
    """Of the main lead, with the age and sex. Weights and results name the recording by this."""
    whole_digest: str
    """Of every lead. Finished runs hold this."""

    @classmethod
    def of(cls, recording: Recording) -> "Facts":
        content = hashlib.sha256(np.ascontiguousarray(recording.signal).data).hexdigest()
        drops_leads = len(recording.leads) > 1 or took_one_of_several(recording.notes)
        is_flat = flat_leads(recording.signal[None])[0]
        return cls(
            recording.fs,
            recording.seconds,
            recording.leads,
            drops_leads,
            None if is_flat else content,
            content,
            content,
        )


@dataclass(eq=False)
class UserSource(Source):
    name: str
    reader: Callable[..., Recording]
    facts: Facts
    path: Path | None = None
    """Where it has a file to itself. Then `reader` takes `leads`."""
    is_cached: bool = True
    patient: str = ""
    beats: np.ndarray | None = None
    database = "own"

    @property
    def id(self) -> str:
        return f"own/{self.facts.digest[:16]}"  # by content, so that a renamed copy is known for what it is

    @property
    def key(self) -> str:
        """Results are kept per file, but for the rows of one file per patient."""
        return self.name if self.path else self.patient or self.name

    @property
    def person(self) -> str:
        return f"own/patient {self.patient}" if self.patient else self.id

    @property
    def content(self) -> str | None:
        return self.facts.content

    @property
    def fingerprint(self) -> str:
        return self.facts.whole_digest

    def read(self) -> Recording:
        return self.reader()

    def read_leads(self) -> Recording:
        return self.reader(leads="all") if self.path else self.reader()

    def lead_names(self) -> tuple[str, ...]:
        return tuple(self.facts.leads)

    def beat_times(self) -> np.ndarray | None:
        return self.beats


def open_file(path: Path, name: str, reading: Mapping[str, Any], stated: Mapping[str, Any]) -> UserSource:
    """`reading` holds `zoo.read`'s arguments, and `stated` what a table says of the file. Later runs use the cache."""
    reading = {key: stated.get(key, default) for key, default in reading.items()}
    known = _age_and_sex(stated)
    reader, arguments = (
        partial(_read_file, path, reading, known),
        repr((sorted(reading.items()), sorted(known.items()))),
    )

    def find_facts() -> Facts:
        whole = None
        with suppress(ZooError):  # its leads may not be readable together
            whole = reader(leads="all")
        main = whole if whole and len(whole.leads) == 1 else None
        try:
            main = main or reader()
        except ZooError:  # it may only lack a default lead, which a model of many leads does not need
            if (main := whole) is None:
                raise
        digest = InMemory(main).fingerprint
        everything = repr((digest, content_digest(path), arguments, READER_VERSION))
        whole_digest = hashlib.sha256(everything.encode()).hexdigest()
        return Facts.of(main)._replace(leads=(whole or main).leads, digest=digest, whole_digest=whole_digest)

    return UserSource(
        name, reader, Facts(*cached(path, arguments, find_facts)), path, patient=stated.get("patient", "")
    )


def open_row(recordings: Sequence[Recording], index: int, name: str, stated: Mapping[str, Any]) -> UserSource:
    """One ECG of a file of many."""
    reader = partial(_read_row, recordings, index, _age_and_sex(stated))
    recording = reader()
    digest = InMemory(replace(recording, signal=recording.signal.copy())).fingerprint
    facts = Facts.of(recording)._replace(digest=digest, whole_digest=InMemory(recording).fingerprint)
    return UserSource(name, reader, facts, patient=stated.get("patient", ""))


def _age_and_sex(stated: Mapping[str, Any]) -> dict[str, Any]:
    return {key: stated[key] for key in ("age", "sex") if key in stated}


def _read_file(path: Path, reading: Mapping[str, Any], known: Mapping[str, Any], leads: str | None = None) -> Recording:
    return replace(read(path, **reading, leads=leads), **known)


def _read_row(recordings: Sequence[Recording], index: int, known: Mapping[str, Any]) -> Recording:
    return replace(recordings[index], **known)


def open_each(open_one: Callable[[Item], Opened], items: Sequence[Item], skip: bool) -> dict[Item, Opened]:
    """On all cores. With `skip`, what cannot be read is listed and left out."""

    def attempt(item: Item) -> Opened | ZooError:
        try:
            return open_one(item)
        except ZooError as error:
            if skip:
                return ZooError(str(error))
            raise ZooError(f"{error} --skip-unreadable goes on without it.") from error

    outcomes = dict(zip(items, on_all_cores(attempt, items, "Checking files"), strict=True))
    errors = [str(outcome) for outcome in outcomes.values() if isinstance(outcome, ZooError)]
    if errors and len(errors) == len(items):
        raise ZooError(f"None of the {len(items):,} ECGs can be read. {errors[0]}")
    if errors:
        listing = "".join(f"\n  {error}" for error in errors)
        warnings.warn(f"Skipped {len(errors):,} of {len(items):,} as unreadable:{listing}", DataWarning, stacklevel=2)
    return {item: outcome for item, outcome in outcomes.items() if not isinstance(outcome, ZooError)}
