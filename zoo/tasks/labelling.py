"""From annotations to labelled anchors, and from those to a task on either protocol."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from zoo.errors import ZooError
from zoo.records.annotations import inside
from zoo.records.sources import PhysioNetRecord, physionet
from zoo.tasks.protocol import NOISE_TRAIN_SHARE, by_person
from zoo.tasks.splits import at_most, check_fold, random_part, three_way_part
from zoo.tasks.task import Split, Task, label_records

Anchors = tuple[np.ndarray, np.ndarray]
"""Times in seconds, and label indices."""
Labeller = Callable[[Sequence[PhysioNetRecord]], Split]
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


def labelled_only(times: np.ndarray, labels: np.ndarray) -> Anchors:
    return times[labels >= 0], labels[labels >= 0]


def label_beats(records: Sequence[PhysioNetRecord], classes: Mapping[str, str]) -> Split:
    return label_records(records, lambda record: labelled_only(*classify_beats(record, classes)))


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


def patient_wise_task(
    labels: Sequence[str], records: Sequence[PhysioNetRecord], labeller: Labeller, dev: bool, **settings: Any
) -> Task:
    sides = by_person(records, dev)

    def build(name: str) -> Split:
        return _own_noise_only(labeller(sides[name]), name, dev)

    return Task(tuple(labels), sides, build, patient_wise=True, **settings)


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


def shared_patient_task(
    labels: Sequence[str],
    records: Sequence[PhysioNetRecord],
    labeller: Labeller,
    fold: int,
    folds: int = 5,
    counts: Sequence[int] | None = None,
    three_way: bool = False,
    **settings: Any,
) -> Task:
    """The papers' usual protocol: examples split at random, after taking at most `counts` of each class.

    `three_way` gives one 70/15/15 split with a `val` part, in place of the folds.
    """
    check_fold(fold, folds)
    if three_way and fold:
        raise ZooError("The 70/15/15 split has no folds. Remove `fold`, or task_args.three_way.")

    def build(name: str) -> Split:
        whole = labeller(records)
        whole = at_most(whole, counts) if counts else whole
        part = three_way_part(whole, name) if three_way else random_part(whole, name, fold, folds)
        # Where nstdb is also added to other examples, a tested stretch of it would be heard in training.
        return _own_noise_only(part, name) if settings.get("adds_noise") else part

    names = ("train", "val", "test") if three_way else ("train", "test")
    return Task(tuple(labels), dict.fromkeys(names, records), build, patient_wise=False, **settings)
