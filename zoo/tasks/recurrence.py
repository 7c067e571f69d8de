"""The two stages of the recurrence-plot paper."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from zoo.records.annotations import inside
from zoo.records.sources import PhysioNetRecord, physionet
from zoo.tasks.labelling import AT_250_HZ, Anchors, Pool, all_of, classify_beats, examples_of, grid
from zoo.tasks.protocol import DS1, DS2
from zoo.tasks.registry import register_task
from zoo.tasks.splits import at_most
from zoo.tasks.task import Split, Task

STAGE1 = ("noise", "VF", "other")
NOISE, VF, OTHER = range(3)
SEGMENT_SECONDS = 2
STAGE2 = {"AF": "", "N": "N", "PAC": "A", "PVC": "V"}
STAGE2_SIX = STAGE2 | {"L": "L", "R": "R"}
AF, NORMAL = range(2)
RESERVED = {"AF": 800, "N": 400, "PAC": 400, "PVC": 400, "noise": 400, "VF": 400}
"""The segments on which the paper tries both stages together."""


def _stage1(record: PhysioNetRecord) -> Anchors:
    """Each 2 s takes the label of its centre. VF beneath noise is VF."""
    times = grid(record, SEGMENT_SECONDS)
    if record.database == "nstdb":
        return times, np.full(len(times), NOISE)
    annotations, leads = record.annotations(), record.header()[2]
    centres = times * annotations.fs
    is_noise = inside(centres, annotations.noise_spans(leads.index("MLII") if "MLII" in leads else 0))
    return times, np.select([inside(centres, annotations.vf_spans()), is_noise], [VF, NOISE], OTHER)


def _stage1_pool() -> Pool:
    return Pool(STAGE1, all_of("mitdb", "vfdb", "cudb", "nstdb", "afdb"), _stage1, AT_250_HZ)


@register_task
def rp_stage1(dev: bool = False) -> Task:
    """Noise, VF or other, for every 2 s of unseen patients."""
    return _stage1_pool().by_patient(dev)


@register_task
def rp_stage1_paper(fold: int = 0, three_way: bool = False, reserve: bool = False) -> Task:
    """Noise, VF or other, in the paper's numbers, split at random.

    `three_way` splits 70/15/15 instead of into five folds. `reserve` leaves out `reserved_segments`.
    """

    def labeller(record: PhysioNetRecord) -> Anchors:
        times, labels = _stage1(record)
        gives_other = record.database in ("mitdb", "afdb")
        return times, np.where((labels != OTHER) | gives_other, labels, -1)

    pool = replace(_stage1_pool(), labeller=labeller, refine=_without_reserved if reserve else None)
    return pool.at_random(fold, counts=(4256, 4430, 20531), three_way=three_way)


def _stage2(record: PhysioNetRecord, classes: Mapping[str, str]) -> Anchors:
    """A beat's own label wins; a normal beat within AF is AF."""
    annotations = record.annotations()
    if record.database == "afdb":  # it has rhythms, but no audited beats
        times = record.detected_beat_times()
        return times, np.where(inside(times * annotations.fs, annotations.rhythm_spans({"AFIB"})), AF, -1)
    times, labels = classify_beats(record, classes)
    in_af = inside(np.rint(times * annotations.fs), annotations.rhythm_spans({"AFIB"}))
    return times, np.where((labels == NORMAL) & in_af, AF, labels)


def _stage2_pool(classes: Mapping[str, str]) -> Pool:
    optional = physionet("afdb")
    records = physionet("mitdb", sorted(DS1 + DS2)) + optional
    settings = {"common_fs": 250 if optional else None, "optional": ("afdb",)}
    return Pool(classes, records, partial(_stage2, classes=classes), settings)


@register_task
def rp_stage2(dev: bool = False) -> Task:
    """AF, normal, PAC or PVC, for every such beat of unseen patients."""
    return _stage2_pool(STAGE2).by_patient(dev)


@register_task
def rp_stage2_paper(fold: int = 0, three_way: bool = False, reserve: bool = False) -> Task:
    """AF, normal, PAC or PVC, in the paper's numbers, split at random.

    `three_way` splits 70/15/15 instead of into five folds. `reserve` leaves out the beats of `reserved_segments`.
    """
    pool = replace(_stage2_pool(STAGE2), refine=_without_reserved if reserve else None)
    return pool.at_random(fold, counts=(6488, 7228, 2559, 3365), three_way=three_way)


@register_task
def rp_stage2_six(dev: bool = False) -> Task:
    """The second stage with left and right bundle branch block too, on unseen patients."""
    return _stage2_pool(STAGE2_SIX).by_patient(dev)


@register_task
def rp_stage2_six_paper(fold: int = 0) -> Task:
    """The second stage with left and right bundle branch block too, every beat, split at random."""
    return _stage2_pool(STAGE2_SIX).at_random(fold)


def reserved_segments() -> Split:
    """2 s segments that neither stage trains on under `reserve`, labelled as in RESERVED.

    The anchor is a beat of that class within the segment, or the centre for noise and VF.
    """
    beat_records = set(_stage2_pool(STAGE2).records)

    def candidates(record: PhysioNetRecord) -> Anchors:
        centres, screened = _stage1(record)
        is_stopped = screened != OTHER
        times, labels = centres[is_stopped], len(STAGE2) + screened[is_stopped]
        if record not in beat_records:
            return times, labels
        beat_times, beat_labels = _stage2(record, STAGE2)
        # One beat speaks for each segment: an ectopic one if there is any, since those classes come last.
        ectopic_first = np.argsort(-beat_labels, kind="stable")
        segments, first = np.unique(_segment(beat_times[ectopic_first]), return_index=True)
        chosen = ectopic_first[first][np.isin(segments, np.flatnonzero(~is_stopped))]
        return np.concatenate([times, beat_times[chosen]]), np.concatenate([labels, beat_labels[chosen]])

    return at_most(examples_of(_stage1_pool().records, candidates), list(RESERVED.values()))


def segment_centres(times: np.ndarray) -> np.ndarray:
    """Of the first stage's segments that hold these instants."""
    return (_segment(times) + 0.5) * SEGMENT_SECONDS


def _segment(times: np.ndarray) -> np.ndarray:
    return (times // SEGMENT_SECONDS).astype(int)


def _without_reserved(whole: Split) -> Split:
    def places(split: Split) -> list[tuple[str, int]]:
        ids = [record.id for record in split.records]
        return [(ids[record], segment) for record, segment in zip(split.record, _segment(split.time), strict=True)]

    reserved = set(places(reserved_segments()))
    return whole.take(np.array([place not in reserved for place in places(whole)]))
