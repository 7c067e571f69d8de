"""The leaderboard's task, its intra-patient twin, and the folds on which choices are made."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from zoo.records.sources import PhysioNetRecord, physionet
from zoo.tasks.challenges import CINC_CLASSES, strip_label
from zoo.tasks.labelling import Anchors, beats_of, classify_beats, examples_of, label_beats
from zoo.tasks.protocol import DS1, DS1_FOLDS, DS2, SVDB_DEV, SVDB_TEST, by_person
from zoo.tasks.registry import register_task
from zoo.tasks.splits import check_fold
from zoo.tasks.task import Task

AAMI = {"N": "NLRBej", "S": "AaJS", "V": "VE", "F": "F", "Q": "/fQ"}
LABELS = tuple(AAMI)
SCORED = ("N", "S", "V")
SVDB_FS, FEWEST_STRIP_BEATS = 128, 20


def _patient_wise(records: Mapping[str, Sequence[PhysioNetRecord]]) -> Task:
    return Task(LABELS, records, lambda split: label_beats(records[split], AAMI), patient_wise=True, scored=SCORED)


@register_task
def mitbih_aami() -> Task:
    """AAMI beat classes: train on DS1, test on DS2, and on svdb's odd records as `external`."""
    return _patient_wise({"train": physionet("mitdb", DS1), **_test_people()})


@register_task
def mitbih_aami_intra(fold: int = 0) -> Task:
    """The beats of DS1 and DS2, split 80/20 at random, as most papers do."""
    return beats_of(AAMI, sorted(DS1 + DS2), scored=SCORED).at_random(fold)


@register_task
def mitbih_aami_dev(fold: int = 0) -> Task:
    """Three patient-wise folds inside DS1, for making choices; svdb's even records are `external`."""
    check_fold(fold, len(DS1_FOLDS))
    trained = physionet("mitdb", [name for name in DS1 if name not in DS1_FOLDS[fold]])
    tested = physionet("mitdb", DS1_FOLDS[fold])
    return _patient_wise({"train": trained, "test": tested, "external": physionet("svdb", SVDB_DEV)})


@register_task
def mitbih_common(fold: int | None = None) -> Task:
    """The leaderboard's task: AAMI classes from DS1 and svdb dev, tested on DS2 and svdb test together, or a `fold`."""
    known, tested = _development_people(), physionet("mitdb", DS2) + physionet("svdb", SVDB_TEST)
    if fold is not None:
        tested = development_fold(fold)
    task = _patient_wise({"train": [record for record in known if record not in tested], "test": tested})
    return replace(task, common_fs=SVDB_FS)  # or the rate would tell which database, and so how likely S is


def _development_people() -> tuple[PhysioNetRecord, ...]:
    return physionet("mitdb", DS1) + physionet("svdb", SVDB_DEV)


def development_fold(fold: int) -> tuple[PhysioNetRecord, ...]:
    check_fold(fold, len(DS1_FOLDS))
    return physionet("mitdb", DS1_FOLDS[fold]) + physionet("svdb", SVDB_DEV[fold :: len(DS1_FOLDS)])


def _test_people() -> dict[str, Sequence[PhysioNetRecord]]:
    return {"test": physionet("mitdb", DS2), "external": physionet("svdb", SVDB_TEST)}


def _conducted_beats(strip: PhysioNetRecord) -> Anchors:
    """No beat is premature in AF, so the detected beats of an AF strip are all taken for N, the rare V included."""
    times = strip.detected_beat_times()[1:-1] if strip_label(strip, CINC_CLASSES) == CINC_CLASSES["A"] else np.zeros(0)
    times = times if len(times) > FEWEST_STRIP_BEATS else times[:0]
    return times, np.full(len(times), LABELS.index("N"))


@register_task
def mitbih_aami_plus(fold: int | None = None, af_strips: bool = True) -> Task:
    """AAMI classes from both leads of DS1 and svdb dev, and CinC's AF; tested like mitbih_aami, or on a `fold`."""
    scored = _test_people() if fold is None else {"test": development_fold(fold)}
    annotated = [record for record in _development_people() if record not in scored["test"]]
    both_leads = [replace(record, lead=lead) for record in annotated for lead in (0, 1)]
    strips = by_person(physionet("cinc2017"))["train"] if af_strips else []
    records = {"train": (*both_leads, *strips), **scored}

    def anchors(record: PhysioNetRecord) -> Anchors:
        return _conducted_beats(record) if record.database == "cinc2017" else classify_beats(record, AAMI)

    return Task(LABELS, records, lambda split: examples_of(records[split], anchors), True, SCORED, common_fs=SVDB_FS)


@register_task
def svdb_five() -> Task:
    """Five svdb dev patients to fine-tune on; tested on the other ones, and on svdb test as `external`."""
    few = SVDB_DEV[::8]
    names = {"train": few, "test": [name for name in SVDB_DEV if name not in few], "external": SVDB_TEST}
    return _patient_wise({split: physionet("svdb", chosen) for split, chosen in names.items()})
