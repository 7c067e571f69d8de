"""What `zoo.predict` returns."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from zoo.analysis.resting.waves import Delineation
from zoo.models import Model
from zoo.records.annotations import inside, merge_spans
from zoo.records.recording import Recording

GAP, FLAT, NOISE, AF = "gap", "flat", "noise", "AF"
VT_OR_VF = "VT/VF"
"""Fibrillation, flutter or fast, sustained VT, which no published model tells apart."""
VF = "VF"
"""Only as the label of a user's own model."""
VF_OR_NOISE = "VF/noise"
PAUSE, VT, SVT, BIGEMINY, TRIGEMINY = "pause", "VT", "SVT", "bigeminy", "trigeminy"
BRADYCARDIA, TACHYCARDIA = "bradycardia", "tachycardia"
WITHOUT_BEATS = (GAP, FLAT, NOISE, VT_OR_VF, VF, VF_OR_NOISE)
RHYTHM_FINDINGS = (VT_OR_VF, PAUSE, VT, AF, SVT, BRADYCARDIA, TACHYCARDIA, BIGEMINY, TRIGEMINY)
GRAVEST_FIRST = (VF, VF_OR_NOISE, *RHYTHM_FINDINGS)
ECTOPIC_BEATS, DIAGNOSES, LEAD_QUALITY = "ectopic beats", "12-lead diagnoses", "lead quality"
FINDINGS = (*RHYTHM_FINDINGS, ECTOPIC_BEATS, NOISE, LEAD_QUALITY, DIAGNOSES)
"""All that some pipeline looks for."""
VOLTAGE_STATEMENTS = "statements that rest on voltage"
GOOD, POOR = "good", "poor"
RATE_INTERVALS = 8
SEPARATOR = ";"


class Beat(NamedTuple):
    time_s: float
    label: str
    """From a multi-label model: its labels with ";" between them, or "" for none."""
    probabilities: dict[str, float]


class Episode(NamedTuple):
    start_s: float
    end_s: float
    label: str


class Overall(NamedTuple):
    """What a model of strips says of the whole recording."""

    labels: tuple[str, ...]
    probabilities: dict[str, float]
    seconds_read: float
    """How much of the recording its windows cover: all of it, but for long gaps and flat stretches."""
    values: dict[str, float] | None = None
    """From a regression model, which gives no labels: each target, in its own unit."""


class Quality(NamedTuple):
    rating: str
    """The word good, poor or flat."""
    usable_percent: int


def given_labels(probabilities: np.ndarray, thresholds: Sequence[float] | None) -> np.ndarray:
    """(..., classes) booleans: each label that reaches its threshold, or without thresholds the likeliest."""
    if thresholds is not None:
        return probabilities >= np.array(thresholds)
    return probabilities.argmax(-1)[..., None] == np.arange(probabilities.shape[-1])


@dataclass(frozen=True, eq=False)
class Beats:
    """A sequence of Beat, whose columns are arrays too."""

    time_s: np.ndarray = field(repr=False)
    probabilities: np.ndarray = field(repr=False)
    """(beats, classes): the chance of each label."""
    classes: tuple[str, ...]
    thresholds: tuple[float, ...] | None = None
    """Of a multi-label model: the probability from which each label is given."""

    @property
    def given(self) -> np.ndarray:
        """(beats, classes): whether each beat has each label."""
        return given_labels(self.probabilities, self.thresholds)

    @property
    def label(self) -> np.ndarray:
        if not self.classes:
            return np.full(len(self), "")
        if self.thresholds is None:
            return np.array(self.classes)[self.probabilities.argmax(1)]
        distinct, which = np.unique(self.given, axis=0, return_inverse=True)
        return np.array([SEPARATOR.join(compress(self.classes, row)) for row in distinct], dtype=str)[which.ravel()]

    def has(self, *labels: str) -> np.ndarray:
        """Whether each beat has any of these labels."""
        return self.given[:, np.isin(self.classes, labels)].sum(1) > 0

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return Beats(self.time_s[index], self.probabilities[index], self.classes, self.thresholds)
        (beat,) = self[range(len(self))[index] :][:1]
        return beat

    def __iter__(self) -> Iterator[Beat]:
        for time, label, row in zip(self.time_s, self.label, self.probabilities, strict=True):
            yield Beat(float(time), str(label), dict(zip(self.classes, row.tolist(), strict=True)))


