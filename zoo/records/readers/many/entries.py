"""Telling several ECGs from the packets or leads of one, and what a reader raises on finding them."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NoReturn, Protocol

import numpy as np

from zoo.errors import ZooError
from zoo.records.readers.content import JUDGED_SAMPLES, SPIKY, is_waveform, spikiness
from zoo.records.readers.names import BARE_IDS, ECG_ID, PERSON_ID, plain_key
from zoo.records.readers.request import Request
from zoo.records.readers.timestamps.timeline import is_increasing
from zoo.records.readers.trace import Trace

SHORTEST_ECG = 200
"""Samples. Shorter rows are packets or single beats."""
ABOUT_ONE_ECG = re.compile(rf"{ECG_ID.pattern}|{PERSON_ID.pattern}|y|labels?|class|diagnosis|target|age|sex")
"""Keys whose value belongs to a whole ECG, so that it changes from one to the next but not within one."""
SEAM_STEPS = 2.5
"""Where packets meet, the signal moves by no more than this many of its usual steps."""
SHARED_BEATS = 0.4
"""The correlation of two leads' steepness is above this, and that of two people's about 0."""
SMOOTHING_SHARE = 0.008
"""Of a row: about a QRS complex, in a row of 10 s."""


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
    """The title of the column that names each ECG, if there is one."""
    named = (key for key in columns if ECG_ID.fullmatch(plain_key(key)) or plain_key(key) in ("name", *BARE_IDS))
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


def rows_join(rows: Sequence[np.ndarray]) -> bool:
    """Whether each row goes on where the last one ended. Ends that are padded with zeros prove nothing."""
    known = [row[np.isfinite(row)].astype(float) for row in rows]
    known = [row for row in known if len(row) > 2]
    if len(known) < 2 or not any(row[:3].any() for row in known) or not any(row[-3:].any() for row in known):
        return False
    seams = np.array([abs(later[0] - earlier[-1]) for earlier, later in pairwise(known)])
    step = np.mean([np.abs(np.diff(row)).mean() for row in known])
    return bool(np.median(seams) <= SEAM_STEPS * step)


def beat_apart(rows: Sequence[np.ndarray]) -> bool:
    """Whether all the rows show beats, and hardly any two show them at the same instants."""
    from scipy.ndimage import uniform_filter1d

    length = min(JUDGED_SAMPLES, *map(len, rows))
    table = np.nan_to_num(np.array([row[:length] for row in rows], dtype=float), posinf=0, neginf=0)
    if len(table) < 2 or not all(map(is_waveform, table)) or any(map(is_increasing, table)):  # a row of times
        return False
    steepness = uniform_filter1d(np.abs(np.diff(table)), max(3, round(SMOOTHING_SHARE * length)))
    likeness = np.corrcoef(steepness)[np.triu_indices(len(table), 1)]
    return bool(np.percentile(likeness, 90) < SHARED_BEATS) and all(spikiness(row) >= SPIKY for row in table)
