"""Brugada syndrome in 12-lead ECGs from a Spanish hospital: a disease that no published weights were trained on."""

import numpy as np

from zoo.records.databases import brugada as table
from zoo.records.databases import get_database
from zoo.records.databases.download import fetch
from zoo.records.sources import physionet
from zoo.tasks.registry import register_task
from zoo.tasks.splits import check_fold, deal_out
from zoo.tasks.task import Split, Task

LABELS = ("other", "Brugada")
SECONDS, FOLDS = 12.0, 5


@register_task
def brugada(fold: int = 0) -> Task:
    """Brugada syndrome or not, in 12 s of 12 leads; five folds of people, with copies of a recording kept together."""
    check_fold(fold, FOLDS)
    fetch("brugada", records=[])  # the table alone; each split fetches its signals when it is first used
    has_syndrome = table.diagnoses(get_database("brugada").folder())
    every = physionet("brugada", sorted(has_syndrome))
    label_of = {record.person: int(has_syndrome[record.name]) for record in every}
    fold_of = dict(zip(label_of, deal_out(np.array(list(label_of.values())), FOLDS), strict=True))
    records = {
        "train": tuple(record for record in every if fold_of[record.person] != fold),
        "test": tuple(record for record in every if fold_of[record.person] == fold),
    }

    def build(name: str) -> Split:
        own, count = records[name], len(records[name])
        labels = np.array([has_syndrome[record.name] for record in own], dtype=np.int64)
        return Split(own, np.arange(count), np.full(count, SECONDS / 2), labels, span=np.full(count, SECONDS))

    return Task(LABELS, records, build, patient_wise=True, unit="segment")