@dataclass(frozen=True, eq=False)
class Analysis:
    recording: Recording = field(repr=False)
    beats: Beats
    episodes: list[Episode]
    models: dict[str, list[str]]
    """The models of each stage, by name."""
    labellers: Sequence[Model] = field(repr=False)
    """The models that labelled the beats."""
    notes: tuple[str, ...] = ()
    overall: Overall | None = None
    """A resting 12-lead ECG's statements, or the verdict of a model of strips that labelled the beats."""
    lead_rows: tuple[int, ...] = ()
    """With a monitor: the rows of `recording.signals` that were read, the best first."""
    named_rows: dict[str, int] = field(default_factory=dict)
    """The row of each standard lead, and of each lead that a model names."""
    couplets: dict[str, int] | None = None
    """With a monitor: how often exactly two V beats, or two S beats, follow each other."""
    looked_for: tuple[str, ...] = FINDINGS
    """The findings whose absence means something."""
    judges: Sequence[Model] = field(default=(), repr=False)
    """The models that gave `overall`."""
    quality: dict[str, Quality] = field(default_factory=dict)
    """With a monitor: each lead's rating, by its name."""
    on_poor_leads: frozenset[Episode] = frozenset()
    """The episodes during which no lead was clean."""
    delineation: Delineation | None = None
    """A resting ECG's waves and intervals."""
    lacks_voltage: bool = False
    """Whether statements were left out because the values are not true mV."""

    @property
    def not_looked_for(self) -> tuple[str, ...]:
        others = tuple(finding for finding in FINDINGS if finding not in self.looked_for)
        return (*others, VOLTAGE_STATEMENTS) if self.lacks_voltage else others

    def spans(self, *labels: str) -> np.ndarray:
        """(n, 2) milliseconds that episodes with these labels cover."""
        return covered(self.episodes, *labels)

    def episode_labels(self) -> list[str]:
        """The labels of the episodes: the gravest first, and then any others as they come."""
        found = dict.fromkeys(episode.label for episode in self.episodes)
        return list(dict.fromkeys([*(label for label in GRAVEST_FIRST if label in found), *found]))

    def intervals(self) -> tuple[np.ndarray, np.ndarray]:
        """The end and length in seconds of each RR interval that no gap, noise or VF interrupts."""
        rr = unbroken_intervals(self.beats.time_s, self.spans(*WITHOUT_BEATS))
        return self.beats.time_s[np.isfinite(rr)], rr[np.isfinite(rr)]

    def summary(self) -> dict[str, Any]:
        """Heart rate, counts and burden."""
        recording, (_, rr) = self.recording, self.intervals()
        counts = self.beats.given.sum(0)
        # A pause that an end of the recording cuts short is at least that long.
        pauses = [end - start for start, end, label in self.episodes if label == PAUSE]
        longest = np.append(rr, pauses).max(initial=0)
        episodes = {}
        for label in self.episode_labels():
            seconds = float(np.diff(self.spans(label)).sum() / 1000)
            count = sum(episode.label == label for episode in self.episodes)
            episodes[label] = {
                "count": count,
                "seconds": seconds,
                "percent": round(100 * seconds / recording.seconds, 2),
            }
            if doubtful := sum(episode.label == label for episode in self.on_poor_leads):
                episodes[label]["on_poor_leads"] = doubtful
        return {
            "name": recording.name,
            "lead": recording.lead,
            "fs": recording.fs,
            "scale": recording.scale,
            "duration_s": round(recording.seconds, 3),
            "beats": len(self.beats),
            "heart_rate": heart_rate(rr),
            "longest_rr_s": round(float(longest), 2) or None,
            "labels": {
                label: {"count": int(n), "percent": round(100 * n / max(1, len(self.beats)), 2)}
                for label, n in zip(self.beats.classes, counts.tolist(), strict=True)
            },
            "episodes": episodes,
            "looked_for": list(self.looked_for),
            "not_looked_for": list(self.not_looked_for),
            "models": self.models,
            "notes": list(self.notes),
            **self._particulars(),
        }

    def _particulars(self) -> dict[str, Any]:
        """The entries of the summary that only some models give rise to."""
        entries: dict[str, Any] = {}
        specs = [model.spec for model in self.labellers]
        if leads := [lead for spec in specs for lead in spec.leads]:
            entries["leads"] = list(dict.fromkeys(leads))
        elif len(self.lead_rows) > 1:
            entries["leads"] = [self.recording.leads[row] or str(row) for row in self.lead_rows]
        if self.couplets is not None:
            entries["couplets"] = self.couplets
        if self.delineation:
            entries["intervals"] = self.delineation.intervals
        if self.quality:
            entries["quality"] = {lead: one._asdict() for lead, one in self.quality.items()}
        if self.beats.thresholds:
            entries["thresholds"] = dict(zip(self.beats.classes, self.beats.thresholds, strict=True))
        if self.overall:
            entries["overall"] = {
                "labels": list(self.overall.labels),
                "probabilities": {label: round(p, 4) for label, p in self.overall.probabilities.items()},
                "seconds_read": round(self.overall.seconds_read, 3),
            }
            names = self.judges[0].label_names if self.judges else {}
            if plain := {
                label: names[label] for label in self.overall.probabilities if names.get(label, label) != label
            }:
                entries["overall"]["names"] = plain
            if self.overall.values:
                entries["overall"]["values"] = self.overall.values
        return entries


