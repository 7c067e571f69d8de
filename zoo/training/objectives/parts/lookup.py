"""A corpus's labels in flat arrays, so that a batch's are found in a few searches."""

from collections.abc import Sequence

import numpy as np

from zoo.inputs.cutting import Cutter
from zoo.tasks.corpus import UNKNOWN, Corpus, Steps

STRIDE = 1e6
"""Seconds between two records' keys: longer than any record."""


class Lookup:
    def __init__(self, corpus: Corpus, cutter: Cutter) -> None:
        labels = [corpus.labels_of(record) for record in cutter.records]
        self.corpus = corpus
        self.seconds = cutter.signals.facts["length"] / cutter.spec.fs
        self.own_class = np.array([one.own_class for one in labels])
        self.findings = np.array([[one.findings.get(name, UNKNOWN) for name in corpus.findings] for one in labels])
        self._steps = {name: _joined([one.tracks.get(name) for one in labels]) for name in corpus.tracks}

    def at(self, track: str, record: np.ndarray, times: np.ndarray) -> np.ndarray:
        """The labels at (len(record), n) seconds; unknown outside the record."""
        steps = self._steps[track]
        labels = steps.labels[np.searchsorted(steps.starts, STRIDE * record[:, None] + times, side="right") - 1]
        return np.where(self.inside(record, times), labels, UNKNOWN)

    def inside(self, record: np.ndarray, times: np.ndarray) -> np.ndarray:
        return (times >= 0) & (times < self.seconds[record, None])

    def holds(self, track: str, labels: Sequence[str], record: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Whether the track has one of these labels at each time."""
        return np.isin(self.at(track, record, times), [self.corpus.tracks[track].index(label) for label in labels])


def _joined(records: Sequence[Steps | None]) -> Steps:
    """The records' steps on one axis. Each begins, a second early, with an unknown one."""
    filled = [steps or Steps(np.zeros(0), np.zeros(0)) for steps in records]
    starts = [STRIDE * number + np.append(-1, steps.starts) for number, steps in enumerate(filled)]
    labels = [np.append(UNKNOWN, steps.labels) for steps in filled]
    return Steps(np.concatenate(starts), np.concatenate(labels).astype(np.int64))
