"""What a run depends on beyond its recipe: its data, its starting weights and the user's code."""

import hashlib
from collections.abc import Sequence

from zoo.checkpoints.create import find_weights
from zoo.checkpoints.fusing import branch_weights
from zoo.errors import ZooError
from zoo.models.user_code import code_digest
from zoo.scoring.evaluate import held_out_splits
from zoo.scoring.results import Result
from zoo.tasks import Task
from zoo.tasks.own.sources import UserSource
from zoo.training.loop.augmentations import AUGMENTATIONS
from zoo.training.loop.losses import LOSSES
from zoo.training.recipes.schema import Recipe


def input_digests(recipe: Recipe) -> dict[str, str]:
    """Of the user's code and the starting weights. Weights that have gone since make no finished run stale."""
    digests = {"code": code_digest(recipe.imports)} if recipe.imports else {}
    sources = [LOSSES.sources.get(stage.loss.name, "") for stage in recipe.plan()]
    for stage in recipe.plan():
        sources += [AUGMENTATIONS.sources.get(name, "") for name in sorted(stage.augment.model_extra or ())]
    if any(sources):
        digests["functions"] = hashlib.sha256("".join(sources).encode()).hexdigest()
    try:
        names = [recipe.init] if recipe.init else branch_weights(recipe.model, recipe.args)
        start = b"".join(find_weights(name).read_bytes() for name in names)
    except (OSError, ZooError):
        return digests
    return digests | ({"start": hashlib.sha256(start).hexdigest()} if start else {})


def scored_inputs(recipe: Recipe, task: Task) -> dict[str, str]:
    return input_digests(recipe) | {"data": data_digest(task, recipe.splits) or ""}


def data_digest(task: Task, splits: Sequence[str] | None, leads: Sequence[str] = ()) -> str | None:
    """It changes with a user's own files and with the optional databases; None where the task's name says all."""
    digest = _own_digest(task, leads)
    optional = _optional_records(task, splits)
    return _hash([digest, optional]) if optional else digest


def data_has_changed(result: Result, task: Task, splits: Sequence[str] | None) -> bool:
    leads = result.config["spec"].get("leads", ())
    if result.format > 1:
        return result.data_digest != data_digest(task, splits, leads)
    # The first release kept the optional databases out of its digest, but named those that it used.
    used = {name for databases in result.databases.values() for name in databases if name in task.optional}
    offered = {record.partition("/")[0] for record in _optional_records(task, splits)}
    return used != offered or result.data_digest != _own_digest(task, leads)


def _own_digest(task: Task, leads: Sequence[str]) -> str | None:
    """A task's own digest may cover only the lead that a one-lead model reads."""
    if not (task.data_digest and leads):
        return task.data_digest
    files = [one.facts.whole_digest for split in task.records.values() for one in split if isinstance(one, UserSource)]
    return _hash([task.data_digest, files])


def _optional_records(task: Task, splits: Sequence[str] | None) -> list[str]:
    read = [record for split in ("train", *held_out_splits(task, splits)) for record in task.records[split]]
    return sorted({record.id for record in read if record.database in task.optional})


def _hash(content: object) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()[:16]