def clipped(episodes: Iterable[Episode], start: float, stop: float) -> list[Episode]:
    """What lies of the episodes between these seconds."""
    return [Episode(max(a, start), min(b, stop), label) for a, b, label in episodes if a < stop and b > start]


def covered(episodes: Iterable[Episode], *labels: str) -> np.ndarray:
    """(n, 2) milliseconds that the episodes with these labels cover."""
    chosen = [episode[:2] for episode in episodes if episode.label in labels]
    return merge_spans(np.rint(1000 * np.array(chosen).reshape(-1, 2)))


def unbroken_intervals(times: np.ndarray, breaks: np.ndarray) -> np.ndarray:
    """The RR interval that ends at each beat; NaN for the first, and where one of `breaks` (in ms) interrupts it."""
    crossed = np.diff(np.searchsorted(breaks.ravel(), 1000 * times), prepend=-1) > 0
    return np.where(crossed | inside(1000 * times, breaks), np.nan, np.diff(times, prepend=0))


def heart_rate(rr: np.ndarray) -> dict[str, float] | None:
    """Beats a minute. The slowest and fastest are those of `running_rates`, widened to hold the overall mean."""
    if not len(rr):
        return None
    mean = 60 / rr.mean()
    rates = np.append(running_rates(rr), mean)
    return {name: round(float(x), 1) for name, x in (("mean", mean), ("min", rates.min()), ("max", rates.max()))}


def running_rates(rr: np.ndarray) -> np.ndarray:
    """For each interval: beats a minute over the RATE_INTERVALS around it."""
    run = min(RATE_INTERVALS, len(rr))
    return np.pad(60 * run / np.convolve(rr, np.ones(run), "valid"), (run // 2, (run - 1) // 2), mode="edge")


def runs(is_on: np.ndarray) -> np.ndarray:
    """(n, 2): the first index, and one past the last, of each run of True."""
    return np.flatnonzero(np.diff(is_on.astype(np.int8), prepend=0, append=0)).reshape(-1, 2)


def clock(seconds: float) -> str:
    minutes, second = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}" if minutes >= 60 else f"{minutes}:{second:02}"
