"""Strips that lie wholly within one annotated rhythm: the tasks of Acharya, Wu and Lai."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from zoo.errors import unknown
from zoo.records.annotations import merge_spans
from zoo.records.databases import DATABASES
from zoo.records.sources import PhysioNetRecord, physionet
from zoo.tasks.challenges import strip_segments
from zoo.tasks.labelling import AT_250_HZ, NO_SPANS, SEGMENTS, Anchors, Pool, all_of, segments_within
from zoo.tasks.registry import register_task
from zoo.tasks.task import Split, Task

ACHARYA = ("NSR", "AF", "AFL", "VF")
ACHARYA_COUNTS = {2: (902, 18804, 1840, 163), 5: (361, 7521, 736, 65)}
WU = {
    "NSR": {"N"},
    "P": {"P"},
    "AB": {"AB"},
    "AF": {"AFIB"},
    "AFL": {"AFL"},
    "VF": {"VFL"},
    "BI": {"BI"},
    "PVC": {"B", "T"},
    "SBR": {"SBR"},
    "VT": {"VT"},
    "SVTA": {"SVTA"},
    "noise": set(),
}
WU_ONE_PERSON = ("AB", "SBR")
"""Atrial bigeminy is all from record 222, and all but 32 s of sinus bradycardia from 232."""
WU_UNTESTED = ("VF", "BI")
"""The only held-out records with these are twins of training records."""
WU_SNR_DB = (6, 24)
WU_OPTIONAL = ("afdb", "ltafdb", "nsrdb")
WU_SECONDS = 10
AF_LABELS = ("not AF", "AF")
PARTLY_ANNOTATED = ("ltafdb", "nsrdb")
"""Their annotations may begin late, and end hours before the signal."""
LONGEST_PAUSE_SECONDS = 30


def _sinus_spans(record: PhysioNetRecord) -> np.ndarray:
    annotations = record.annotations()
    if record.database == "nsrdb":  # all sinus rhythm, so it has no rhythm notes
        return np.array([[0, annotations.length]])
    return NO_SPANS if record.database == "afdb" else annotations.rhythm_spans({"N"})  # afdb's N is "anything else"


def _unannotated_spans(record: PhysioNetRecord) -> np.ndarray:
    """Before the first marked beat, after the last, and wherever none is marked for longer than a heart pauses."""
    if record.database not in PARTLY_ANNOTATED:
        return NO_SPANS
    annotations = record.annotations()
    edges = np.concatenate([[0], annotations.beats()[0], [annotations.length]])
    gaps = np.column_stack([edges[:-1], edges[1:]])
    is_unannotated = np.diff(edges) > LONGEST_PAUSE_SECONDS * annotations.fs
    is_unannotated[[0, -1]] = True
    return merge_spans(gaps[is_unannotated])


def _acharya(record: PhysioNetRecord, seconds: int, paper_sources: bool, sinus_record: int | None = None) -> Anchors:
    annotations = record.annotations()
    brackets = annotations.bracket_spans() if record.database == "cudb" else NO_SPANS  # mitdb's are flutter
    spans = [_sinus_spans(record), annotations.rhythm_spans({"AFIB"}), annotations.rhythm_spans({"AFL"})]
    if paper_sources and record.database == "cudb":
        spans = [NO_SPANS] * 3
    if sinus_record is not None and record.id != f"mitdb/{sinus_record}":
        spans[0] = NO_SPANS
    spans.append(merge_spans(brackets, annotations.rhythm_spans({"VF"})))
    return segments_within(spans, [annotations.vf_spans()] * 3 + [NO_SPANS], annotations.fs, seconds)


def _acharya_task(seconds: int, dev: bool) -> Task:
    labeller = partial(_acharya, seconds=seconds, paper_sources=False)
    return Pool(ACHARYA, all_of("mitdb", "vfdb", "cudb", "afdb"), labeller, AT_250_HZ).by_patient(dev)


def _acharya_paper_task(seconds: int, fold: int, sinus_record: int | None) -> Task:
    if sinus_record is not None and str(sinus_record) not in (names := DATABASES["mitdb"].known_records):
        raise unknown("mitdb record", sinus_record, names)
    segments = partial(_acharya, seconds=seconds, paper_sources=True, sinus_record=sinus_record)
    pool = Pool(ACHARYA, all_of("mitdb", "cudb", "afdb"), segments, AT_250_HZ)
    return pool.at_random(fold, 10, ACHARYA_COUNTS[seconds])


@register_task
def acharya_2s(dev: bool = False) -> Task:
    """Sinus rhythm, AF, atrial flutter or VF, in 2 s of unseen patients."""
    return _acharya_task(2, dev)


@register_task
def acharya_5s(dev: bool = False) -> Task:
    """Sinus rhythm, AF, atrial flutter or VF, in 5 s of unseen patients."""
    return _acharya_task(5, dev)


@register_task
def acharya_2s_paper(fold: int = 0, sinus_record: int | None = None) -> Task:
    """Acharya's four rhythms in 2 s, from the paper's sources, in ten random folds.

    `sinus_record` takes all sinus rhythm from one mitdb record: the paper's count is exactly one record's worth.
    """
    return _acharya_paper_task(2, fold, sinus_record)


@register_task
def acharya_5s_paper(fold: int = 0, sinus_record: int | None = None) -> Task:
    """Acharya's four rhythms in 5 s, from the paper's sources, in ten random folds.

    `sinus_record` is as in acharya_2s_paper.
    """
    return _acharya_paper_task(5, fold, sinus_record)


def _wu(record: PhysioNetRecord, hop: float) -> Anchors:
    fs, length, leads = record.header()
    if record.database == "nstdb":
        all_noise = [NO_SPANS] * (len(WU) - 1) + [np.array([[0, length]])]
        return segments_within(all_noise, [NO_SPANS] * len(WU), fs, WU_SECONDS, hop)
    annotations = record.annotations()
    noise = annotations.noise_spans(leads.index("MLII") if "MLII" in leads else 0)
    spans = [_sinus_spans(record), *(annotations.rhythm_spans(names) for names in list(WU.values())[1:-1]), noise]
    unannotated = _unannotated_spans(record)
    avoid = [merge_spans(noise, unannotated)] * (len(WU) - 1) + [unannotated]
    return segments_within(spans, avoid, fs, WU_SECONDS, hop)


def _wu_pool(hop: float, leave_out: Sequence[str] = (), **settings: Any) -> Pool:
    def with_noise(split: Split) -> Split:
        """Every other strip, noise aside, gets recorded noise at a ratio fixed by its place."""
        split = split.take(~np.isin(split.label, [list(WU).index(label) for label in leave_out]))
        draw = (split.time * 0.6180339887498949 / hop) % 1
        snr_db = np.interp(draw, (0, 0.5), WU_SNR_DB)
        return replace(split, snr_db=np.where((draw < 0.5) & (split.label != len(WU) - 1), snr_db, np.inf))

    settings |= {**SEGMENTS, "optional": WU_OPTIONAL, "common_fs": 125, "adds_noise": True}
    return Pool(WU, all_of("mitdb", "vfdb", "nstdb", *WU_OPTIONAL), partial(_wu, hop=hop), settings, with_noise)


@register_task
def wu_rhythms(dev: bool = False) -> Task:
    """Wu's 12 rhythms in 10 s of unseen patients, with added noise. AB and SBR, from one person each, are left out."""
    unscored = WU_ONE_PERSON if dev else WU_ONE_PERSON + WU_UNTESTED
    scored = tuple(label for label in WU if label not in unscored)
    return _wu_pool(5, WU_ONE_PERSON, scored=scored).by_patient(dev)


