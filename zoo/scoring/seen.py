"""The guard against scoring weights on people whom they were trained on."""

import hashlib
import json
import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

from zoo.errors import ZooError
from zoo.files import write_text
from zoo.models import Model
from zoo.progress import each_with_progress
from zoo.records.marks import Copies
from zoo.records.sources import Source
from zoo.records.twins import possible_twins_of
from zoo.tasks import Task
from zoo.tasks.own.sources import UserSource, stored_digest
from zoo.tasks.people import joined_people, plain_id
from zoo.tasks.privacy import is_public
from zoo.tasks.protocol import LITERATURES_TWIN, seen_before

PATIENTS_FILE = "patients.json"
"""Beside a run's weights, which hold no ids themselves."""


def without_seen_twins(task: Task, model: Model) -> Task:
    """Weights may have been trained on twins of the task's records that its own training side lacks."""
    if not (task.patient_wise and model.provenance):
        return task
    trained = set(model.provenance.records)
    unseen = set(task.held_out_ids()) - trained - {LITERATURES_TWIN}
    return task.without({record for record in unseen if possible_twins_of(record) & trained})


def refuse_barred(model: Model, task: Task) -> None:
    if model.provenance and task.is_barred and (barred := list(filter(task.is_barred, model.provenance.records))):
        raise ZooError(
            f"{task.name} measures transfer to a new hospital, but these {model.config.name} weights were trained on "
            f"{len(barred):,} other records of that one, such as {barred[0]}. Use weights that never read it."
        )


def seen_records(model: Model, task: Task, splits: Sequence[str], weights: Path | None = None) -> list[Source]:
    """The records of these splits whose people the model was trained on. `weights` is its file, if it has one.

    A user's patient counts as seen if any ECG that the task lists for them was trained on, in any split.
    """
    if (trained := model.provenance) is None:
        return []
    records, copies = set(trained.records), Copies[None]()
    people = records | set(trained.people)
    own = [record for split in task.records.values() for record in split if not is_public(record.id)]
    for marks in trained.signals if own else ():
        copies.add(marks, None)
    seen = {one.person for one in own if one.id in records or copies.find(one.marks)}
    if sum(not is_public(name) for name in records) > len(trained.signals):
        unmarked = each_with_progress(own, "Looking for training ECGs")
        seen |= {one.person for one in unmarked if not records.isdisjoint(_former_ids(one))}
    if own and weights:
        seen |= _noted_people(weights.with_name(PATIENTS_FILE), task, own, shares_ecgs=bool(seen))
    joined = joined_people(own) if seen else {}
    seen = {joined[person] for person in seen}
    return [
        record
        for split in splits
        for record in task.records[split]
        if (seen_before(record, records, people) if is_public(record.id) else joined.get(record.person) in seen)
    ]


def _former_ids(record: Source) -> list[str]:
    """Weights of formats 1 to 3 have no marks. They know a record by its name, or by one lead with the age and sex."""
    database, _, name = record.id.partition("/")
    ids, whole = [f"{database}/{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:16]}"], record.read_leads()
    for lead, age, sex in product(whole.signals, {None, whole.age}, {None, whole.sex}):
        ids.append(f"own/{stored_digest(replace(whole, signal=lead.copy(), age=age, sex=sex))[:16]}")
    return ids


def shown_name(record: Source) -> str:
    """For messages: a public record's id, or the user's file and the row that lists it."""
    if isinstance(record, UserSource) and record.place:
        return f"{record.name} at {record.place}" if record.path else record.place
    return record.id


def note_patients(folder: Path, task: Task, trained_on: Sequence[Source]) -> None:
    """Write down the user's own training patients, so that their later ECGs are known too."""
    if people := sorted({record.person for record in trained_on if _has_patient(record)}):
        write_text(folder / PATIENTS_FILE, json.dumps({"data": _origin(task), "people": people}))


def _noted_people(note: Path, task: Task, records: Sequence[Source], shares_ecgs: bool) -> set[str]:
    """Hospitals number their patients alike, so ids count only in the same file, or in one with a training ECG."""
    if not note.is_file():
        return set()
    try:
        noted = json.loads(note.read_text(encoding="utf-8"))
        origin, trained = noted["data"], set(map(plain_id, noted["people"]))
    except (ValueError, KeyError, TypeError) as error:
        raise ZooError(
            f"{note} is damaged. Delete it, and the run's patients are known by their ECGs alone."
        ) from error
    alike = {record.person for record in records if _has_patient(record) and plain_id(record.person) in trained}
    if shares_ecgs or origin == _origin(task) or not alike:
        return alike
    warnings.warn(
        f"{len(alike):,} patient ids also occur in {origin}, which these weights were trained on. No ECG does, so they "
        "count as other people. If they are the same, list both sets of ECGs in one table.",
        stacklevel=3,
    )
    return set()


def _has_patient(record: Source) -> bool:
    return not is_public(record.id) and not (record.database == "own" and record.person == record.id)


def _origin(task: Task) -> str:
    return str(Path(task.arguments["path"]).expanduser().resolve()) if "path" in task.arguments else task.name
