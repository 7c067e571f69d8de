"""The task behind the first stage of `zoo predict`: what each instant of any lead shows.

Each database's annotations become answers to separate questions, so that any one of them may stay unknown.
"""

from collections.abc import Callable, Mapping

import numpy as np

from zoo.records.annotations import UNREADABLE, Annotations, merge_spans
from zoo.records.sources import PhysioNetRecord, Source
from zoo.tasks.aami import AAMI
from zoo.tasks.challenges import CINC_LABELS
from zoo.tasks.corpus import UNKNOWN, Corpus, Labels, Steps
from zoo.tasks.general import corpus_task, fold_people, usable_people
from zoo.tasks.general import labels as general
from zoo.tasks.protocol import DS1_FOLDS
from zoo.tasks.registry import register_task
from zoo.tasks.task import Task

SHARES = {"cinc2017": 0.28, "mitdb": 0.16, "svdb": 0.12, "vfdb": 0.19, "cudb": 0.14, "ludb": 0.07, "afpdb": 0.04}
PACED = ("mitdb/102", "mitdb/107")
QUESTIONS = {
    "ecg": ("present", "absent"),
    "noise": ("clean", "noisy"),
    "vf": ("other", "VF"),
    "vt": ("other", "VT"),
    "af": ("other", "AF"),
    "paced": ("other", "paced"),
}
TRACKS = QUESTIONS | {name: general.TRACKS[name] for name in ("beat", "wave")}
"""Beats and waves are taught only because they help to tell AF from ectopic beats."""
NO, YES = 0, 1
VENTRICULAR_RHYTHMS = {"VT", "VF", "VFL", "HGEA", "IVR", "VER", "ASYS"}
"""While one of these lasts, a rhythm note says nothing of the atria."""
DISORDERED_VT = ("vfdb/423", "vfdb/427", "vfdb/602", "vfdb/612")
"""Model-labelled: what their notes call VT has no repeating complexes, and elsewhere such waves are marked as VF."""
NEAR_SECONDS, LONGEST_VT_INTERVAL = 5, 0.6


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


def labels_of(record: Source) -> Labels:
    assert isinstance(record, PhysioNetRecord)
    known = general.labels_of(record)
    tracks = {name: steps for name, steps in known.tracks.items() if name in TRACKS}
    return Labels(tracks | ANSWERS[record.database](record, known), own_class=known.own_class)


def _throughout(**answers: int) -> dict[str, Steps]:
    return {name: Steps.constant(answer) for name, answer in answers.items()}


def _is_called(known: Labels, track: str, *labels: str) -> bool:
    return track in known.tracks and general.TRACKS[track][known.tracks[track].labels[0]] in labels


def _cinc(record: PhysioNetRecord, known: Labels) -> dict[str, Steps]:
    kind = CINC_LABELS[known.own_class]
    if kind == "noise":  # many of these still show some beats
        return _throughout(vf=NO, vt=NO)
    answers = _throughout(ecg=NO, noise=UNKNOWN, vf=NO, af=int(kind == "AF"))  # a readable strip may have noisy seconds
    return answers if kind == "other" else answers | _throughout(vt=NO, paced=NO)


def _ludb(record: PhysioNetRecord, known: Labels) -> dict[str, Steps]:
    answers = _throughout(ecg=NO, noise=NO, vf=NO, vt=NO, paced=int(_is_called(known, "conduction", "paced")))
    if _is_called(known, "rhythm", "sinus", "AF"):
        answers |= _throughout(af=int(_is_called(known, "rhythm", "AF")))
    return answers


def _afpdb(record: PhysioNetRecord, known: Labels) -> dict[str, Steps]:
    """Its half hours were chosen to hold no AF."""
    return _throughout(vf=NO, af=NO, paced=NO)


def _steps(marks: Annotations, elsewhere: int, *layers: tuple[int, np.ndarray]) -> Steps:
    """Spans in samples, each layer over those before it."""
    layered = Steps.of_spans({number: merge_spans(spans) for number, (_, spans) in enumerate(layers)}, marks.fs)
    return Steps(layered.starts, np.array([*(answer for answer, _ in layers), elsewhere])[layered.labels])


def _around(samples: np.ndarray, marks: Annotations, seconds: float) -> np.ndarray:
    return (samples[:, None] + round(seconds * marks.fs) * np.array([-1, 1])).clip(0)


def _unreadable(marks: Annotations) -> np.ndarray:
    is_mark = marks.symbols == "~"
    spans = np.column_stack([marks.samples[is_mark], np.append(marks.samples[is_mark], marks.length)[1:]])
    return spans[marks.subtypes[is_mark] == UNREADABLE]