@register_task
def wu_rhythms_paper(fold: int = 0) -> Task:
    """Wu's 12 rhythms in 10 s strips that do not overlap, with added noise, in five random folds."""
    # The digest keeps a run on the first release's overlapping strips from being reused.
    return _wu_pool(WU_SECONDS, data_digest="disjoint strips").at_random(fold, counts=[1000] * len(WU))


def _af_or_not(record: PhysioNetRecord) -> Anchors:
    if record.database == "cinc2017":
        return strip_segments(record, {"N": 0, "O": 0, "A": 1}, 10)
    annotations = record.annotations()
    others = annotations.rhythm_spans(annotations.rhythm_names() - {"AFIB", "ASYS"})
    spans = [others, annotations.rhythm_spans({"AFIB"})]
    return segments_within(spans, [annotations.vf_spans()] * 2, annotations.fs, 10)


@register_task
def af_or_not(dev: bool = False) -> Task:
    """AF or any other rhythm, in 10 s of unseen patients."""
    records = all_of("mitdb", "vfdb", "cudb", "cinc2017", "afdb")
    return Pool(AF_LABELS, records, _af_or_not, AT_250_HZ).by_patient(dev)


@register_task
def af_or_not_paper(fold: int = 0) -> Task:
    """AF or not in 10 s, in five random folds: of afdb as in the paper, or of mitdb without it."""
    records = physionet("afdb") or physionet("mitdb")
    return Pool(AF_LABELS, records, _af_or_not, AT_250_HZ).at_random(fold)
