"""From annotations to labelled anchors, and from those to a task on either protocol."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from zoo.errors import ZooError
from zoo.records.annotations import inside
from zoo.records.sources import PhysioNetRecord, physionet
from zoo.tasks.protocol import NOISE_TRAIN_SHARE, by_person
from zoo.tasks.splits import at_most, check_fold, random_part, three_way_part
from zoo.tasks.task import Split, Task, label_records

Anchors = tuple[np.ndarray, np.ndarray]
"""Times in seconds, and label indices: -1 for an instant that is no example."""
Labeller = Callable[[PhysioNetRecord], Anchors]
Refine = Callable[[Split], Split]
"""Changes labelled examples in a way that needs all of them at once."""
SEGMENTS = {"unit": "segment"}
AT_250_HZ = {**SEGMENTS, "common_fs": 250, "optional": ("afdb",)}
"""For segments from databases of several rates, afdb among them once it is fetched."""
NO_SPANS = np.zeros((0, 2), dtype=np.int64)


def all_of(*databases: str) -> tuple[PhysioNetRecord, ...]:
    """An optional database that has not been fetched adds nothing."""
    return tuple(record for database in databases for record in physionet(database))


def classify_beats(record: PhysioNetRecord, classes: Mapping[str, str]) -> Anchors:
    """Every reference beat, with the index of the class that lists its symbol; -1 if none does."""
    annotations = record.annotations()
    samples, symbols = annotations.beats()
    labels = np.full(len(samples), -1)
    for index, members in enumerate(classes.values()):
        labels[np.isin(symbols, list(members))] = index
    return samples / annotations.fs, labels


def examples_of(records: Sequence[PhysioNetRecord], labeller: Labeller, refine: Refine | None = None) -> Split:
    every = label_records(records, labeller)
    labelled = every.take(every.label >= 0)
    return refine(labelled) if refine else labelled


def label_beats(records: Sequence[PhysioNetRecord], classes: Mapping[str, str]) -> Split:
    return examples_of(records, partial(classify_beats, classes=classes))


def grid(record: PhysioNetRecord, seconds: float) -> np.ndarray:
    """The centres of the whole segments that tile a record."""
    fs, length, _ = record.header()
    return (np.arange(int(length / fs / seconds + 1e-9)) + 0.5) * seconds


def segments_within(
    spans: Sequence[np.ndarray], avoid: Sequence[np.ndarray], fs: float, seconds: float, hop: float | None = None
) -> Anchors:
    """Segments wholly inside `spans[label]` that do not touch `avoid[label]`; all spans are in samples."""
    size, step = round(seconds * fs), round((hop or seconds) * fs)
    times, labels = [], []
    for label, (wanted, avoided) in enumerate(zip(spans, avoid, strict=True)):
        starts = np.array([first for start, stop in wanted for first in range(start, stop - size + 1, step)], dtype=int)
        crossings = np.searchsorted(avoided.ravel(), starts + size) - np.searchsorted(avoided.ravel(), starts, "right")
        starts = starts[(crossings == 0) & ~inside(starts, avoided)]
        times.append((starts + size / 2) / fs)
        labels.append(np.full(len(starts), label))
    return np.concatenate(times), np.concatenate(labels)


@dataclass(frozen=True)
class Pool:
    """A paper's examples, which either protocol then divides into a task. `settings` are further fields of that."""

    labels: Collection[str]
    records: Sequence[PhysioNetRecord]
    labeller: Labeller
    settings: Mapping[str, Any] = field(default_factory=dict)
    refine: Refine | None = None

    def by_patient(self, dev: bool) -> Task:
        """Nobody is on both sides. With `dev`, both come from the training people."""
        sides = by_person(self.records, dev)

        def build(name: str) -> Split:
            return _own_noise_only(examples_of(sides[name], self.labeller, self.refine), name, dev)

        return Task(tuple(self.labels), sides, build, patient_wise=True, **self.settings)

    def at_random(self, fold: int, folds: int = 5, counts: Sequence[int] = (), three_way: bool = False) -> Task:
        """The papers' usual protocol: examples split at random, after taking at most `counts` of each class.

        `three_way` gives one 70/15/15 split with a `val` part, in place of the folds.
        """
        check_fold(fold, folds)
        if three_way and fold:
            raise ZooError("The 70/15/15 split has no folds. Remove `fold`, or task_args.three_way.")

        def build(name: str) -> Split:
            whole = examples_of(self.records, self.labeller, self.refine)
            whole = at_most(whole, counts) if counts else whole
            part = three_way_part(whole, name) if three_way else random_part(whole, name, fold, folds)
            # Where nstdb is also added to other examples, a tested stretch of it would be heard in training.
            return _own_noise_only(part, name) if self.settings.get("adds_noise") else part

        names = ("train", "val", "test") if three_way else ("train", "test")
        return Task(tuple(self.labels), dict.fromkeys(names, self.records), build, patient_wise=False, **self.settings)


def beats_of(classes: Mapping[str, str], names: Sequence[str] | None = None, **settings: Any) -> Pool:
    """The beats of these classes in MIT-BIH, or in these of its records."""
    return Pool(classes, physionet("mitdb", names), partial(classify_beats, classes=classes), settings)


def _own_noise_only(split: Split, name: str, dev: bool = False) -> Split:
    """Without the examples from the other side's stretch of nstdb."""
    kept = np.ones(len(split), dtype=bool)
    for index, record in enumerate(split.records):
        if isinstance(record, PhysioNetRecord) and record.database == "nstdb":
            kept &= (split.record != index) | _noise_side(record, split.time, name, dev)
    return split.take(kept)


def _noise_side(record: PhysioNetRecord, time: np.ndarray, name: str, dev: bool) -> np.ndarray:
    fs, length, _ = record.header()
    end = length / fs * (NOISE_TRAIN_SHARE if dev else 1)
    boundary, margin = end * NOISE_TRAIN_SHARE, 5  # half the longest segment
    return time <= boundary - margin if name == "train" else (time >= boundary + margin) & (time <= end - dev * margin)
