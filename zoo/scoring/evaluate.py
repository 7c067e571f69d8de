"""Scoring a model on a task's held-out splits."""

import copy
import sys
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from zoo.checkpoints.carry_over import rename_labels
from zoo.checkpoints.create import find_all_weights
from zoo.checkpoints.weights import load
from zoo.devices import Device, on_device
from zoo.errors import ZooError
from zoo.inputs.examples import Examples
from zoo.models import Model
from zoo.models.registry import numbered_labels
from zoo.progress import progress_bar
from zoo.records.databases.download import fetch
from zoo.records.noisy import NoisyRecord
from zoo.scoring.delineating import wave_predictions
from zoo.scoring.inference import infer, mean_thresholds
from zoo.scoring.metrics.curves import one_hot
from zoo.scoring.predictions import Predictions, as_probabilities, scores_from
from zoo.scoring.scores import Scores
from zoo.scoring.seen import refuse_barred, seen_records, shown_name, without_seen_twins
from zoo.tasks import Split, Task, get_task, waves
from zoo.tasks.own.labels import UNNAMED_TARGET, plain_label
from zoo.tasks.privacy import is_public, stored_arguments
from zoo.tasks.protocol import NOISE_TRAIN_SHARE


class Member(NamedTuple):
    """One of the models whose mean is scored, and its file if it has one."""

    model: Model
    weights: Path | None = None


def evaluate(
    model: Model | str | Path | Sequence[Model | str | Path],
    task: str,
    splits: Sequence[str] | None = None,
    *,
    allow_seen: bool = False,
    snr_db: float | None = None,
    device: Device | None = None,
    **task_args: Any,
) -> Scores:
    """Score a model on a task's held-out splits. Labels are matched by name.

    Of your own data with no test rows, it scores every patient whom the model was not trained on.

    Args:
        model: A model, a published name, a weights file or a run's folder. Of a list, or of a folder of folds, the
            mean of the probabilities is scored.
        task: A task's name; `zoo list --tasks` lists them.
        splits: The splits to score. By default, all but training.
        allow_seen: Score people whom the weights were trained on. They are otherwise refused, unless the task's own
            protocol shares them. A record that only looks like one of those people is left out, with a note.
        snr_db: Add recorded noise to the raw signals, at this signal-to-noise ratio.
        device: Where to compute: "cpu", "cuda", "cuda:1", "mps" or "auto". A model that you pass is copied there.
            By default it runs where it is, and named weights on the CPU.
        task_args: The task's own arguments, such as `fold`.

    Returns:
        Scores: each record's confusion matrix, from which `summary(split)` gives the figures, in percent.

    Example:
        >>> model = zoo.create("cnn11_2s", labels=["N", "S", "V"])
        >>> scores = zoo.evaluate(model, "synthetic", people=6, seconds=60)
        >>> 0 <= scores.summary("test")["mean_f1"] <= 100
        True
    """
    members = load_members(model, device)
    chosen = unseen_task(members, task, splits, allow_seen, task_args)
    chosen = chosen if snr_db is None else with_noise(chosen, snr_db)
    return score_mean(members, chosen, held_out_splits(chosen, splits))[0]


def load_members(model: Model | str | Path | Sequence[Model | str | Path], device: Device | None) -> list[Member]:
    members = []
    for one in [model] if isinstance(model, Model | str | Path) else model:
        members += [Member(one)] if isinstance(one, Model) else [Member(load(at), at) for at in find_all_weights(one)]
    if len({(one.labels, one.multi_label, one.regression) for one, _ in members}) != 1:
        raise ZooError("Give one model, or several that were trained on the same labels.")
    return [Member(on_device(one, device), weights) for one, weights in members]


def unseen_task(
    members: Sequence[Member], task: str, splits: Sequence[str] | None, allow_seen: bool, task_args: Mapping[str, Any]
) -> Task:
    """The task with the models' labels. People whom any of them has seen are left out or refused."""
    if covariates := dict.fromkeys(one.name for member in members for one in member.model.spec.covariates):
        task_args = {"covariates": list(covariates), **task_args}
    if task == "own_data" and not {"fold", "folds"} & task_args.keys() and "train" not in (splits or ()):
        chosen = _unseen_own_data(members, allow_seen, task_args)
    else:
        chosen = get_task(task, **task_args)
    splits = held_out_splits(chosen, splits)
    chosen = _with_labels_of(members[0].model, chosen)
    chosen.prepare(splits)
    for model, weights in () if allow_seen else members:
        chosen = without_seen_twins(chosen, model)
        refuse_barred(model, chosen)
        _refuse_seen(model, weights, chosen, splits)
    return chosen


def _unseen_own_data(members: Sequence[Member], allow_seen: bool, arguments: Mapping[str, Any]) -> Task:
    """The user's own test rows; or where they mark none, everyone whom no model has seen."""
    model = members[0].model
    kind = {"multi_label": True} if model.multi_label else {"regression": True} if model.regression else {}
    task = get_task("own_data", **{**kind, **arguments, "folds": 1})
    guarded = members if task.is_undivided and not allow_seen else []
    seen = [record for one, weights in guarded for record in seen_records(one, task, ["test"], weights)]
    if not seen:
        return task
    if not task.patient_wise:  # beats that come already cut, and were split at random
        return get_task("own_data", **arguments)
    task = task.without({record.id for record in seen})
    if task.regression:
        return task
    is_present = (one_hot(task.build("test").label, len(task.labels)) == 1).any(axis=0)
    return replace(task, scored=tuple(compress(task.labels, is_present)))


