"""Cleaned records laid end to end in one array, so that a batch of windows is one gather."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from zoo.inputs.batch import SEX_CODES, UNKNOWN_AGE
from zoo.inputs.cleaning import CLEANING_VERSION, clean, qrs_height
from zoo.inputs.spec import InputSpec
from zoo.records.databases.cache import cached, cached_concatenation
from zoo.records.sources import Source

FACTS = np.dtype([("length", "i8"), ("height", "f4"), ("age", "f4"), ("sex", "i8")])


@dataclass(frozen=True, eq=False)
class Signals:
    samples: np.ndarray
    """Memory-mapped when cached, so the records may be larger than memory."""
    facts: np.ndarray
    """One FACTS row per record."""
    starts: np.ndarray

    @classmethod
    def load(cls, records: Sequence[Source], spec: InputSpec, via_fs: float | None = None) -> "Signals":
        settings = [CLEANING_VERSION, spec.fs, via_fs, [step.model_dump() for step in spec.filters]]

        if all(record.is_cached for record in records):
            key = [[record.fingerprint for record in records], settings]
            facts = cached("facts", key, lambda: np.array([_cached(r, spec, via_fs, settings)[0] for r in records]))
            parts = (_cached(record, spec, via_fs, settings)[1] for record in records)
            samples = cached_concatenation("signals", key, int(facts["length"].sum()), parts)
        else:
            rows, signals = zip(*(_prepare(record, spec, via_fs) for record in records), strict=True)
            facts, samples = np.array(rows), signals[0] if len(signals) == 1 else np.concatenate(signals)
        return cls(samples, facts, np.cumsum(facts["length"]) - facts["length"])

    def windows(self, record: np.ndarray, first: np.ndarray, length: int) -> np.ndarray:
        """(len(record), length) samples from `first` on. What lies outside a record is zero."""
        at_edge = (first < 0) | (first + length > self.facts["length"][record])
        if at_edge.all():
            return self.at(record, first[:, None] + np.arange(length))
        windows = sliding_window_view(self.samples, length)[np.where(at_edge, 0, self.starts[record] + first)]
        if at_edge.any():
            windows[at_edge] = self.at(record[at_edge], first[at_edge, None] + np.arange(length))
        return windows

    def at(self, record: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """Samples at (len(record), n) positions, linearly interpolated where these are fractional."""
        if positions.dtype.kind == "f":
            lower = np.floor(positions).astype(np.int64)
            share = (positions - lower).astype(np.float32)
            return self.at(record, lower) * (1 - share) + self.at(record, lower + 1) * share
        is_inside = (positions >= 0) & (positions < self.facts["length"][record, None])
        return self.samples[np.where(is_inside, self.starts[record, None] + positions, 0)] * is_inside


def _prepare(record: Source, spec: InputSpec, via_fs: float | None) -> tuple[np.ndarray, np.ndarray]:
    """A record's FACTS row and cleaned signal."""
    recording = record.read()
    signal = clean(recording.signal, recording.fs, spec.fs, spec.filters, via_fs)
    age = UNKNOWN_AGE if recording.age is None else recording.age
    return np.array((len(signal), qrs_height(signal, spec.fs), age, SEX_CODES[recording.sex]), FACTS), signal


def _cached(record: Source, spec: InputSpec, via_fs: float | None, settings: object) -> tuple[np.ndarray, np.ndarray]:
    key = [record.fingerprint, settings]
    prepare = functools.cache(lambda: _prepare(record, spec, via_fs))
    return np.array(cached("record-facts", key, lambda: prepare()[0])), cached("cleaned", key, lambda: prepare()[1])
