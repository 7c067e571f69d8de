"""The user's recordings without their labels, for pretraining."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from zoo.errors import ZooError
from zoo.records.readers.many.entries import SeveralECGs
from zoo.tasks.own.examples import ExampleTable, digest_of, task_of
from zoo.tasks.own.listing import read_examples, tell_apart
from zoo.tasks.own.manifest import SUFFIXES
from zoo.tasks.own.options import Options
from zoo.tasks.own.reading import existing, labelled_examples, list_file
from zoo.tasks.own.sources import UserSource, judge_files, open_each, open_file
from zoo.tasks.own.splits import divide
from zoo.tasks.own.tables import DataWarning
from zoo.tasks.people import joined_people
from zoo.tasks.task import Task

NAME = "own_unlabelled"
PLACEHOLDERS = ("0", "1")
"""The labels of a head that nothing trains."""


def unlabelled_task(path: str | Path, options: Options) -> Task:
    """It has only a training split. Where the data has labels, those whom `own_data` would hold out are left out."""
    path = existing(path)
    table = unlabelled_examples(path, options)
    held_out = [*table.source[np.isin(table.split, ("val", "test"))], *_held_out(path, options)]
    person = joined_people([*table.sources, *held_out]) if held_out else {}
    people = {person[source.person] for source in held_out}
    kept = table.take(np.array([person.get(source.person) not in people for source in table.source]))
    if len(kept) < len(table):
        message = (
            f"Left out {len(table) - len(kept):,} of {len(table):,} examples, which fine-tuning on {path} holds out."
        )
        warnings.warn(message, DataWarning, stacklevel=2)
    if len({source.id for source in kept.sources}) < 2:
        raise ZooError("Pretraining learns to tell recordings apart, so it needs at least two. Give it more.")
    kept = replace(kept, split=np.full(len(kept), "train"), labels=PLACEHOLDERS)
    return replace(task_of(kept), name=NAME, unit="segment", arguments={"path": str(path)}, data_digest=digest_of(kept))


def unlabelled_examples(path: Path, options: Options) -> ExampleTable:
    options = replace(options, is_labelled=False)
    is_listed = path.is_file() or options.label_table
    return read_examples(list_file(path, options), options) if is_listed else _read_folder(path, options)


def _held_out(path: Path, options: Options) -> list[UserSource]:
    try:
        with warnings.catch_warnings(action="ignore"):
            table = divide(labelled_examples(path, replace(options, skip_unreadable=True)), path, options)
    except ZooError:  # it has no labels, or none that fine-tuning would take
        return []
    return table.take(table.split != "train").sources


def _read_folder(folder: Path, options: Options) -> ExampleTable:
    """A folder often holds tables and notices too, so what cannot be read is listed and left out."""
    files = [path for path in sorted(folder.rglob("*")) if path.suffix.lower() in SUFFIXES and path.name[0] != "."]
    files = [path for path in files if path.suffix.lower() == ".hea" or not path.with_suffix(".hea").is_file()]
    if not files:
        raise ZooError(f"{folder} holds no ECG file. Give a folder of recordings, a manifest or a file of many ECGs.")
    options, storage = replace(options, skip_unreadable=True), judge_files(files, options.request({}))

    def open_one(path: Path) -> UserSource | None:
        try:
            return open_file(path, path.relative_to(folder).as_posix(), options, {}, storage)
        except SeveralECGs:
            return None

    sources: list[UserSource] = []
    for path, source in open_each(open_one, files, skip=True).items():
        sources += [source] if source else read_examples(list_file(path, options), options).sources
    tell_apart(sources)
    return ExampleTable.of_whole(sources, np.zeros(len(sources), dtype=np.int64), ())
