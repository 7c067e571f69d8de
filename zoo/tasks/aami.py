"""The leaderboard's task, its intra-patient twin, and the folds on which choices are made."""

from collections.abc import Mapping, Sequence

import numpy as np

from zoo.records.sources import PhysioNetRecord, physionet
from zoo.tasks.protocol import DS1, DS2, SVDB_DEV, SVDB_TEST
from zoo.tasks.registry import register_task
from zoo.tasks.splits import check_fold, random_part
from zoo.tasks.task import Split, Task, label_records

AAMI = {"N": "NLRBej", "S": "AaJS", "V": "VE", "F": "F", "Q": "/fQ"}
LABELS = tuple(AAMI)
SCORED = ("N", "S", "V")

# Each fold has one of the three records richest in S (209, 201, 207) and a like share of V.
DS1_FOLDS = (
    ("101", "109", "115", "119", "203", "205", "209"),
    ("106", "114", "116", "118", "122", "201", "223", "230"),
    ("108", "112", "124", "207", "208", "215", "220"),
)


def label_beats(records: Sequence[PhysioNetRecord], classes: Mapping[str, str] = AAMI) -> Split:
    """Every reference beat whose symbol is in one of the classes."""

    def labeller(record: PhysioNetRecord) -> tuple[np.ndarray, np.ndarray]:
        annotations = record.annotations()
        samples, symbols = annotations.beats()
        labels = np.full(len(samples), -1)
        for index, members in enumerate(classes.values()):
            labels[np.isin(symbols, list(members))] = index
        return samples[labels >= 0] / annotations.fs, labels[labels >= 0]

    return label_records(records, labeller)


def _patient_wise(records: Mapping[str, Sequence[PhysioNetRecord]]) -> Task:
    return Task(LABELS, records, lambda split: label_beats(records[split]), patient_wise=True, scored=SCORED)


@register_task
def mitbih_aami() -> Task:
    """AAMI beat classes: train on DS1, test on DS2, and on svdb's odd records as `external`."""
    return _patient_wise(
        {"train": physionet("mitdb", DS1), "test": physionet("mitdb", DS2), "external": physionet("svdb", SVDB_TEST)}
    )


@register_task
def mitbih_aami_intra(fold: int = 0) -> Task:
    """The beats of DS1 and DS2, split 80/20 at random, as most papers do."""
    check_fold(fold, 5)
    records = physionet("mitdb", sorted(DS1 + DS2))
    return Task(
        LABELS,
        {"train": records, "test": records},
        lambda split: random_part(label_beats(records), split, fold),
        patient_wise=False,
        scored=SCORED,
    )


@register_task
def mitbih_aami_dev(fold: int = 0) -> Task:
    """Three patient-wise folds inside DS1, for making choices; svdb's even records are `external`."""
    check_fold(fold, len(DS1_FOLDS))
    return _patient_wise(
        {
            "train": physionet("mitdb", [name for name in DS1 if name not in DS1_FOLDS[fold]]),
            "test": physionet("mitdb", DS1_FOLDS[fold]),
            "external": physionet("svdb", SVDB_DEV),
        }
    )
