"""Where each P wave, QRS complex and T wave begins and ends, as LUDB's cardiologists marked them in every lead."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from zoo.records.noisy import NoisyRecord
from zoo.records.sources import PhysioNetRecord, Source, physionet
from zoo.tasks.corpus import UNKNOWN, Corpus, Labels, Steps
from zoo.tasks.general.labels import WAVES
from zoo.tasks.ptbxl import ptbxl
from zoo.tasks.registry import register_task
from zoo.tasks.splits import SPLIT_SEED, check_fold
from zoo.tasks.task import Split, Task, label_records

LABELS = tuple(WAVES)
NONE, P, QRS, T = range(len(LABELS))
TRACK = "wave"
WAVE = np.dtype([("label", "i8"), ("onset", "f8"), ("end", "f8")])
"""An index into LABELS, and seconds. A boundary that is not marked is NaN."""
FOLDS, LEADS = 5, 12
QUIET_SECONDS = 0.02
"""No wave lies this close before the first mark or after the last. Without it, both would be learned from one side."""
UNMARKED = {"SR": 300, "1AVB": 200, "AFIB": 150, "CLBBB": 100, "CRBBB": 100, "STACH": 100, "LNGQT": 50, "AFLT": 60}
"""The most ECGs to take with each of PTB-XL's statements."""
SINUS, LONG_PR = "sinus rhythm", "first-degree block"
"""The findings of an unmarked ECG. One that is not in sinus rhythm is in AF or flutter."""


@register_task
def ludb_waves(fold: int = 0, dev: bool = False) -> Task:
    """P, QRS and T along each of LUDB's leads, in five folds by person. Examples are the middles of waves and rests.

    For making choices, `dev` leaves the fold's people out altogether, and tests on those of the next fold.
    """
    check_fold(fold, FOLDS)
    people, tested = physionet("ludb"), (fold + dev) % FOLDS
    sides = {"train": set(range(FOLDS)) - {fold, tested}, "test": {tested}}
    records = {
        name: [replace(one, lead=lead) for one in people if _fold_of(one) in folds for lead in range(LEADS)]
        for name, folds in sides.items()
    }

    def build(name: str) -> Split:
        return label_records(records[name], _middles)

    corpus = Corpus({TRACK: LABELS}, (), {"ludb": 1}, _labels_of)
    return Task(LABELS, records, build, True, LABELS[P:], "segment", corpus=corpus)


@register_task
def ludb_waves_plus(fold: int = 0, dev: bool = False) -> Task:
    """`ludb_waves`, with ECGs of PTB-XL's folds 1-8 for self-training, mostly of kinds that LUDB has few of."""
    task, other = ludb_waves(fold, dev), ptbxl("all")
    assert task.corpus
    ecgs = other.build("train")

    def has(*codes: str) -> np.ndarray:
        return ecgs.label[:, np.isin(other.labels, codes)].sum(1) > 0

    is_sinus, has_long_pr = has("SR", "SBRAD", "STACH", "SARRH"), has("1AVB")
    is_clear = (is_sinus != has("AFIB", "AFLT")) & ~has("PACE", "2AVB", "3AVB")
    shuffled = np.random.default_rng(SPLIT_SEED).permutation(np.flatnonzero(is_clear))
    chosen = np.unique(np.concatenate([shuffled[has(code)[shuffled]][:most] for code, most in UNMARKED.items()]))
    known = {ecgs.records[one].id: Labels(findings={SINUS: is_sinus[one], LONG_PR: has_long_pr[one]}) for one in chosen}
    records = {**task.records, "train": [*task.records["train"], *(ecgs.records[index] for index in chosen)]}
    corpus = replace(task.corpus, labels_of=lambda record: known.get(record.id) or _labels_of(record))
    return replace(task, records=records, corpus=corpus)


def _labels_of(lead: Source) -> Labels:
    return Labels({TRACK: as_steps(marked_waves(lead))})


def _fold_of(record: PhysioNetRecord) -> int:
    return int(record.name.rpartition("/")[2]) % FOLDS


@lru_cache(maxsize=200 * LEADS)
def marked_waves(record: Source) -> np.ndarray:
    """One lead's WAVE rows. Each wave's peak lies between brackets, of which a few are missing."""
    record = record.clean if isinstance(record, NoisyRecord) else record
    assert isinstance(record, PhysioNetRecord)
    marks = record.annotations(record.lead_names()[record.lead or 0])
    symbols, seconds = np.pad(marks.symbols, 1), np.pad(marks.samples / marks.fs, 1)
    peaks = np.flatnonzero(np.isin(symbols, list(WAVES.values())[P:]))
    waves = np.empty(len(peaks), WAVE)
    waves["label"] = [list(WAVES.values()).index(symbol) for symbol in symbols[peaks]]
    waves["onset"] = np.where(symbols[peaks - 1] == "(", seconds[peaks - 1], np.nan)
    waves["end"] = np.where(symbols[peaks + 1] == ")", seconds[peaks + 1], np.nan)
    return waves


def as_steps(waves: np.ndarray) -> Steps:
    """Unknown in the first and last beats, which are unmarked, and around a wave that lacks a boundary."""
    if not len(waves):
        return Steps.constant(UNKNOWN)
    edges = np.column_stack([waves["onset"], waves["end"]]).ravel()
    starts = np.concatenate([[edges[0] - QUIET_SECONDS], edges, [edges[-1] + QUIET_SECONDS]])
    labels = np.full(len(starts), NONE)
    labels[1:-1:2] = waves["label"]
    is_marked = np.isfinite(starts)
    labels[~np.append(is_marked[1:], False)] = UNKNOWN
    return Steps(np.maximum.accumulate(starts[is_marked]), labels[is_marked])


def _middles(record: Source) -> tuple[np.ndarray, np.ndarray]:
    starts, labels = as_steps(marked_waves(record))
    is_known = (labels[:-1] != UNKNOWN) & (np.diff(starts) > 0)
    return (starts[:-1] + starts[1:])[is_known] / 2, labels[:-1][is_known]
