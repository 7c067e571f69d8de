"""The leaderboard's task, its intra-patient twin, and the folds on which choices are made."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from zoo.records.sources import PhysioNetRecord, physionet
from zoo.tasks.challenges import is_af_strip
from zoo.tasks.labelling import Anchors, classify_beats, label_beats, labelled_only
from zoo.tasks.protocol import DS1, DS1_FOLDS, DS2, SVDB_DEV, SVDB_TEST, by_person
from zoo.tasks.registry import register_task
from zoo.tasks.splits import check_fold, random_part
from zoo.tasks.task import Task, label_records

AAMI = {"N": "NLRBej", "S": "AaJS", "V": "VE", "F": "F", "Q": "/fQ"}
LABELS = tuple(AAMI)
SCORED = ("N", "S", "V")
SVDB_FS, FEWEST_STRIP_BEATS = 128, 20


def _patient_wise(records: Mapping[str, Sequence[PhysioNetRecord]]) -> Task:
    return Task(LABELS, records, lambda split: label_beats(records[split], AAMI), patient_wise=True, scored=SCORED)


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
        lambda split: random_part(label_beats(records, AAMI), split, fold),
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


@register_task
def mitbih_common(fold: int | None = None) -> Task:
    """The leaderboard's task: AAMI classes from DS1 and svdb dev, tested on DS2 and svdb test together, or a `fold`."""
    known, tested = _development_people(), physionet("mitdb", DS2) + physionet("svdb", SVDB_TEST)
    if fold is not None:
        tested = _development_fold(fold)
    task = _patient_wise({"train": [record for record in known if record not in tested], "test": tested})
    return replace(task, common_fs=SVDB_FS)  # or the rate would tell which database, and so how likely S is


def _development_people() -> tuple[PhysioNetRecord, ...]:
    return physionet("mitdb", DS1) + physionet("svdb", SVDB_DEV)


def _development_fold(fold: int) -> tuple[PhysioNetRecord, ...]:
    check_fold(fold, len(DS1_FOLDS))
    return physionet("mitdb", DS1_FOLDS[fold]) + physionet("svdb", SVDB_DEV[fold :: len(DS1_FOLDS)])


def _both_leads(records: Sequence[PhysioNetRecord]) -> list[PhysioNetRecord]:
    return [replace(record, lead=lead) for record in records for lead in (0, 1)]


def _conducted_beats(strip: PhysioNetRecord) -> Anchors:
    """No beat is premature in AF, so the detected beats of an AF strip are all taken for N, the rare V included."""
    times = strip.detected_beat_times()[1:-1] if is_af_strip(strip) else np.zeros(0)
    times = times if len(times) > FEWEST_STRIP_BEATS else times[:0]
    return times, np.full(len(times), LABELS.index("N"))


@register_task
def mitbih_aami_plus(fold: int | None = None, af_strips: bool = True) -> Task:
    """AAMI classes from both leads of DS1 and svdb dev, and CinC's AF; tested like mitbih_aami, or on a `fold`."""
    scored = {"test": physionet("mitdb", DS2), "external": physionet("svdb", SVDB_TEST)}
    if fold is not None:
        scored = {"test": _development_fold(fold)}
    annotated = _both_leads([record for record in _development_people() if record not in scored["test"]])
    strips = by_person(physionet("cinc2017"))["train"] if af_strips else []
    records = {"train": (*annotated, *strips), **scored}

    def anchors(record: PhysioNetRecord) -> Anchors:
        if record.database == "cinc2017":
            return _conducted_beats(record)
        return labelled_only(*classify_beats(record, AAMI))

    return Task(LABELS, records, lambda split: label_records(records[split], anchors), True, SCORED, common_fs=SVDB_FS)


@register_task
def svdb_five() -> Task:
    """Five svdb dev patients to fine-tune on; tested on the other ones, and on svdb test as `external`."""
    few = SVDB_DEV[::8]
    names = {"train": few, "test": [name for name in SVDB_DEV if name not in few], "external": SVDB_TEST}
    return _patient_wise({split: physionet("svdb", chosen) for split, chosen in names.items()})
