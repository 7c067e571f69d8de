"""Tasks with one label per record: CinC 2017, and screening for paroxysmal AF."""

from collections.abc import Mapping
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from zoo.errors import ZooError
from zoo.records.databases import DATABASES
from zoo.records.sources import PhysioNetRecord, physionet
from zoo.tasks.labelling import SEGMENTS, Anchors, Pool, grid
from zoo.tasks.registry import register_task
from zoo.tasks.task import Task

CINC_LABELS, CINC_CLASSES = ("N", "AF", "other", "noise"), {"N": 0, "A": 1, "O": 2, "~": 3}
CINC_SETTINGS = {**SEGMENTS, "scored": CINC_LABELS[:3]}
PAF_LABELS = ("normal", "PAF")
PAF_SECONDS = 30


@lru_cache(maxsize=4)
def _reference(path: Path, modified: int) -> dict[str, str]:
    rows = (line.partition(",") for line in path.read_text(errors="replace").split())
    return {name: label for name, _, label in rows}


def strip_label(record: PhysioNetRecord, classes: Mapping[str, int]) -> int:
    path = record.folder / DATABASES["cinc2017"].label_files[0]
    label = _reference(path, path.stat().st_mtime_ns).get(record.name)
    if label not in CINC_CLASSES:
        raise ZooError(f"{path} has no valid label for {record.name}. Delete it and run `zoo data fetch cinc2017`.")
    return classes.get(label, -1)


def strip_segments(record: PhysioNetRecord, classes: Mapping[str, int], seconds: float) -> Anchors:
    """The segments of a CinC strip, each with the strip's label."""
    times = grid(record, seconds)
    return times, np.full(len(times), strip_label(record, classes))


def _whole_strip(record: PhysioNetRecord) -> Anchors:
    fs, length, _ = record.header()
    return np.array([length / fs / 2]), np.array([strip_label(record, {"N": 0, "A": 1})])


_nine_seconds = partial(strip_segments, classes=CINC_CLASSES, seconds=9)


@register_task
def cinc2017(dev: bool = False) -> Task:
    """Normal, AF, other or noisy, in 9 s segments. There are no patient ids, so the split is by strip."""
    return Pool(CINC_LABELS, physionet("cinc2017"), _nine_seconds, CINC_SETTINGS).by_patient(dev)


@register_task
def cinc2017_paper(fold: int = 0) -> Task:
    """Normal, AF, other or noisy, in 9 s segments split at random into six folds."""
    return Pool(CINC_LABELS, physionet("cinc2017"), _nine_seconds, CINC_SETTINGS).at_random(fold, 6)


@register_task
def cinc2017_af(dev: bool = False) -> Task:
    """AF against normal, one example at the centre of each strip, split by strip."""
    return Pool(CINC_LABELS[:2], physionet("cinc2017"), _whole_strip, SEGMENTS).by_patient(dev)


@register_task
def cinc2017_af_paper(fold: int = 0) -> Task:
    """AF against normal, one example at the centre of each strip, in Li's ten random folds."""
    return Pool(CINC_LABELS[:2], physionet("cinc2017"), _whole_strip, SEGMENTS).at_random(fold, 10)


def _paf(record: PhysioNetRecord) -> Anchors:
    times = grid(record, PAF_SECONDS)
    return times, np.full(len(times), int(record.name.startswith("p")))


@register_task
def paf_screening(dev: bool = False) -> Task:
    """Whether 30 s outside any episode comes from someone with paroxysmal AF, on unseen people."""
    return Pool(PAF_LABELS, physionet("afpdb"), _paf, SEGMENTS).by_patient(dev)


@register_task
def paf_screening_paper(fold: int = 0) -> Task:
    """Screening for paroxysmal AF in 30 s segments, split at random into three folds."""
    return Pool(PAF_LABELS, physionet("afpdb"), _paf, SEGMENTS).at_random(fold, 3)
