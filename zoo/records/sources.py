"""Handles to records: cheap to make, read only on demand, and identified by their content."""

import hashlib
import re
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TypeVar

import numpy as np

from zoo.errors import ZooError
from zoo.files import data_root
from zoo.records.annotations import Annotations, read_annotations
from zoo.records.databases import brugada, get_database, ptbxl
from zoo.records.databases.cache import cached
from zoo.records.databases.checksums import listed_hashes, matches, sha256
from zoo.records.databases.download import fetch
from zoo.records.marks import marks_of
from zoo.records.readers import read_requested
from zoo.records.readers.request import Request, make_request
from zoo.records.readers.storage import Storage
from zoo.records.recording import Recording
from zoo.records.twins import twins_of

READER_VERSION = 1
"""Raise when reading the same bytes gives another result; it retires cached arrays."""


class Source(ABC):
    database: str
    name: str
    is_cached = True

    @property
    def id(self) -> str:
        return f"{self.database}/{self.name}"

    @property
    def key(self) -> str:
        """What the record is counted under in result files."""
        return self.name

    @property
    def person(self) -> str:
        """Equal for all records of one person, in any task."""
        return self.id

    @cached_property
    def marks(self) -> str:
        """What copies of this recording are known by."""
        return marks_of(self.read_leads())

    @property
    @abstractmethod
    def fingerprint(self) -> str:
        """Changes whenever `read()` or `read_leads()` would."""

    @abstractmethod
    def read(self) -> Recording:
        """At least the lead that a one-lead model reads."""

    def read_leads(self) -> Recording:
        """Every lead."""
        return self.read()

    def lead_names(self) -> tuple[str, ...]:
        return tuple(self.read_leads().leads)

    def beat_times(self) -> np.ndarray | None:
        """Reference beat positions in seconds, without their labels; None where there are none."""
        return None

    def detected_beat_times(self, leads: Sequence[str] = ()) -> np.ndarray:
        """In the best of these leads; by default, in the one that `read` gives."""
        from zoo.records.qrs import DETECTOR_VERSION, detect_beats

        def detect() -> np.ndarray:
            recording = self.read_leads().pick(leads)[0] if leads else self.read()
            return detect_beats(recording.signal, recording.fs) / recording.fs

        if not self.is_cached:
            return detect()
        return np.array(cached("beats", [self.fingerprint, DETECTOR_VERSION, *leads], detect))


AnySource = TypeVar("AnySource", bound=Source)


class InMemory(Source):
    """Nothing of it is written to disk."""

    is_cached = False

    def __init__(self, recording: Recording, database: str = "memory") -> None:
        self.recording, self.database, self.name = recording, database, recording.name

    @cached_property
    def fingerprint(self) -> str:
        recording = self.recording
        digest = hashlib.sha256(np.ascontiguousarray(recording.signals).data)
        digest.update(repr((recording.fs, recording.age, recording.sex)).encode())
        if len(recording.leads) > 1:
            digest.update(repr((recording.leads, recording.lead)).encode())
        return digest.hexdigest()

    def read(self) -> Recording:
        return self.recording

    def beat_times(self) -> np.ndarray | None:
        return None if self.recording.beats is None else self.recording.beats / self.recording.fs


