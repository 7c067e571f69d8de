"""Tasks with one label per record: CinC 2017, and screening for paroxysmal AF."""

from collections.abc import Mapping
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from zoo.errors import ZooError
from zoo.records.databases import DATABASES
from zoo.records.sources import PhysioNetRecord, physionet
from zoo.tasks.labelling import Anchors, grid, labelled_only, patient_wise_task, shared_patient_task
from zoo.tasks.registry import register_task
from zoo.tasks.task import Task, label_records

CINC_LABELS, CINC_CLASSES = ("N", "AF", "other", "noise"), {"N": 0, "A": 1, "O": 2, "~": 3}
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
    return labelled_only(times, np.full(len(times), strip_label(record, classes)))


def _whole_strip(record: PhysioNetRecord) -> Anchors:
    fs, length, _ = record.header()
    return labelled_only(np.array([length / fs / 2]), np.array([strip_label(record, {"N": 0, "A": 1})]))


def is_af_strip(record: PhysioNetRecord) -> bool:
    return strip_label(record, CINC_CLASSES) == CINC_LABELS.index("AF")


_cinc_segments = partial(label_records, labeller=partial(strip_segments, classes=CINC_CLASSES, seconds=9))


@register_task
def cinc2017(dev: bool = False) -> Task:
    """Normal, AF, other or noisy, in 9 s segments. There are no patient ids, so the split is by strip."""
    return patient_wise_task(
        CINC_LABELS, physionet("cinc2017"), _cinc_segments, dev, unit="segment", scored=CINC_LABELS[:3]
    )


@register_task
def cinc2017_paper(fold: int = 0) -> Task:
    """Normal, AF, other or noisy, in 9 s segments split at random into six folds."""
    records = physionet("cinc2017")
    return shared_patient_task(CINC_LABELS, records, _cinc_segments, fold, 6, unit="segment", scored=CINC_LABELS[:3])


@register_task
def cinc2017_af(dev: bool = False) -> Task:
    """AF against normal, one example at the centre of each strip, split by strip."""
    labeller = partial(label_records, labeller=_whole_strip)
    return patient_wise_task(CINC_LABELS[:2], physionet("cinc2017"), labeller, dev, unit="segment")


@register_task
def cinc2017_af_paper(fold: int = 0) -> Task:
    """AF against normal, one example at the centre of each strip, in Li's ten random folds."""
    labeller = partial(label_records, labeller=_whole_strip)
    return shared_patient_task(CINC_LABELS[:2], physionet("cinc2017"), labeller, fold, 10, unit="segment")


def _paf(record: PhysioNetRecord) -> Anchors:
    times = grid(record, PAF_SECONDS)
    return times, np.full(len(times), int(record.name.startswith("p")))


@register_task
def paf_screening(dev: bool = False) -> Task:
    """Whether 30 s outside any episode comes from someone with paroxysmal AF, on unseen people."""
    return patient_wise_task(PAF_LABELS, physionet("afpdb"), partial(label_records, labeller=_paf), dev, unit="segment")


@register_task
def paf_screening_paper(fold: int = 0) -> Task:
    """Screening for paroxysmal AF in 30 s segments, split at random into three folds."""
    return shared_patient_task(
        PAF_LABELS, physionet("afpdb"), partial(label_records, labeller=_paf), fold, 3, unit="segment"
    )
