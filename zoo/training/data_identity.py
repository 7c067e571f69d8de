"""The data that a run reads, as far as its recipe leaves that open."""

import hashlib
from collections.abc import Sequence

from zoo.scoring.evaluate import held_out_splits
from zoo.scoring.results import Result
from zoo.tasks import Task
from zoo.tasks.own.sources import UserSource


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
