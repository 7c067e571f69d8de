"""The pretraining task: every lead and every label of the people whom no task tests on."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import replace
from functools import partial

from zoo.errors import ZooError, unknown
from zoo.records.sources import PhysioNetRecord, physionet
from zoo.tasks.aami import development_fold
from zoo.tasks.challenges import CINC_CLASSES, CINC_LABELS, strip_segments
from zoo.tasks.corpus import Corpus
from zoo.tasks.general.labels import FINDINGS, TRACKS, labels_of
from zoo.tasks.protocol import by_person
from zoo.tasks.ptbxl import ptbxl
from zoo.tasks.registry import register_task
from zoo.tasks.task import Split, Task, label_records

SHARES = {"mitdb": 0.18, "svdb": 0.2, "cinc2017": 0.36, "afpdb": 0.09, "ludb": 0.1, "vfdb": 0.045, "cudb": 0.025}
LEAD_COUNTS = {"cinc2017": 1, "cudb": 1, "ludb": 12}
"""The other databases have two."""
OPTIONAL = ("afdb", "ltafdb")
"""Not incartdb, all of which rahhal_beats tests on."""
SEGMENT_SECONDS = 9


@register_task
def general(
    shares: Mapping[str, float] | None = None, dev: bool = False, fold: int | None = None, statements: bool = False
) -> Task:
    """Pretraining on seven databases. The head learns CinC's classes, and is scored on 1 in 16 of its training strips.

    `shares` changes how much of the training a database gets: 0 drops one, and afdb or ltafdb may join.
    For making choices, `dev` leaves out the paper tasks' development people, and `fold` that fold of DS1 and svdb dev.
    With `statements`, PTB-XL joins: the head learns its 71 statements on folds 1-8, and is scored on folds 9 and 10.
    """
    shares = {name: share for name, share in (SHARES | dict(shares or {})).items() if share > 0}
    for name in shares:
        if name not in (*SHARES, *OPTIONAL):
            raise unknown("pretraining database", name, (*SHARES, *OPTIONAL))
        if not physionet(name):
            raise ZooError(f"Pretraining is to use {name}, which is not here. Run `zoo data fetch {name}`.")
    if "cinc2017" not in shares:
        raise ZooError("Pretraining scores its head on cinc2017. Give that database a share above 0.")

    people = [record for name in shares for record in usable_people(name, dev)]
    task = corpus_task(people, fold_people(fold), Corpus(TRACKS, FINDINGS, shares, labels_of))
    if not statements:
        return task
    labelled = ptbxl("all")
    records = {**labelled.records, "train": [*task.records["train"], *labelled.records["train"]]}
    return replace(labelled, records=records, corpus=task.corpus)


def corpus_task(people: Sequence[PhysioNetRecord], left_out: Set[str], corpus: Corpus) -> Task:
    """Every lead of these people, but for the records `left_out` and the strips that the head is scored on."""
    scored = [record for record in people if record.database == "cinc2017"][::16]
    left_out = left_out | {record.id for record in scored}
    training = [lead for record in people if record.id not in left_out for lead in _each_lead(record)]
    records = {"train": training, "test": scored}

    def build(name: str) -> Split:
        strips = [record for record in records[name] if record.database == "cinc2017"]
        return label_records(strips, partial(strip_segments, classes=CINC_CLASSES, seconds=SEGMENT_SECONDS))

    return Task(CINC_LABELS, records, build, True, CINC_LABELS[:3], "segment", corpus=corpus)


def usable_people(database: str, dev: bool) -> list[PhysioNetRecord]:
    if database == "ludb":  # all of it, so ludb_waves refuses these weights
        return list(physionet(database))
    return by_person(physionet(database), dev)["train"]


def fold_people(fold: int | None) -> set[str]:
    return set() if fold is None else {record.id for record in development_fold(fold)}


def _each_lead(record: PhysioNetRecord) -> list[PhysioNetRecord]:
    count = LEAD_COUNTS.get(record.database, 2)
    return [record] if count == 1 else [replace(record, lead=lead) for lead in range(count)]
