"""The user's recordings without their labels, for pretraining."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from zoo.errors import ZooError
from zoo.records.readers.many.entries import SeveralECGs
from zoo.tasks.own import own_data
from zoo.tasks.own.building import task_of
from zoo.tasks.own.examples import DataWarning, Example, UserFile, tell_apart
from zoo.tasks.own.opening import existing, read_labelled
from zoo.tasks.own.unreadable import open_each
from zoo.tasks.task import Task

NAME = "own_unlabelled"
PLACEHOLDERS = ("0", "1")
"""The labels of a head that nothing trains."""
SUFFIXES = {".hea", ".edf", ".bdf", ".dcm", ".xml", ".csv", ".tsv", ".txt", ".json", ".jsonl", ".npy", ".npz", ".mat"}
SUFFIXES |= {".h5", ".hdf5", ".parquet", ".xlsx", ".gz"}


def unlabelled_task(path: str | Path, reading: Mapping[str, Any], fold: int, skip_unreadable: bool) -> Task:
    """It has only a training split. Where the data has labels, those whom `own_data` would hold out are left out."""
    path = existing(path)
    if path.is_dir():
        examples = _read_folder(path, reading)
    else:
        examples, _ = read_labelled(path, reading, targets=(), skip_unreadable=skip_unreadable)
    held_out = _held_out(path, reading, fold)
    kept = [one for one in examples if one.split in ("", "train") and one.source.id not in held_out]
    if len(kept) < len(examples):
        message = f"Left out {len(examples) - len(kept):,} of {len(examples):,} examples, which fine-tuning on {path} "
        warnings.warn(f"{message}holds out.", DataWarning, stacklevel=2)
    return task_without_labels(kept)


def task_without_labels(examples: Sequence[Example]) -> Task:
    blank = [replace(example, label=PLACEHOLDERS[0], is_beat=False) for example in examples]
    if len({example.source.id for example in blank}) < 2:
        raise ZooError("Pretraining learns to tell recordings apart, so it needs at least two. Give it more.")
    return replace(task_of({"train": blank}, PLACEHOLDERS, False), name=NAME)


def _held_out(path: Path, reading: Mapping[str, Any], fold: int) -> set[str]:
    try:
        with warnings.catch_warnings(action="ignore"):
            return set(own_data(path, **reading, fold=fold, skip_unreadable=True).held_out_ids())
    except ZooError:  # it has no labels
        return set()


def _read_folder(folder: Path, reading: Mapping[str, Any]) -> list[Example]:
    """A folder often holds tables and notices too, so what cannot be read is listed and left out."""
    files = [path for path in sorted(folder.rglob("*")) if path.suffix.lower() in SUFFIXES and path.name[0] != "."]
    files = [path for path in files if path.suffix.lower() == ".hea" or not path.with_suffix(".hea").is_file()]
    if not files:
        raise ZooError(f"{folder} holds no ECG file. Give a folder of recordings, a manifest or a file of many ECGs.")

    def open_one(path: Path) -> UserFile | None:
        try:
            return UserFile(path, path.relative_to(folder).as_posix(), "", reading)
        except SeveralECGs:
            return None

    opened, examples = open_each(open_one, files, skip=True), []
    tell_apart(filter(None, opened.values()))
    for path, file in opened.items():
        if file is None:
            examples += read_labelled(path, reading, targets=(), skip_unreadable=True)[0]
        else:
            examples.append(Example(file, file.seconds / 2, "", file.fs, str(path), False, span=file.seconds))
    return examples
