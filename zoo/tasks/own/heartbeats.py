"""Kaggle's heartbeat CSV: each row is one of Kachuee's beats, already cut and scaled, and then its class."""

import hashlib
import re
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from zoo.errors import ZooError
from zoo.records.readers.text.layout import read_head
from zoo.records.recording import Recording
from zoo.records.sources import InMemory
from zoo.tasks import aami
from zoo.tasks.own.examples import LeakageWarning
from zoo.tasks.splits import random_part
from zoo.tasks.task import Split, Task

FS, SAMPLES, MOST_CLASSES = 125, 187, 100
NUMBER = re.compile(r"\s*[-+]?[\d.]+([eE][-+]?\d+)?\s*")


def is_heartbeat_file(path: Path) -> bool:
    if path.suffix.lower() != ".csv" or not path.is_file():
        return False
    return any(_is_data(_cells(line)) for line in read_head(path)[1][:20])


def heartbeat_task(path: Path, labels: Sequence[str] | None, fold: int, folds: int) -> Task:
    """NAME_train.csv is tested on a NAME_test.csv beside it; any other file is split at random."""
    warnings.warn(
        f"{path} gives no patient ids, so the same people are trained on and scored. The scores will flatter.",
        LeakageWarning,
        stacklevel=2,
    )
    partner = path.with_name(path.name.replace("_train.", "_test."))
    files = {"train": path, "test": partner if partner.is_file() else path}
    wholes = {file: _read(file) for file in dict.fromkeys(files.values())}
    classes = int(wholes[path].label.max()) + 1
    labels = tuple(map(str, labels or (aami.LABELS if classes == len(aami.LABELS) else range(classes))))
    for file, whole in wholes.items():
        if (unnamed := whole.label >= len(labels)).any():
            raise ZooError(
                f"{file}, row {whole.time[unnamed][0]:.0f}: the class is {whole.label[unnamed][0]}, but the labels are "
                f"0 to {len(labels) - 1}. Correct it, or name every class with task_args.labels."
            )
    splits = {
        name: wholes[file] if len(wholes) > 1 else random_part(wholes[file], name, fold, folds)
        for name, file in files.items()
    }
    if missing := sorted(set(range(max(2, len(labels)))) - set(splits["train"].label.tolist())):
        raise ZooError(f"Class {missing[0]} has no training example in {path}. Add some, or renumber the classes.")
    content = [(whole.records[0].fingerprint, whole.label.tolist()) for whole in wholes.values()]
    return Task(
        labels,
        {name: split.records for name, split in splits.items()},
        splits.__getitem__,
        patient_wise=False,
        data_digest=hashlib.sha256(repr(content).encode()).hexdigest()[:16],
    )


def _cells(line: str) -> list[str]:
    """However a spreadsheet saved them: quoted, with a separator at the end, or with decimal commas."""
    line = line.replace('"', "").strip().rstrip(",;")
    return re.split("[;\t]", line.replace(",", ".")) if ";" in line or "\t" in line else line.split(",")


def _is_data(cells: list[str]) -> bool:
    """Not a title, nor the header of column numbers that pandas writes."""
    return sum(bool(NUMBER.fullmatch(cell)) for cell in cells) > SAMPLES / 2 and cells[-2:] != ["186", "187"]


def _read(path: Path) -> Split:
    """An example's `time` is its row number."""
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
    table = np.array(rows)
    beats = np.ascontiguousarray(table[:, :-1])
    source = InMemory(Recording(beats.ravel(), FS, name=path.name), "own")
    zeros = np.zeros(len(rows), dtype=np.int64)
    return Split((source,), zeros, np.array(numbers, dtype=float), table[:, -1].astype(np.int64), cut_beats=beats)
