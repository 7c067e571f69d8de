"""The task behind the first stage of `zoo predict`: what each instant of any lead shows."""

from zoo.tasks.corpus import Corpus
from zoo.tasks.general import corpus_task, fold_people, usable_people
from zoo.tasks.monitor.labels import TRACKS, labels_of
from zoo.tasks.protocol import DS1_FOLDS
from zoo.tasks.registry import register_task
from zoo.tasks.task import Task

SHARES = {"cinc2017": 0.28, "mitdb": 0.16, "svdb": 0.12, "vfdb": 0.19, "cudb": 0.14, "ludb": 0.07, "afpdb": 0.04}
PACED = ("mitdb/102", "mitdb/107")


@register_task
def monitor(fold: int | None = None) -> Task:
    """Labels along time for VF, VT, AF, pacing, noise and no ECG at all. The head is as in `general`.

    `fold`, 0 to 2, leaves out a third of the people of DS1, svdb dev, vfdb and cudb, and a sixth of CinC's strips.
    """
    people = [record for name in SHARES for record in usable_people(name, dev=False)]
    return corpus_task(people, left_out_of(fold), Corpus(TRACKS, (), SHARES, labels_of))


def left_out_of(fold: int | None) -> set[str]:
    """The ids of the records that this fold keeps from training."""
    if fold is None:
        return set()
    left_out, folds = fold_people(fold) | set(PACED[fold : fold + 1]), len(DS1_FOLDS)
    for database, step in (("vfdb", folds), ("cudb", folds), ("cinc2017", 2 * folds)):
        left_out |= {record.id for record in usable_people(database, dev=False)[fold::step]}
    return left_out
