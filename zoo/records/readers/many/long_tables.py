"""Tables with a sample a row, in which a column such as `ecg_id` parts the ECGs."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from zoo.progress import progress_bar
from zoo.records.leads import MOST_LEADS
from zoo.records.readers.columns import Column, read_columns
from zoo.records.readers.many.entries import as_cell, rows_join, several
from zoo.records.readers.names import may_be_lead, parts_ecgs, plain_key
from zoo.records.readers.nested.record_lists import LONGEST_PACKET
from zoo.records.readers.nested.values import ClockTimes, as_array
from zoo.records.readers.request import Request
from zoo.records.readers.trace import Facts, Trace
from zoo.records.spool import Tape, release

FEWEST_SAMPLES = 33
"""An id with fewer rows counts rows or packets."""
JUDGED_ECGS = 16
Chunk = tuple[pd.DataFrame, np.ndarray]
"""Some rows: their ids and other texts by title, and their numbers, (rows, columns)."""


class LongTable:
    """One pass copies the numbers to a temporary file. An ECG's rows need not lie together.

    `numeric` describes the columns of numbers. Those that are constant within an ECG become `columns`, as texts do.
    """

    def __init__(
        self, path: Path, chunks: Iterable[Chunk], ids: list[str], numeric: Sequence[Column], facts: Facts, rows: int
    ) -> None:
        self.path, self._ids, self._numeric, self._facts = path, ids, numeric, facts
        tape, owners, firsts, last = Tape(np.float64), [], [], pd.DataFrame()
        numbers: dict[tuple[Any, ...], int] = {}
        with progress_bar("Reading rows", rows) as advance:
            for texts, values in chunks:
                # A spreadsheet's merged cell gives the id on an ECG's first row only.
                keys = pd.concat([last, texts[ids]]).ffill().fillna("")[len(last) :]
                codes, distinct = pd.MultiIndex.from_frame(keys).factorize()
                is_new = np.array([key not in numbers for key in distinct], dtype=bool)
                owners.append(np.array([numbers.setdefault(key, len(numbers)) for key in distinct], np.int32)[codes])
                firsts.append(texts.assign(**keys).iloc[np.unique(codes, return_index=True)[1][is_new]])
                tape.append(values)
                last = keys[-1:]
                advance(len(texts))
        self._table, owner = tape.array().reshape(-1, len(numeric)), np.concatenate(owners)
        order = np.argsort(owner, kind="stable")
        every = np.split(order, np.cumsum(np.bincount(owner))[:-1])
        kept = list(range(len(every)))
        while len(kept) > 1 and len(every[kept[-1]]) == 1 < len(every[0]):  # a footer, or a row of totals
            kept.pop()
        self._rows = [every[number] for number in kept]
        self._moving = [place for place, column in enumerate(numeric) if self._is_signal(place, column)]
        self.columns = {title: list(map(as_cell, cells.iloc[kept])) for title, cells in pd.concat(firsts).items()}
        for place in sorted({*range(len(numeric))} - {*self._moving}):
            self.columns[numeric[place].title] = [as_cell(float(self._table[own[0], place])) for own in self._rows]

    def __len__(self) -> int:
        return len(self._rows)

    def _is_signal(self, place: int, column: Column) -> bool:
        """A lead that is flat throughout is known by its title."""
        moves = any(len(np.unique(self._table[own, place])) > 1 for own in self._rows[:JUDGED_ECGS])
        return moves or may_be_lead(column.name)

    def trace(self, index: int, request: Request) -> Trace:
        values = self._table[self._rows[index]]
        release(self._table)
        moving = [(self._numeric[place], values[:, place]) for place in self._moving]
        columns = [Column(one.title, own, one.unit, one.is_clock, one.gain) for one, own in moving]
        return read_columns(self.path, columns, self._facts, request)

    def check(self, request: Request) -> None:
        """Raise SeveralECGs if it holds several."""
        if self._holds_several():
            several(self.path, request, lambda: self)

    def _holds_several(self) -> bool:
        """Whether the ids part ECGs. They may also count rows, or the packets of one signal."""
        length = np.median([len(own) for own in self._rows] or 0)
        if len(self) < 2 or length < FEWEST_SAMPLES or not self._moving:
            return False
        may_count_packets = all(plain_key(key).startswith(("id", "record", "reading", "measure")) for key in self._ids)
        if length >= LONGEST_PACKET or len(self) < 6 or not may_count_packets:
            return True
        signals = [place for place in self._moving if not self._numeric[place].is_time()] or self._moving
        return not rows_join([self._table[own, signals[0]] for own in self._rows[:MOST_LEADS]])


def id_titles(heads: Mapping[str, Sequence[Any]]) -> list[str]:
    """Of columns whose first cells are given, those that may part ECGs. One whose cells all differ counts rows."""
    return [title for title, cells in heads.items() if parts_ecgs(title) and len(set(map(str, cells))) < len(cells)]


def check_columns(path: Path, tree: Any, request: Request, facts: Facts) -> None:
    """`LongTable.check` for columns in memory: a mapping of arrays, or a list of records with a sample each."""
    if isinstance(tree, list) and tree and isinstance(tree[0], Mapping) and any(map(parts_ecgs, map(str, tree[0]))):
        tree = {key: [record.get(key) for record in tree if isinstance(record, Mapping)] for key in tree[0]}
    if not isinstance(tree, Mapping) or not any(map(parts_ecgs, map(str, tree))):
        return
    flat = {str(key): one for key, one in tree.items() if isinstance(one, list) or len(getattr(one, "shape", ())) == 1}
    length = max(map(len, flat.values()), default=0)
    flat = {key: one[:] for key, one in flat.items() if len(one) == length >= 2 * FEWEST_SAMPLES}
    ids = id_titles({key: one[:10_000] for key, one in flat.items() if not isinstance(one[0], list | Mapping)})
    if not ids or any(isinstance(one[0], list | Mapping | np.ndarray) for one in flat.values()):
        return
    arrays = {key: array for key, one in flat.items() if key not in ids and (array := as_array(one)) is not None}
    numeric = [
        Column(key, one.seconds, is_clock=True) if isinstance(one, ClockTimes) else Column(key, one)
        for key, one in arrays.items()
    ]
    if numeric:
        texts = pd.DataFrame({key: one for key, one in flat.items() if key not in arrays})
        chunk = texts, np.column_stack([column.values for column in numeric])
        LongTable(path, [chunk], ids, numeric, facts, length).check(request)