def _with_labels_of(model: Model, task: Task) -> Task:
    """The task with its labels in the model's order. It may lack some of them, as a small test set does."""
    if model.regression or task.regression:
        return _with_targets_of(model, task)
    spelt = {plain_label(label): label for label in model.labels}
    names = {label: label if label in model.labels else spelt.get(plain_label(label), label) for label in task.labels}
    task = replace(task, labels=tuple(names.values()), scored=tuple(names[label] for label in task.scored))
    if model.labels == numbered_labels(len(task.labels)) and not set(task.labels) <= set(model.labels):
        warnings.warn(f"The model's classes have no names, so they count as {', '.join(task.labels)}.", stacklevel=3)
        model = copy.copy(model)
        rename_labels(model, task.labels)
    if not set(task.labels) <= set(model.labels) or (task.multi_label and not model.multi_label):
        kinds = ["any of " if one.multi_label else "" for one in (model, task)]
        raise ZooError(
            f"These weights give {kinds[0]}{', '.join(model.labels)}, but {task.name} has "
            f"{kinds[1]}{', '.join(task.labels)}. Pick weights or a task with the same labels."
        )
    if (task.labels, task.multi_label) == (model.labels, model.multi_label):
        return task
    places = np.array([model.labels.index(label) for label in task.labels])

    def build(name: str) -> Split:
        split = task.build(name)
        if not model.multi_label:
            return replace(split, label=places[split.label])
        label = np.full((len(split), len(model.labels)), -1, dtype=np.int8)  # the task says nothing of the others
        label[:, places] = one_hot(split.label, len(places))
        return replace(split, label=label)

    scored = task.scored or task.labels
    return replace(task, labels=model.labels, scored=scored, multi_label=model.multi_label, build=build)


def _with_targets_of(model: Model, task: Task) -> Task:
    """A single target matches under any name, since a manifest's `label` column gives it none."""
    is_single = len(model.labels) == len(task.labels) == 1 and UNNAMED_TARGET in (*model.labels, *task.labels)
    if not (model.regression and task.regression and (is_single or set(task.labels) <= set(model.labels))):
        kinds = ["values of" if one.regression else "the labels" for one in (model, task)]
        raise ZooError(
            f"These weights give {kinds[0]} {', '.join(model.labels)}, but {task.name} has {kinds[1]} "
            f"{', '.join(task.labels)}. Pick weights or a task with the same."
        )
    places = [0] if is_single else [model.labels.index(label) for label in task.labels]

    def build(name: str) -> Split:
        split = task.build(name)
        values = np.full((len(split), len(model.labels)), np.nan, dtype=np.float32)
        values[:, places] = split.label
        return replace(split, label=values)

    return replace(task, labels=model.labels, scored=tuple(model.labels[place] for place in places), build=build)


def with_noise(task: Task, snr_db: float) -> Task:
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
    return list(splits or sorted((name for name in task.records if name != "train"), key=lambda name: name != "test"))


def score_mean(members: Sequence[Member], task: Task, splits: Sequence[str]) -> tuple[Scores, dict[str, Predictions]]:
    predictions = {name: mean_predictions(members, task, name) for name in splits}
    thresholds = mean_thresholds([one.model for one in members])
    return scores_of(members[0].model, task, predictions).model_copy(update={"thresholds": thresholds}), predictions


def mean_predictions(members: Sequence[Member], task: Task, name: str) -> Predictions:
    each = [predict_split(one.model, task, name) for one in members]
    if len(each) == 1:
        return each[0]
    if any(one.boundaries for one in each):
        raise ZooError("Models that mark waves are not averaged. Score one at a time.")
    answers, thresholds = (
        np.mean([one.probabilities for one in each], 0),
        mean_thresholds([one.model for one in members]),
    )
    return replace(Predictions.of(each[0].split, task.labels, answers, thresholds), age_and_sex=each[0].age_and_sex)


def predict_split(model: Model, task: Task, name: str, show_progress: bool = True) -> Predictions:
    split = task.split(name)
    if show_progress and (twins := task.left_out.get(name)):
        listed = f": {', '.join(twins)}" if all(map(is_public, twins)) else ""
        message = f"The {name} split leaves out {len(twins):,} record(s) whose person may be on the training side"
        print(f"{message}{listed}.", file=sys.stderr)
    if task.labels == waves.LABELS and task.corpus and waves.TRACK in model.config.tracks:
        return wave_predictions(model, split)
    with progress_bar(f"Scoring {name}", len(split), show=show_progress) as advance:
        examples = Examples.of_task(task, split, model.spec)
        logits = infer(model, examples, progress=advance)
    if not np.isfinite(logits).all():
        raise ZooError(f"{model.config.name} gives NaN on the {name} split. Train it again with a lower learning rate.")
    answers = logits if model.regression else as_probabilities(logits, model.multi_label)
    return replace(Predictions.of(split, task.labels, answers, model.thresholds), age_and_sex=examples.age_and_sex())


def scores_of(model: Model, task: Task, predictions: Mapping[str, Predictions]) -> Scores:
    return scores_from(
        predictions,
        task.label_groups,
        task.scored or task.labels,
        task=task.name,
        model=model.config.name,
        synthetic=task.synthetic,
        thresholds=model.thresholds,
    )


def _refuse_seen(model: Model, weights: Path | None, task: Task, splits: Sequence[str]) -> None:
    trained = model.provenance
    if trained and not task.patient_wise and "train" not in splits and trained.task == task.name:
        is_private = not all(is_public(record.id) for split in splits for record in task.records[split])
        if stored_arguments(trained.task_args, is_private) == stored_arguments(task.arguments, is_private):
            return  # the very split that it was trained for
    if seen := seen_records(model, task, splits, weights):
        names = ", ".join(map(shown_name, seen[:4]))
        raise ZooError(
            f"These weights were trained on {len(seen)} of the records to score ({names}), so the figures would not "
            "be those of unseen patients. Pass --allow-seen to score them anyway."
        )