@dataclass(frozen=True)
class PhysioNetRecord(Source):
    database: str
    name: str
    lead: int | None = None
    """A lead's index. By default MLII where there is one, V5 in mitdb's 102 and 104, else the first."""

    @property
    def key(self) -> str:
        return f"ltafdb-{self.name}" if self.database == "ltafdb" else self.name  # it reuses mitdb's numbers

    @property
    def person(self) -> str:
        twins = twins_of(self.id)
        return twins[0] if len(twins) > 1 else self.stated_person

    @property
    def stated_person(self) -> str:
        """By what its database says, with no inferred twins."""
        if self.id == "mitdb/202":
            return "mitdb/201"
        if self.database == "afpdb":  # consecutive pairs
            return f"afpdb/{self.name[0]}{(int(self.name[1:]) - 1) // 2 * 2 + 1:02}"
        if self.database == "brugada":
            return f"brugada/{brugada.COPIES.get(self.name, self.name)}"
        if self._entry:
            return f"ptbxl/patient{self._entry.patient}"
        if self.database == "incartdb" and (found := re.search(r"patient (\d+)", self._file("hea").read_text())):
            return f"incartdb/patient{found[1]}"
        return self.id

    @cached_property
    def fingerprint(self) -> str:
        signal_extension = get_database(self.database).extensions[1]
        files = f"{self._digest('hea')}{self._digest(signal_extension)}:{self.lead}:{READER_VERSION}"
        return f"{files}:{self._entry.age}:{self._entry.sex}" if self._entry else files

    @cached_property
    def _entry(self) -> ptbxl.Entry | None:
        """PTB-XL keeps the patient, age and sex in a table, and not in the headers."""
        if self.database != "ptbxl":
            return None
        if not (self.folder / ptbxl.RECORD_TABLE).is_file():
            fetch(self.database, records=[])
        if (entry := ptbxl.entries(self.folder).get(self.name)) is None:
            raise ZooError(
                f"{self.folder / ptbxl.RECORD_TABLE} lists no record '{self.name}'. Names are like 00001_lr."
            )
        return entry

    def read(self) -> Recording:
        return self._read(leads=None)

    def read_leads(self) -> Recording:
        return self._read(leads="all")

    def _read(self, leads: str | None) -> Recording:
        if self.database == "cinc2017":
            return self._read_strip()
        _ = self.fingerprint  # names a corrupt file before wfdb can misread it
        lead = 0 if self.lead is None and self.database == "nstdb" else self.lead  # its signals are no ECG leads
        if self.database == "ludb" and lead is not None and leads is None:
            whole = _all_leads(self._file("hea"), self._digest("dat"))
            return replace(whole, signal=whole.signals[lead].copy(), lead=whole.leads[lead])
        recording = read_requested(self._file("hea"), _as_stored(lead, leads))
        return replace(recording, age=self._entry.age, sex=self._entry.sex) if self._entry else recording

    def lead_names(self) -> tuple[str, ...]:
        return tuple(self.header()[2])

    def _read_strip(self) -> Recording:
        """wfdb would take minutes over cinc2017's 8,528 files, which are all 16-bit µV after a 24-byte preamble."""
        fs, length, leads = self.header()
        content = self._file("mat").read_bytes()
        if len(content) != 24 + 2 * length:
            raise self._damaged(self._file("mat"))
        samples = np.frombuffer(content, "<i2", offset=24)
        return Recording(np.where(samples == -(2**15), np.nan, samples / 1000), fs, leads[0], name=self.name)

    def annotations(self, extension: str = "atr") -> Annotations:
        """ludb has no "atr", but a file for each lead: "i", "ii" and so on to "v6"."""
        record = self._file("hea").with_suffix("")
        if not record.with_suffix(f".{extension}").is_file():
            fetch(self.database, [self.name])
        if not record.with_suffix(f".{extension}").is_file():
            offered = ", ".join(get_database(self.database).extensions[2:]) or "none"
            raise ZooError(f"{self.id} has no '{extension}' annotations. Its database has: {offered}.")
        key = [self._digest("hea"), self._digest(extension), READER_VERSION]
        packed = cached("annotations", key, lambda: _pack(read_annotations(record, extension)))
        columns = {name: np.array(packed[name]) for name in ("samples", "symbols", "subtypes", "notes")}
        return Annotations(**columns, fs=float(packed["fs"]), length=int(packed["length"]))

    def beat_times(self) -> np.ndarray | None:
        if "atr" not in get_database(self.database).extensions:
            return None
        annotations = self.annotations()
        samples, _ = annotations.beats()
        return samples / annotations.fs if len(samples) else None

    def header(self) -> tuple[float, int, list[str]]:
        """Sampling rate, length in samples and lead names, without reading the signal."""
        return self._header

    def comments(self) -> list[str]:
        """The header's comment lines, without their `#`."""
        return [line[1:].strip() for line in self._header_lines() if line[0] == "#"]

    def _header_lines(self) -> list[str]:
        self._digest("hea")  # names a corrupt one
        return [line for line in self._file("hea").read_text(errors="replace").splitlines() if line.strip()]

    @cached_property
    def _header(self) -> tuple[float, int, list[str]]:
        rows = [line.split() for line in self._header_lines() if line[0] != "#"]
        try:
            return float(rows[0][2].split("/")[0]), int(rows[0][3]), [" ".join(row[8:]) for row in rows[1:]]
        except (IndexError, ValueError) as error:
            raise self._damaged(self._file("hea")) from error

    @cached_property
    def folder(self) -> Path:
        folder = _located(self.database, data_root())
        return folder if (folder / self._relative("hea")).is_file() else get_database(self.database).folder()

    def _relative(self, extension: str) -> str:
        return get_database(self.database).file(self.name, extension)

    def _file(self, extension: str) -> Path:
        path = self.folder / self._relative(extension)
        if not path.is_file():
            fetch(self.database, [self.name])
        return path

    def _digest(self, extension: str) -> str:
        path, name = self._file(extension), self._relative(extension)
        digest = sha256(path)
        if not matches(path, name, digest, listed_hashes(self.folder).get(name)):
            raise self._damaged(path)
        return digest

    def _damaged(self, path: Path) -> ZooError:
        return ZooError(f"{path} is truncated or corrupt. Run `zoo data fetch {self.database}` to replace it.")


def _as_stored(lead: int | None, leads: str | None) -> Request:
    """The databases name their leads rightly, state their units and pad nothing, so none of that is judged."""
    return replace(make_request(lead=lead, leads=leads), storage=Storage(may_be_padded=False))


@lru_cache(maxsize=1)
def _all_leads(header: Path, digest: str) -> Recording:
    """Pretraining reads LUDB's 12 leads in turn, and wfdb takes as long over one as over all."""
    return read_requested(header, _as_stored(None, "all"))


@lru_cache(maxsize=64)
def _located(database: str, root: Path) -> Path:
    """Searching once per record would list cinc2017's folder 8,528 times."""
    return get_database(database).folder()


def _pack(annotations: Annotations) -> np.ndarray:
    fields = {name: np.asarray(value) for name, value in vars(annotations).items()}
    return np.array(tuple(fields.values()), dtype=[(name, value.dtype, value.shape) for name, value in fields.items()])


def physionet(database: str, names: Iterable[str] | None = None) -> tuple[PhysioNetRecord, ...]:
    """These records of a database. By default all, which is none for an optional database that is absent."""
    names = get_database(database).records() if names is None else names
    return tuple(PhysioNetRecord(database, name) for name in names)


def fetch_missing(sources: Iterable[Source]) -> None:
    wanted = defaultdict(set)
    for source in sources:
        if isinstance(source, PhysioNetRecord):
            wanted[source.database].add(source.name)
    for database, names in wanted.items():
        fetch(database, sorted(names))
