"""Scoring a model on a task's held-out splits."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from zoo.checkpoints.create import find_weights
from zoo.checkpoints.weights import load
from zoo.errors import ZooError
from zoo.inputs.examples import Examples
from zoo.models import Model
from zoo.progress import progress_bar
from zoo.records.databases.download import fetch
from zoo.records.noisy import NoisyRecord
from zoo.records.sources import Source
from zoo.scoring.inference import infer
from zoo.scoring.scores import Scores
from zoo.tasks import Split, Task, get_task
from zoo.tasks.protocol import NOISE_TRAIN_SHARE, seen_before


def evaluate(
    model: Model | str | Path,
    task: str,
    splits: Sequence[str] | None = None,
    *,
    allow_seen: bool = False,
    snr_db: float | None = None,
    **task_args: Any,
) -> Scores:
    """Score a model, a weights file or published weights on a task's splits (default: all but training).

    People whom the weights were trained on are refused, unless `allow_seen` or the protocol itself shares them.
    `snr_db` adds recorded noise to the raw signals at that ratio.
    """
    chosen = get_task(task, **task_args)
    splits = held_out_splits(chosen, splits)
    if not isinstance(model, Model):
        model = load(find_weights(model))
    if model.labels != chosen.labels:
        raise ZooError(
            f"These weights give {', '.join(model.labels)}, but {task} has {', '.join(chosen.labels)}. "
            "Pick weights or a task with the same labels."
        )
    chosen.prepare(splits)
    if not allow_seen:
        _refuse_seen(model, chosen, splits)
    return score(model, chosen if snr_db is None else _with_noise(chosen, snr_db), splits)


def _with_noise(task: Task, snr_db: float) -> Task:
    if not -100 <= snr_db <= 100:
        raise ZooError(f"The signal-to-noise ratio is {snr_db} dB. Give one from -100 to 100, such as 12.")
    fetch("nstdb")

    def build(name: str) -> Split:
        split = task.build(name)
        if split.cut_beats is not None:
            raise ZooError("These beats come already cut, so there is no raw signal to add noise to. Leave out --snr.")
        return replace(split, records=tuple(NoisyRecord(one, snr_db, NOISE_TRAIN_SHARE) for one in split.records))

    return replace(task, build=build)


def held_out_splits(task: Task, splits: Sequence[str] | None) -> list[str]:
    task.check_splits(splits or ())
    return list(splits or (name for name in task.records if name != "train"))


def score(model: Model, task: Task, splits: Sequence[str], show_progress: bool = True) -> Scores:
    confusion, databases = {}, {}
    records: dict[str, str] = {}
    classes = len(task.labels)
    for name in splits:
        split = task.split(name)
        with progress_bar(f"Scoring {name}", len(split), show=show_progress) as advance:
            logits = infer(model, Examples.of_task(task, split, model.spec), progress=advance)
        if not np.isfinite(logits).all():
            raise ZooError(
                f"{model.config.name} gives NaN on the {name} split. Train it again with a lower learning rate."
            )
        keys, key_index = np.unique([record.key for record in split.records], return_inverse=True)
        cells = (key_index[split.record] * classes + split.label) * classes + logits.argmax(1)
        matrices = np.bincount(cells, minlength=len(keys) * classes**2).reshape(-1, classes, classes)
        confusion[name] = dict(zip(keys.tolist(), matrices.tolist(), strict=True))
        databases[name] = by_database(split.records)
        records |= {record.key: record.person for record in split.records}
    shared = Counter(records.values())
    return Scores(
        task=task.name,
        model=model.config.name,
        labels=task.labels,
        scored=task.scored or task.labels,
        confusion=confusion,
        databases=databases,
        people={key: person for key, person in records.items() if shared[person] > 1},
        synthetic=task.synthetic,
    )


def by_database(records: Sequence[Source]) -> dict[str, list[str]]:
    grouped: dict[str, dict[str, None]] = {}
    for record in records:
        grouped.setdefault(record.database, {})[record.key] = None
    return {database: list(keys) for database, keys in grouped.items()}


def seen_records(model: Model, task: Task, splits: Sequence[str]) -> list[str]:
    """The records of these splits whose people the weights were trained on."""
    if model.provenance is None:
        return []
    records = set(model.provenance.records)
    people = records | set(model.provenance.people)
    return [record.id for split in splits for record in task.records[split] if seen_before(record, records, people)]


def _refuse_seen(model: Model, task: Task, splits: Sequence[str]) -> None:
    trained = model.provenance
    if (
        trained
        and not task.patient_wise
        and "train" not in splits
        and _same_split(trained.task, trained.task_args, task)
    ):
        return
    if seen := seen_records(model, task, splits):
        raise ZooError(
            f"These weights were trained on {len(seen)} of the records to score ({', '.join(seen[:4])}), so the "
            "figures would not be those of unseen patients. Pass --allow-seen to score them anyway."
        )


def _same_split(name: str, arguments: Mapping[str, Any], task: Task) -> bool:
    return name == task.name and arguments == task.arguments