def _fast_ventricular_runs(marks: Annotations) -> np.ndarray:
    samples, symbols = marks.beats()
    is_ventricular = np.isin(symbols, list(AAMI["V"]))
    is_run = is_ventricular[:-2] & is_ventricular[1:-1] & is_ventricular[2:]
    is_run &= samples[2:] - samples[:-2] < 2 * LONGEST_VT_INTERVAL * marks.fs
    margin = round(0.15 * marks.fs)
    return np.column_stack([samples[:-2] - margin, samples[2:] + margin])[is_run].clip(0)


def _with_rhythm_notes(record: PhysioNetRecord, known: Labels) -> dict[str, Steps]:
    marks = record.annotations()
    named, vf = marks.rhythm_spans(marks.rhythm_names()), marks.vf_spans()
    no_atria = merge_spans(vf, marks.rhythm_spans(VENTRICULAR_RHYTHMS | {"AFL", "P"}))
    return {
        "ecg": _steps(marks, NO, (UNKNOWN, marks.noise_spans(record.lead or 0)), (YES, _unreadable(marks))),
        "vf": _steps(marks, NO, (YES, vf)),
        "vt": _steps(marks, UNKNOWN, (NO, named), (YES, marks.rhythm_spans({"VT"})), (UNKNOWN, vf)),
        "af": _steps(marks, UNKNOWN, (NO, named), (YES, marks.rhythm_spans({"AFIB"})), (UNKNOWN, no_atria)),
        "paced": _steps(marks, UNKNOWN, (NO, named), (YES, marks.rhythm_spans({"P"}))),
    }


def _vfdb(record: PhysioNetRecord, known: Labels) -> dict[str, Steps]:
    """Beneath a note of noise a ventricular rhythm may have ended unremarked, and asystole may be fine VF."""
    marks = record.annotations()
    named, noise, vf = marks.rhythm_spans(marks.rhythm_names()), marks.noise_spans(), marks.vf_spans()
    vt, asystole = marks.rhythm_spans({"VT"}), marks.rhythm_spans({"ASYS"})
    calm = marks.rhythm_spans(marks.rhythm_names() - {"VT", "VF", "VFL", "ASYS"})
    doubtful = merge_spans(asystole, noise, *([vt] if record.id in DISORDERED_VT else []))
    return _with_rhythm_notes(record, known) | {
        "ecg": _steps(marks, UNKNOWN, (NO, named), (YES, asystole), (UNKNOWN, noise)),
        "vf": _steps(marks, NO, (YES, vf), (UNKNOWN, doubtful), (NO, calm)),
        "vt": _steps(marks, UNKNOWN, (YES, vt), (UNKNOWN, noise), (NO, calm)),
    }


def _svdb(record: PhysioNetRecord, known: Labels) -> dict[str, Steps]:
    """It has no rhythm notes, and some records are in AF. But no beat is called premature and atrial in AF."""
    marks = record.annotations()
    samples, symbols = marks.beats()
    early = samples[np.isin(symbols, list(AAMI["S"]))]
    return _throughout(vf=NO, paced=NO) | {
        "ecg": _steps(marks, NO, (UNKNOWN, marks.noise_spans(record.lead or 0)), (YES, _unreadable(marks))),
        "vt": _steps(marks, NO, (YES, _fast_ventricular_runs(marks))),
        "af": _steps(marks, UNKNOWN, (NO, _around(early, marks, NEAR_SECONDS))),
    }


def _cudb(record: PhysioNetRecord, known: Labels) -> dict[str, Steps]:
    """It marks VF and beats. What else there is, VT and asystole included, is mostly left unsaid."""
    marks = record.annotations()
    vf, near_beats = marks.vf_spans(), _around(marks.beats()[0], marks, 1)
    return {
        "ecg": _steps(marks, UNKNOWN, (NO, near_beats), (UNKNOWN, marks.noise_spans()), (NO, vf)),
        "vf": _steps(marks, NO, (YES, vf)),
        "vt": _steps(marks, UNKNOWN, (NO, _unhurried(marks)), (YES, marks.rhythm_spans({"VT"})), (UNKNOWN, vf)),
    }


def _unhurried(marks: Annotations) -> np.ndarray:
    """Between beats too far apart to be VT."""
    samples = marks.beats()[0]
    seconds = np.diff(samples) / marks.fs
    return np.column_stack([samples[:-1], samples[1:]])[(seconds > LONGEST_VT_INTERVAL) & (seconds < 2)]


ANSWERS: Mapping[str, Callable[[PhysioNetRecord, Labels], dict[str, Steps]]] = {
    "afpdb": _afpdb,
    "cinc2017": _cinc,
    "cudb": _cudb,
    "ludb": _ludb,
    "mitdb": _with_rhythm_notes,
    "svdb": _svdb,
    "vfdb": _vfdb,
}
