"""What a reader raises on finding several ECGs, and the handle on them that it carries."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NoReturn, Protocol

from zoo.errors import ZooError
from zoo.records.readers.nested.keys import plain_key
from zoo.records.readers.request import Request
from zoo.records.readers.trace import Trace

SHORTEST_ECG = 200
"""Samples. Shorter rows are packets or single beats."""
ECG_ID = re.compile(r"(ecg|ekg|exam|record(ing)?|study|reading|measurement)s?(ids?|names?|no|numbers?)|files?(name)?")
BARE_IDS = ("id", "ids", "name", "record", "recording", "exam", "study")
ABOUT_ONE_ECG = re.compile(
    rf"{ECG_ID.pattern}|(patient|subject|person|participant)s?(ids?)?|pid|y|labels?|class|diagnosis|target|age|sex"
)
"""Keys whose value belongs to a whole ECG, so that it changes from one to the next but not within one."""
PARTS_ECGS = re.compile(rf"{ECG_ID.pattern}|(patient|subject|person|participant)(id|key)?|pid|mrn|record(ing)?|exam")
"""Titles of a column that parts the ECGs of a table with a sample a row."""
MAY_BE_SEVERAL = "Its rows do not share their beats, so they may be several ECGs. zoo.read_many reads each on its own."


class Entries(Protocol):
    columns: dict[str, list[str]]
    """The file's other values, such as ids and labels: one text for each ECG."""

    def __len__(self) -> int: ...

    def trace(self, index: int, request: Request) -> Trace: ...


class SeveralECGs(ZooError):
    def __init__(self, message: str, entries: Entries | None = None) -> None:
        super().__init__(message)
        self.entries = entries


def several(path: Path, request: Request, open_entries: Callable[[], Entries]) -> NoReturn:
    """Opening them may take a pass over the whole file, so it is done only for a caller who wants them."""
    raise SeveralECGs(
        f"{path} holds several ECGs, not one recording. Read them with zoo.read_many, or give the file itself to "
        "`zoo predict`, `zoo embed` or `zoo finetune`.",
        open_entries() if request.many else None,
    )


def id_column(columns: Mapping[str, Sequence[str]]) -> str | None:
    """The one that names each ECG."""
    named = (key for key in columns if ECG_ID.fullmatch(plain_key(key)) or plain_key(key) in BARE_IDS)
    return next((key for key in named if len(set(columns[key]) - {""}) == len(columns[key])), None)


def numbered_run(titles: Sequence[str]) -> dict[str, int]:
    """The titles of a column for each sample, such as s0, s1 and so on, with their places. Empty if there are none."""
    stems = [re.sub(r"\d+$", "#", title) for title in titles]
    usual = Counter(stem for stem in stems if stem.endswith("#")).most_common(1)
    if not usual or usual[0][1] < SHORTEST_ECG:
        return {}
    return {title: place for place, title in enumerate(titles) if stems[place] == usual[0][0]}


def as_cell(value: object) -> str:
    """A value as a table would write it. A list of labels has ";" between them."""
    if isinstance(value, list | tuple):
        return ";".join(map(as_cell, value))
    if isinstance(value, bytes):
        return value.decode(errors="replace").strip()
    if isinstance(value, float):
        return "" if value != value else f"{value:.0f}" if value.is_integer() else str(value)
    return "" if value is None else str(value).strip()
