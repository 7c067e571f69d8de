"""The one table of examples that every source of users' data becomes, its checks, and the task that it makes."""

import hashlib
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress

import numpy as np

from zoo.errors import ZooError
from zoo.tasks.own.sources import UserSource
from zoo.tasks.own.tables import DataWarning
from zoo.tasks.task import Split, Task, entries_at

SPLITS = ("train", "val", "test")
TOUCHING_SECONDS = 0.05
"""Intervals that share less than this only touch: one's end was rounded, or counted inclusively."""

Pair = tuple[int, int]


@dataclass(frozen=True, eq=False)
class ExampleTable:
    """Each array has an entry for each example, in the user's order."""

    source: np.ndarray
    """The UserSource that it lies in."""
    place: np.ndarray
    """Where the user wrote it, for messages."""
    time: np.ndarray
    span: np.ndarray
    """The seconds, centred on `time`, that the label describes; 0 for a beat."""
    split: np.ndarray
    """One of SPLITS, or "" until the patients are divided."""
    label: np.ndarray
    """As in a Split: class indices, a row of yes and no, or a row of values."""
    labels: tuple[str, ...] = ()
    cells: np.ndarray | None = None
    """Values to predict, as they were written."""
    cut_beats: np.ndarray | None = None
    columns: Mapping[str, np.ndarray] = field(default_factory=dict)
    covariates: Mapping[str, np.ndarray] = field(default_factory=dict)
    weight: np.ndarray | None = None
    """These three are as in a Split."""
    titles: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """By role, the user's columns that were read."""
    is_undivided: bool = False
    """As in a Task."""

    @classmethod
    def of_whole(cls, sources: Sequence[UserSource], label: np.ndarray, labels: Sequence[str]) -> "ExampleTable":
        """Training examples that each describe all of a recording."""
        seconds = np.array([source.facts.seconds for source in sources])
        places, split = np.array([source.name for source in sources]), np.full(len(sources), "train")
        return cls(np.array(sources), places, seconds / 2, seconds, split, label, tuple(labels))

    def __len__(self) -> int:
        return len(self.time)

    def take(self, chosen: np.ndarray) -> "ExampleTable":
        return replace(self, **entries_at(self, chosen))

    @property
    def regression(self) -> bool:
        return self.label.dtype.kind == "f"

    @property
    def multi_label(self) -> bool:
        return self.label.ndim == 2 and not self.regression

    @cached_property
    def sources(self) -> list[UserSource]:
        return list(dict.fromkeys(self.source))

    @cached_property
    def names(self) -> list[tuple[str, ...]]:
        """The labels that each example has, sorted; none in regression."""
        if self.multi_label:
            return [tuple(sorted(compress(self.labels, row))) for row in (self.label == 1).tolist()]
        return [() if self.regression else (self.labels[index],) for index in self.label.tolist()]


def task_of(table: ExampleTable) -> Task:
    """The examples must have their splits."""
    parts = {name: table.take(table.split == name) for name in SPLITS if name in table.split}
    rates = {source.facts.fs for source in table.sources}
    tested = set().union(*parts["test"].names) if "test" in parts else set()
    return Task(
        table.labels,
        {name: part.sources for name, part in parts.items()},
        lambda name: _split(parts[name]),
        patient_wise=True,
        scored=tuple(label for label in table.labels if label in tested),
        unit="segment" if table.span.any() else "beat",
        common_fs=min(rates) if len(rates) > 1 else None,
        name="own_data",
        multi_label=table.multi_label,
        regression=table.regression,
        is_undivided=table.is_undivided,
        covariates=tuple(table.covariates),
    )


def _split(part: ExampleTable) -> Split:
    index = {source: number for number, source in enumerate(part.sources)}
    record = np.array([index[source] for source in part.source])
    label = part.label.astype(np.float32) if part.regression else part.label
    span = part.span if part.span.any() else None
    whole = Split(tuple(part.sources), record, part.time, label, cut_beats=part.cut_beats, span=span)
    whole = replace(whole, columns=part.columns, covariates=part.covariates, weight=part.weight)
    return whole.take(np.lexsort((part.time, record)))


