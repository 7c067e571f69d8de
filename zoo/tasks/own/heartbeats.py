"""Kaggle's heartbeat CSV: each row is one of Kachuee's beats, already cut and scaled, and then its class."""

import hashlib
import re
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from zoo.errors import ZooError
from zoo.records.readers.text.layout import read_head
from zoo.records.recording import Recording
from zoo.records.sources import InMemory
from zoo.tasks import aami
from zoo.tasks.own.examples import ExampleTable, task_of
from zoo.tasks.own.options import Options
from zoo.tasks.own.sources import Facts, UserSource
from zoo.tasks.own.splits import LeakageWarning
from zoo.tasks.splits import deal_out
from zoo.tasks.task import Task

FS, SAMPLES, MOST_CLASSES = 125, 187, 100
NUMBER = re.compile(r"\s*[-+]?[\d.]+([eE][-+]?\d+)?\s*")


def is_heartbeat_file(path: Path) -> bool:
    if path.suffix.lower() != ".csv" or not path.is_file():
        return False
    return any(_is_data(_cells(line)) for line in read_head(path)[1][:20])


def heartbeat_examples(path: Path, options: Options) -> ExampleTable:
    """NAME_train.csv is tested on a NAME_test.csv beside it; any other file is split at random."""
    if options.multi_label or options.regression or options.targets:
        raise ZooError(f"{path} gives each beat one class. Remove task_args.multi_label, regression and targets.")
    message = f"{path} gives no patient ids, so the same people are trained on and scored. The scores will flatter."
    warnings.warn(message, LeakageWarning, stacklevel=2)
    partner = path.with_name(path.name.replace("_train.", "_test."))
    files = [path, partner] if partner != path and partner.is_file() else [path]
    numbers, rows = zip(*map(_read, files), strict=True)
    sources = [_as_source(file, beats[:, :-1]) for file, beats in zip(files, rows, strict=True)]
    file_of = np.repeat(np.arange(len(files)), list(map(len, rows)))
    time, cut_beats = np.concatenate(numbers), np.concatenate(rows)
    label, classes = cut_beats[:, -1].astype(np.int64), int(rows[0][:, -1].max()) + 1
    labels = tuple(map(str, options.labels or (aami.LABELS if classes == len(aami.LABELS) else range(classes))))
    place = np.array([f"{files[file]}, row {number}" for file, number in zip(file_of, time, strict=True)], dtype=object)
    if label.max() >= len(labels):
        raise ZooError(
            f"{place[label.argmax()]}: the class is {label.max()}, but the labels are 0 to {len(labels) - 1}. Correct "
            "it, or name every class with task_args.labels."
        )
    is_tested = file_of == 1 if len(files) > 1 else deal_out(label, options.folds) == options.fold
    return ExampleTable(
        source=np.array(sources)[file_of],
        place=place,
        time=time.astype(float),
        span=np.zeros(len(time)),
        split=np.where(is_tested, "test", "train"),
        label=label,
        labels=labels,
        cut_beats=cut_beats[:, :-1],
        is_undivided=bool(is_tested.all()),
    )


def heartbeat_task(table: ExampleTable) -> Task:
    content = [(source.facts.digest, table.label[table.source == source].tolist()) for source in table.sources]
    digest = hashlib.sha256(repr(content).encode()).hexdigest()[:16]
    return replace(task_of(table), patient_wise=False, scored=(), data_digest=digest)


def _as_source(path: Path, beats: np.ndarray) -> UserSource:
    recording = Recording(beats.ravel(), FS, name=path.name)
    digest = InMemory(recording).fingerprint
    facts = Facts.of(recording)._replace(digest=digest, whole_digest=digest, fingerprint=digest)
    return UserSource(path.name, partial(replace, recording), facts, is_cached=False)


def _cells(line: str) -> list[str]:
    """However a spreadsheet saved them: quoted, with a separator at the end, or with decimal commas."""
    line = line.replace('"', "").strip().rstrip(",;")
    return re.split("[;\t]", line.replace(",", ".")) if ";" in line or "\t" in line else line.split(",")


def _is_data(cells: list[str]) -> bool:
    """Not a title, nor the header of column numbers that pandas writes."""
    return sum(bool(NUMBER.fullmatch(cell)) for cell in cells) > SAMPLES / 2 and cells[-2:] != ["186", "187"]


def _read(path: Path) -> tuple[list[int], np.ndarray]:
    """The number of each row, and (rows, SAMPLES + 1) values."""
    numbers: list[int] = []
    rows = []
    with path.open(encoding=read_head(path)[0], errors="replace") as file:
        for number, cells in enumerate(map(_cells, file), 1):
            if not any(cells) or not (numbers or _is_data(cells)):
                continue
            try:
                row = np.array(cells, dtype=np.float32)
            except ValueError:
                row = np.zeros(0, dtype=np.float32)
            if len(row) != SAMPLES + 1 or not np.isfinite(row).all() or row[-1] not in range(MOST_CLASSES):
                raise ZooError(
                    f"{path}, row {number} is not {SAMPLES} numbers and then a class from 0. Correct or remove it."
                )
            numbers.append(number)
            rows.append(row)
    return numbers, np.array(rows)
