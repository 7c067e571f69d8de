"""PTB-XL: 10 s of 12 leads, with any number of labels a record."""

import hashlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from zoo.errors import ZooError, unknown
from zoo.records.databases import get_database
from zoo.records.databases import ptbxl as tables
from zoo.records.databases.download import fetch
from zoo.records.sources import physionet
from zoo.tasks.registry import register_task
from zoo.tasks.splits import check_fold
from zoo.tasks.task import Split, Task

SECONDS = 10.0
SUPERCLASSES = ("NORM", "MI", "STTC", "CD", "HYP")
TRAINING_FOLDS = range(1, 9)
FOLDS: dict[str, Collection[int]] = {"train": TRAINING_FOLDS, "val": (9,), "test": (10,)}

COVARIATES = {"age": float, "sex": object, "height": float, "weight": float}

TRANSFER_LABELS = (*SUPERCLASSES, "AFIB", "PVC", "PAC", "SARRH", "STACH", "SBRAD")
TRANSFER_BELOW_ID = 2000
TRANSFER_CHOICE_FOLDS = ((1, 2), (3, 4), (5, 6), (7, 8))


@register_task
def ptbxl(labels: str = "superclass", covariates: Sequence[str] = ()) -> Task:
    """PTB-XL's superclass, rhythm, form or all statements, several a record; folds 1-8, 9 and 10."""
    entries, statements = _tables()
    label_sets = {
        "superclass": SUPERCLASSES,
        "rhythm": tuple(sorted(code for code, statement in statements.items() if statement.is_rhythm)),
        "form": tuple(sorted(code for code, statement in statements.items() if statement.is_form)),
        "all": tuple(sorted(statements)),
    }
    if labels not in label_sets:
        raise unknown("label set of ptbxl", labels, label_sets)
    truth = _truth(entries, statements, label_sets[labels])
    labelled = {name: entry for name, entry in entries.items() if any(truth[name])}  # as the benchmark does
    task = _task(label_sets[labels], truth, {split: _in_folds(labelled, chosen) for split, chosen in FOLDS.items()})
    task = _with_covariates(task, entries, covariates)
    if labels != "all":
        return task
    superclasses = {
        name: tuple(code for code in task.labels if statements[code].superclass == name) for name in SUPERCLASSES
    }
    apart = {kind: {code: (code,) for code in label_sets[kind]} for kind in ("form", "rhythm")}
    return replace(task, label_groups={"superclass": superclasses, **apart})


@register_task
def ptbxl_age() -> Task:
    """Age in years from PTB-XL's twelve leads; folds 1-8, 9 and 10. PTB-XL hides ages above 89, which count as 90."""
    entries = {name: entry for name, entry in _tables()[0].items() if entry.age is not None}
    ages = {name: [entry.age] for name, entry in entries.items()}
    names = {split: _in_folds(entries, folds) for split, folds in FOLDS.items()}
    return _task(("age",), ages, names, regression=True)


@register_task
def ptbxl_transfer(records: int | None = None, fold: int | None = None, draw: int = 0) -> Task:
    """Eleven labels on PTB-XL's records below 2,000, to measure what pretrained weights are worth.

    It refuses weights that were trained on PTB-XL's other records.

    Args:
        records: Train on only this many. A smaller subset lies within every larger one.
        fold: 0 to 3, for making choices: two of folds 1-8 are tested, and folds 9 and 10 stay unread.
        draw: Picks another subset of `records`.
    """
    if fold is not None:
        check_fold(fold, len(TRANSFER_CHOICE_FOLDS))
    entries, statements = _tables()
    entries = {name: entry for name, entry in entries.items() if entry.ecg_id < TRANSFER_BELOW_ID}
    tested = (9, 10) if fold is None else TRANSFER_CHOICE_FOLDS[fold]
    training = _in_folds(entries, set(TRAINING_FOLDS) - set(tested))
    if records is not None:
        training = _subset(training, records, draw)
    truth = _truth(entries, statements, TRANSFER_LABELS)
    task = _task(TRANSFER_LABELS, truth, {"train": training, "test": _in_folds(entries, tested)})
    return replace(task, is_barred=_is_beyond_transfer)


def _with_covariates(task: Task, entries: Mapping[str, tables.Entry], names: Sequence[str]) -> Task:
    if strange := [name for name in names if name not in COVARIATES]:
        raise unknown("covariate of ptbxl", strange[0], COVARIATES)

    def build(split: str) -> Split:
        own = [entries[record.name] for record in task.records[split]]
        values = {name: np.array([getattr(entry, name) for entry in own], COVARIATES[name]) for name in names}
        return replace(task.build(split), covariates=values)

    return replace(task, build=build, covariates=tuple(names))


def _is_beyond_transfer(record_id: str) -> bool:
    """Weights that know the rest of PTB-XL have learned this hospital and these labels, so nothing is transferred."""
    database, _, name = record_id.partition("/")
    return database == "ptbxl" and int(name.removesuffix("_lr")) >= TRANSFER_BELOW_ID


def _tables() -> tuple[dict[str, tables.Entry], dict[str, tables.Statement]]:
    fetch("ptbxl", records=[])  # the tables alone; each split fetches its signals when it is first used
    folder = get_database("ptbxl").folder()
    return tables.entries(folder), tables.statements(folder)


def _truth(
    entries: Mapping[str, tables.Entry], statements: Mapping[str, tables.Statement], labels: Sequence[str]
) -> dict[str, list[bool]]:
    """For each record, which of the labels are among its statements or their superclasses."""
    truth = {}
    for name, entry in entries.items():
        superclasses = {statements[code].superclass for code in entry.statements if code in statements}
        truth[name] = [label in entry.statements or label in superclasses for label in labels]
    return truth


def _in_folds(entries: Mapping[str, tables.Entry], folds: Collection[int]) -> list[str]:
    return sorted(name for name, entry in entries.items() if entry.fold in folds)


def _subset(names: Sequence[str], count: int, draw: int) -> list[str]:
    if not isinstance(count, int) or not 1 <= count <= len(names):
        raise ZooError(f"records is {count!r}. Give a whole number from 1 to {len(names)}, or leave it out for all.")
    shuffled = sorted(names, key=lambda name: hashlib.sha256(f"{draw} {name}".encode()).digest())
    return sorted(shuffled[:count])


def _task(
    labels: tuple[str, ...],
    truth: Mapping[str, list[Any]],
    names: Mapping[str, Sequence[str]],
    regression: bool = False,
) -> Task:
    records = {split: physionet("ptbxl", chosen) for split, chosen in names.items()}

    def label_matrix(split: str) -> np.ndarray:
        rows = [truth[name] for name in names[split]]
        return np.array(rows, dtype=np.float32 if regression else bool).reshape(-1, len(labels))

    def build(split: str) -> Split:
        count = len(names[split])
        centres, spans = np.full(count, SECONDS / 2), np.full(count, SECONDS)
        return Split(records[split], np.arange(count), centres, label_matrix(split), span=spans)

    tested = np.flatnonzero(label_matrix("test").sum(axis=0))
    content = [(split, name, truth[name]) for split, chosen in names.items() for name in chosen]
    return Task(
        labels,
        records,
        build,
        patient_wise=True,
        scored=tuple(labels[column] for column in tested),
        unit="segment",
        data_digest=hashlib.sha256(repr(content).encode()).hexdigest()[:16],
        multi_label=not regression,
        regression=regression,
    )