def digest_of(table: ExampleTable) -> str:
    """Finished runs hold this, so the same examples must always be described in the same way."""
    times, spans, content = table.time.tolist(), table.span.tolist(), []
    for split in SPLITS:
        for row in np.flatnonzero(table.split == split):
            source, names = table.source[row], table.names[row]
            signal = source.facts.digest if source.path and not table.multi_label else source.facts.whole_digest
            label = tuple(table.label[row].tolist()) if table.regression else names if table.multi_label else names[0]
            interval = [] if spans[row] in (0, source.facts.seconds) else [spans[row]]
            unknown = np.flatnonzero(table.label[row] < 0).tolist() if table.label.dtype == np.int8 else []
            content.append((split, signal, source.person, times[row], label, *interval, *unknown))
    content += [tuple(one.tolist()) for one in (*table.covariates.values(), table.weight) if one is not None]
    return hashlib.sha256(repr(content).encode()).hexdigest()[:16]


def checked_rows(table: ExampleTable) -> ExampleTable:
    """Refuse rows that say different things about one stretch of a recording, and leave out repeated ones."""

    def both(first: int, second: int) -> str:
        labels = [";".join(table.names[row]) for row in (first, second)]
        second_row = table.place[second].rpartition(", ")[2]
        return f"{table.place[first]} ('{labels[0]}') and {second_row} ('{labels[1]}')"

    def report(pairs: Sequence[Pair], fault: str) -> None:
        if pairs:
            more = f" There are {len(pairs) - 1:,} more such pairs." if len(pairs) > 1 else ""
            warnings.warn(f"{both(*pairs[0])} {fault}{more}", DataWarning, stacklevel=3)

    starts, ends = table.time - table.span / 2, table.time + table.span / 2
    repeats, copies = [], []
    for first, second in _coinciding(table):
        if table.source[first] is not table.source[second]:
            copies.append((first, second))
        elif table.names[first] == table.names[second]:
            repeats.append((first, second))
        else:
            start, end = starts[first], ends[first]
            what = f"part, {start:g} s to {end:g} s" if table.span[first] else f"beat, at {start:g} s"
            raise ZooError(
                f"{both(first, second)} contradict each other: they label the same {what}, of "
                f"{table.source[first].name}. Remove one; if both hold, write 'a;b' on one row."
            )
    report(repeats, "are the same example, which counts once.")
    report(copies, "are copies of one recording. Check both files.")

    overlaps = list(_overlapping(table, starts, ends))
    if overlaps and not table.multi_label:
        first, second = overlaps[0]
        raise ZooError(
            f"{both(first, second)} contradict each other: they overlap in {table.source[first].name} from "
            f"{starts[second]:g} s to {min(ends[first], ends[second]):g} s. Shorten one, or give the shared part a "
            "row with both labels, as 'a;b'."
        )
    report(overlaps, "overlap, with different labels. Each is trained on with its own labels only.")
    return table.take(np.delete(np.arange(len(table)), [second for _, second in repeats]))


def _coinciding(table: ExampleTable) -> Iterator[Pair]:
    """Each row that is at the place of an earlier one, after that one: in the same file, or else in a copy."""
    first: dict[object, int] = {}
    for row, (source, *place) in enumerate(zip(table.source, table.time.round(6), table.span.round(6), strict=True)):
        same_file, same_content = (first.setdefault((key, *place), row) for key in (source, source.id))
        if same_content != row:
            yield same_content if same_file == row else same_file, row


def _overlapping(table: ExampleTable, starts: np.ndarray, ends: np.ndarray) -> Iterator[Pair]:
    """Pairs of intervals with different labels. The same labels may overlap, as sliding windows do."""
    # In each source and for each set of labels, the row that ends last so far.
    furthest: dict[UserSource, dict[tuple[str, ...], int]] = defaultdict(dict)
    for row in np.argsort(starts, kind="stable") if table.span.any() else ():
        earlier, names = furthest[table.source[row]], table.names[row]
        for other_names, other in earlier.items():
            if other_names != names and ends[other] - starts[row] > TOUCHING_SECONDS:
                yield other, row
        earlier[names] = max(earlier.get(names, row), row, key=ends.__getitem__)
