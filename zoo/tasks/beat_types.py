"""Tasks on MIT-BIH's beat labels, from Huang, Le, Sun, Kumar, Al Rahhal and Zhai."""

from dataclasses import replace

import numpy as np

from zoo.errors import unknown
from zoo.records.annotations import BEAT_SYMBOLS
from zoo.records.sources import PhysioNetRecord, physionet
from zoo.tasks import aami
from zoo.tasks.labelling import (
    SEGMENTS,
    Anchors,
    Pool,
    beats_of,
    classify_beats,
    examples_of,
    grid,
    label_beats,
)
from zoo.tasks.protocol import DS1, DS2, SVDB_TEST
from zoo.tasks.registry import register_task
from zoo.tasks.splits import at_most, check_fold
from zoo.tasks.task import Split, Task

HUANG = {symbol: symbol for symbol in "NLRVA"}
LE = HUANG | {"other": "".join(symbol for symbol in BEAT_SYMBOLS if symbol not in HUANG)}
LE_SCORED = ("N", "L", "R")
SUN = {symbol: symbol for symbol in "NLRVFA"} | {"paced": "/"}
RAHHAL = {label: aami.AAMI[label] for label in "NSVF"}
STRIP_SECONDS = 10
ZHAI_OWN_SECONDS = 300


def _beats_per_strip(record: PhysioNetRecord) -> Anchors:
    """Strip centres, and each strip's count of beats in each of Le's classes."""
    centres, (times, labels) = grid(record, STRIP_SECONDS), classify_beats(record, LE)
    counts = np.zeros((len(centres) + 1, len(LE)), dtype=int)
    np.add.at(counts, ((times // STRIP_SECONDS).astype(int), labels), 1)
    return centres, counts[:-1]


def _huang(record: PhysioNetRecord) -> Anchors:
    """V or A if the strip holds such a beat, else its commonest beat. Strips with other beats are left out."""
    centres, counts = _beats_per_strip(record)
    plain, ectopic = counts[:, :3], counts[:, 3:5]
    labels = np.where(ectopic.any(1), 3 + ectopic.argmax(1), plain.argmax(1))
    return centres, np.where(counts.any(1) & (counts[:, 5] == 0), labels, -1)


def _le(record: PhysioNetRecord) -> Anchors:
    centres, counts = _beats_per_strip(record)
    return centres, np.where(counts.any(1), counts.argmax(1), -1)


@register_task
def huang_beats(dev: bool = False) -> Task:
    """Which of five beat types marks a 10 s strip, on unseen patients."""
    return Pool(HUANG, physionet("mitdb"), _huang, SEGMENTS).by_patient(dev)


@register_task
def huang_beats_paper(fold: int = 0) -> Task:
    """Huang's five types in 10 s strips, at most 500 of each, split at random."""
    return Pool(HUANG, physionet("mitdb"), _huang, SEGMENTS).at_random(fold, counts=[500] * 5)


@register_task
def le_beats(dev: bool = False) -> Task:
    """The commonest of six beat types in a 10 s strip, on unseen patients."""
    return Pool(LE, physionet("mitdb"), _le, {**SEGMENTS, "scored": LE_SCORED}).by_patient(dev)


@register_task
def le_beats_paper(fold: int = 0) -> Task:
    """The commonest of six beat types in a 10 s strip; every tenth strip of each record is tested."""
    check_fold(fold, 10)
    records = physionet("mitdb")

    def build(name: str) -> Split:
        whole = examples_of(records, _le)
        return whole.take((whole.time // STRIP_SECONDS % 10 == fold) == (name == "test"))

    return Task(tuple(LE), {"train": records, "test": records}, build, False, LE_SCORED, "segment")


@register_task
def sun_beats(dev: bool = False) -> Task:
    """Seven beat types, on unseen patients."""
    return beats_of(SUN).by_patient(dev)


@register_task
def sun_beats_paper(fold: int = 0) -> Task:
    """Seven beat types, 800 of each, split at random."""
    return beats_of(SUN).at_random(fold, counts=[800] * 7)


@register_task
def kumar_beats(dev: bool = False) -> Task:
    """The five AAMI classes over all 48 records, paced ones included, on unseen patients."""
    return beats_of(aami.AAMI).by_patient(dev)


@register_task
def kumar_beats_paper(fold: int = 0) -> Task:
    """The five AAMI classes over all 48 records, split 80/20 at random like the Kaggle heartbeat files."""
    return beats_of(aami.AAMI).at_random(fold)


@register_task
def rahhal_beats(dev: bool = False) -> Task:
    """N, S, V or F: train on DS1; test on DS2, on svdb as `external`, and on incartdb if it is there."""
    task = beats_of(RAHHAL, sorted(DS1 + DS2), scored=aami.SCORED).by_patient(dev)
    others = {} if dev else {"external": physionet("svdb", SVDB_TEST), "incartdb": physionet("incartdb")}
    others = {name: records for name, records in others.items() if records}
    return replace(
        task,
        records={**task.records, **others},
        optional=() if dev else ("incartdb",),
        build=lambda name: label_beats(others[name], RAHHAL) if name in others else task.build(name),
    )


@register_task
def rahhal_beats_paper(fold: int = 0) -> Task:
    """N, S, V or F in DS1 and DS2, split 80/20 at random."""
    return beats_of(RAHHAL, sorted(DS1 + DS2), scored=aami.SCORED).at_random(fold)


@register_task
def zhai_beats_paper(record: int | None = None) -> Task:
    """Patient-specific: a pool from the 100 series plus the first 5 minutes of the 200 series; the rest is tested.

    One model serves all 24 patients, or with `record` only that one, as in the paper.
    """
    pool, own = (physionet("mitdb", sorted(name for name in DS1 + DS2 if name[0] == series)) for series in "12")
    if record is not None:
        if str(record) not in (names := [one.name for one in own]):
            raise unknown("200-series record", record, names)
        own = physionet("mitdb", [str(record)])

    def build(name: str) -> Split:
        whole = label_beats(own if name == "test" else pool + own, aami.AAMI)
        if name == "test":
            return whole.take(whole.time >= ZHAI_OWN_SECONDS)
        # Classes 0 to 4 are the pool's, of which a sample is kept so that it does not drown the patient's own beats.
        is_own = whole.record >= len(pool)
        whole = replace(whole, label=whole.label + 5 * is_own).take(~is_own | (whole.time < ZHAI_OWN_SECONDS))
        kept = at_most(whole, [75 * len(own)] * 5 + [len(whole)] * 5)
        return replace(kept, label=kept.label % 5)

    return Task(aami.LABELS, {"train": pool + own, "test": own}, build, patient_wise=False, scored=aami.SCORED)
