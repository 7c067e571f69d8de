"""One of the user's ECGs, wherever it lies: read once to check and identify it, and again when it is cleaned."""

import hashlib
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from zoo.errors import ZooError
from zoo.parallel import on_all_cores
from zoo.records.lazy import evenly_spread
from zoo.records.leads import flat_leads
from zoo.records.limbs import LeadOrderError
from zoo.records.marks import marks_of
from zoo.records.readers import for_data_set, read_requested
from zoo.records.readers.leads import took_one_of_several
from zoo.records.readers.request import Request
from zoo.records.readers.storage import Storage, had_padding
from zoo.records.recording import Recording
from zoo.records.sources import READER_VERSION, InMemory, Source
from zoo.tasks.own.cache import cached, content_digest
from zoo.tasks.own.options import Options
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
    is_flat: bool
    """Whether the main lead is."""
    marks: str
    digest: str
    """Of the main lead, with the age and sex. Weights and results name the recording by this."""
    whole_digest: str
    """Of every lead. Finished runs hold this."""
    fingerprint: str

    @classmethod
    def of(cls, main: Recording, whole: Recording | None = None) -> "Facts":
        """`whole` has every lead, where `main` may not. The digests are those of its signal alone."""
        marks = marks_of(whole or main)
        digest = hashlib.sha256(marks.encode()).hexdigest()
        return cls(
            fs=main.fs,
            seconds=main.seconds,
            leads=(whole or main).leads,
            drops_leads=len(main.leads) > 1 or took_one_of_several(main.notes),
            is_flat=bool(flat_leads(main.signal[None])[0]),
            marks=marks,
            digest=digest,
            whole_digest=digest,
            fingerprint=digest,
        )


@dataclass(eq=False)
class UserSource(Source):
    name: str
    reader: Callable[..., Recording]
    facts: Facts
    path: Path | None = None
    """Where it has a file to itself. Then `reader` takes `all_leads`."""
    is_cached: bool = True
    patient: str = ""
    place: str = ""
    """Where the user first lists it, for messages."""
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
    def marks(self) -> str:
        return self.facts.marks

    @property
    def fingerprint(self) -> str:
        return self.facts.fingerprint

    def read(self) -> Recording:
        return self.reader()

    def read_leads(self) -> Recording:
        return self.reader(all_leads=True) if self.path else self.reader()

    def lead_names(self) -> tuple[str, ...]:
        return tuple(self.facts.leads)

    def beat_times(self) -> np.ndarray | None:
        return self.beats


def judge_files(paths: Sequence[Path], request: Request) -> Storage | None:
    """The lead order and scale of a data set's files, from a few of them. Later runs use the cache."""
    judged = [paths[index] for index in evenly_spread(len(paths))]

    def judge() -> dict[str, Any] | None:
        storage = for_data_set(judged, request).storage
        return asdict(storage) if storage else None

    found = cached(judged, ["storage", repr(request)], judge)
    return Storage(**found | {"order": tuple(found["order"])}) if found else None


def open_file(
    path: Path, name: str, options: Options, stated: Mapping[str, Any], storage: Storage | None
) -> UserSource:
    """`stated` is what a table says of the file, and `storage` how its data set is stored. Later runs use the cache."""
    request, known = replace(options.request(stated), storage=storage), _age_and_sex(stated)
    reader = partial(_read_file, path, request, known)

    def find_facts() -> Facts:
        try:
            whole = reader(all_leads=True)
        except LeadOrderError:
            raise
        except ZooError:  # its leads may not be readable together
            whole = reader()
        try:
            main = whole if len(whole.leads) == 1 else reader()
        except ZooError:  # it lacks a default lead, which a model of many leads does not need
            main = whole
        digest, arguments = stored_digest(main), (sorted(options.reading(stated).items()), sorted(known.items()))
        whole_digest = _sha256((digest, content_digest(path), repr(arguments), 1))
        fingerprint = _sha256((whole_digest, request, READER_VERSION))
        return Facts.of(main, whole)._replace(digest=digest, whole_digest=whole_digest, fingerprint=fingerprint)

    facts = Facts(*cached([path], repr((request, known)), find_facts))
    return UserSource(name, reader, facts, path, patient=stated.get("patient", ""))


def open_row(
    recordings: Sequence[Recording], index: int, name: str, stated: Mapping[str, Any], whole: Recording | None = None
) -> UserSource:
    """One ECG of a file of many. `whole` has its every lead, where `recordings` has one."""
    reader = partial(_read_row, recordings, index, _age_and_sex(stated))
    recording = reader()
    digest = stored_digest(replace(recording, signal=recording.signal.copy()))
    whole_digest = stored_digest(recording)
    fingerprint = _sha256((whole_digest, recording.notes, recording.scale))
    facts = Facts.of(recording, whole)._replace(
        leads=recording.leads, digest=digest, whole_digest=whole_digest, fingerprint=fingerprint
    )
    return UserSource(name, reader, facts, patient=stated.get("patient", ""))


def stored_digest(recording: Recording) -> str:
    """With its padding as zeros and not as gaps, which is how weights and finished runs know it."""
    if had_padding(recording.notes):
        recording = replace(recording, signal=np.nan_to_num(recording.signals))
    return InMemory(recording).fingerprint


def _sha256(content: object) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()


def _age_and_sex(stated: Mapping[str, Any]) -> dict[str, Any]:
    return {key: stated[key] for key in ("age", "sex") if key in stated}


def _read_file(path: Path, request: Request, known: Mapping[str, Any], all_leads: bool = False) -> Recording:
    return replace(read_requested(path, replace(request, all_leads=all_leads and request.all_leads)), **known)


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
