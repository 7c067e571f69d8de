"""Cleaned records laid end to end in one array, so that a batch of windows is one gather."""

import functools
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, islice

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from zoo.inputs.batch import SEX_CODES, UNKNOWN_AGE
from zoo.inputs.cleaning import CLEANING_VERSION, clean_leads, qrs_heights
from zoo.inputs.spec import InputSpec
from zoo.parallel import on_all_cores
from zoo.progress import each_with_progress
from zoo.records.databases.cache import cached, cached_concatenation
from zoo.records.sources import Source

FACTS = np.dtype([("length", "i8"), ("height", "f4"), ("age", "f4"), ("sex", "i8")])
MASKED_HEIGHT = np.inf
"""That of a missing or flat lead, whose samples are zeros."""
SAMPLES_AT_ONCE = 1 << 19
QUIET_RECORDS = 1000
"""Up to this many records in memory are cleaned too quickly to need a progress bar."""


class MaskedLeadWarning(UserWarning):
    pass


@dataclass(frozen=True, eq=False)
class Signals:
    samples: np.ndarray
    """Memory-mapped when cached, so the records may be larger than memory."""
    facts: np.ndarray
    """One FACTS row per channel. Each record has one channel for each of the InputSpec's leads, side by side."""
    starts: np.ndarray

    @classmethod
    def load(cls, records: Sequence[Source], spec: InputSpec, via_fs: float | None = None) -> "Signals":
        settings = [CLEANING_VERSION, spec.fs, via_fs, [step.model_dump() for step in spec.filters], *spec.leads]

        if all(record.is_cached for record in records):
            key = [[record.fingerprint for record in records], settings]
            cleaned = functools.partial(_cached, spec=spec, via_fs=via_fs, settings=settings)

            def clean_all() -> np.ndarray:
                return np.hstack(on_all_cores(lambda record: cleaned(record)[0], records, "Reading and cleaning"))

            facts = cached("facts", key, clean_all)
            parts = (cleaned(record)[1] for record in each_with_progress(records, "Gathering signals"))
            samples = cached_concatenation("signals", key, int(facts["length"].sum()), parts)
        else:
            shown = each_with_progress(records, "Cleaning") if len(records) > QUIET_RECORDS else records
            rows, signals = zip(*_prepare(shown, spec, via_fs), strict=True)
            facts, samples = np.hstack(rows), signals[0] if len(signals) == 1 else np.concatenate(signals)
        if spec.leads:
            _report_masked(records, spec.leads, facts["height"].reshape(len(records), -1) == MASKED_HEIGHT)
        return cls(samples, facts, np.cumsum(facts["length"]) - facts["length"])

    def windows(self, channel: np.ndarray, first: np.ndarray, length: int) -> np.ndarray:
        """(len(channel), length) samples from `first` on. What lies outside a channel is zero."""
        available, starts = self.facts["length"][channel], self.starts[channel]
        at_edge = (first < 0) | (first + length > available)
        if at_edge.all():
            windows = np.empty((len(channel), length), self.samples.dtype)
        else:
            windows = sliding_window_view(self.samples, length)[np.where(at_edge, 0, starts + first)]
        edges = np.column_stack([np.arange(len(channel)), starts, starts + available, first])[at_edge]
        for row, start, stop, offset in edges.tolist():
            _copy_padded(self.samples[start:stop], offset, windows[row])
        return windows

    def at(self, channel: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """Samples at (len(channel), n) positions, linearly interpolated where these are fractional."""
        if positions.dtype.kind == "f":
            lower = np.floor(positions).astype(np.int64)
            share = (positions - lower).astype(np.float32)
            return self.at(channel, lower) * (1 - share) + self.at(channel, lower + 1) * share
        is_inside = (positions >= 0) & (positions < self.facts["length"][channel, None])
        return self.samples[np.where(is_inside, self.starts[channel, None] + positions, 0)] * is_inside


def _copy_padded(signal: np.ndarray, first: int, window: np.ndarray) -> None:
    inside = signal[max(first, 0) : max(first + len(window), 0)]
    padding = max(-first, 0)
    window.fill(0)
    window[padding : padding + len(inside)] = inside


def _prepare(
    records: Iterable[Source], spec: InputSpec, via_fs: float | None
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each record's FACTS rows, and its cleaned leads end to end. Short records of one shape share a pass."""
    picked = (record.read_leads().pick(spec.leads) if spec.leads else (record.read(), {}) for record in records)
    for (fs, length), alike in groupby(picked, lambda pair: (pair[0].fs, len(pair[0].signal))):
        while group := list(islice(alike, max(1, SAMPLES_AT_ONCE // max(1, length * spec.lead_count)))):
            raw = [recording.signals if spec.leads else recording.signal[None] for recording, _ in group]
            cleaned = clean_leads(raw[0] if len(raw) == 1 else np.concatenate(raw), fs, spec.fs, spec.filters, via_fs)
            by_record = (len(group), spec.lead_count, -1)
            heights = qrs_heights(cleaned, spec.fs).reshape(by_record[:2])
            for (recording, masked), leads, own_heights in zip(group, cleaned.reshape(by_record), heights, strict=True):
                facts = np.zeros(spec.lead_count, FACTS)
                facts["length"], facts["sex"] = leads.shape[1], SEX_CODES[recording.sex]
                facts["age"] = UNKNOWN_AGE if recording.age is None else recording.age
                facts["height"] = np.where([lead in masked for lead in spec.leads or [""]], MASKED_HEIGHT, own_heights)
                yield facts, leads.ravel()


def _report_masked(records: Sequence[Source], leads: Sequence[str], is_masked: np.ndarray) -> None:
    """`is_masked` is (records, leads)."""
    affected = np.flatnonzero(is_masked.any(1))
    if len(affected):
        names = ", ".join(leads[index] for index in np.flatnonzero(is_masked.any(0)).tolist())
        others = f" and {len(affected) - 1:,} more of {len(records):,} recordings" if len(affected) > 1 else ""
        message = f"Masked as missing or flat in {records[affected[0]].name}{others}: lead {names}."
        warnings.warn(message, MaskedLeadWarning, stacklevel=2)


def _cached(record: Source, spec: InputSpec, via_fs: float | None, settings: object) -> tuple[np.ndarray, np.ndarray]:
    key = [record.fingerprint, settings]
    prepare = functools.cache(lambda: next(_prepare([record], spec, via_fs)))
    return np.array(cached("lead-facts", key, lambda: prepare()[0])), cached("cleaned", key, lambda: prepare()[1])
