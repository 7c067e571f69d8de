"""Records for pretraining, each with whatever labels its database has."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from zoo.records.sources import Source

UNKNOWN = -1


class Steps(NamedTuple):
    """A label along time. Each holds from its start until the next; before the first it is unknown."""

    starts: np.ndarray
    labels: np.ndarray

    @classmethod
    def constant(cls, label: int) -> "Steps":
        return cls(np.zeros(1), np.array([label]))

    @classmethod
    def of_spans(cls, spans: Mapping[int, np.ndarray], fs: float, elsewhere: int = UNKNOWN) -> "Steps":
        """From each label's (n, 2) spans in samples. Where they overlap, the later entry wins."""
        starts = np.unique(np.concatenate([[0], *(one.ravel() for one in spans.values())]))
        labels = np.full(len(starts), elsewhere)
        for label, own in spans.items():
            labels[np.searchsorted(own.ravel(), starts, side="right") % 2 == 1] = label
        return cls(starts / fs, labels)

    @classmethod
    def of_beats(cls, times: np.ndarray, labels: np.ndarray) -> "Steps":
        """Every instant takes the label of the nearest beat."""
        return cls(np.concatenate([[0], (times[1:] + times[:-1]) / 2]), labels)


@dataclass(frozen=True)
class Labels:
    """All that is known of one lead of one record. What is absent is unknown."""

    tracks: Mapping[str, Steps] = field(default_factory=dict)
    findings: Mapping[str, bool] = field(default_factory=dict)
    """Of the whole record."""
    own_class: int = UNKNOWN
    """Index into the task's labels, which the model's own head learns."""


@dataclass(frozen=True)
class Corpus:
    """The leads of one record are consecutive sources with one id."""

    tracks: Mapping[str, tuple[str, ...]]
    findings: tuple[str, ...]
    shares: Mapping[str, float]
    """How much of the training each database gets."""
    labels_of: Callable[[Source], Labels]
