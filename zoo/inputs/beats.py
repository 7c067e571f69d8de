"""The beat positions of many records in one array, for gathering RR intervals and neighbours."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from zoo.parallel import on_all_cores
from zoo.records.sources import Source

FALLBACK_RR = 1.0
"""Seconds, for a record with fewer than two beats."""


@dataclass(frozen=True, eq=False)
class Beats:
    times: np.ndarray
    """Seconds within each record, the records end to end."""
    starts: np.ndarray
    stops: np.ndarray
    median_rr: np.ndarray

    @classmethod
    def load(cls, records: Sequence[Source], reference: bool, leads: Sequence[str] = ()) -> "Beats":
        """Reference positions where they are wanted and known, else those detected in the best of `leads`."""

        def beat_times(record: Source) -> np.ndarray:
            known = record.beat_times() if reference else None
            found = record.detected_beat_times(leads) if known is None else known
            return found if len(found) else np.zeros(1)  # one stand-in keeps every lookup valid

        times = on_all_cores(beat_times, records, "Finding beats")
        counts = np.array([len(found) for found in times])
        median_rr = np.array([np.median(np.diff(found)) if len(found) > 1 else FALLBACK_RR for found in times])
        return cls(np.concatenate(times), np.cumsum(counts) - counts, np.cumsum(counts), median_rr)

    def nearest(self, record: np.ndarray, time: np.ndarray) -> np.ndarray:
        """The index of the beat nearest each time, within its record."""
        stride, keys = self._search_keys
        after = np.searchsorted(keys, time + stride * record)
        before, after = (np.clip(index, self.starts[record], self.stops[record] - 1) for index in (after - 1, after))
        return np.where(np.abs(self.times[before] - time) < np.abs(self.times[after] - time), before, after)

    @cached_property
    def _search_keys(self) -> tuple[float, np.ndarray]:
        """The times made to rise through all records, each a stride later than the last."""
        stride = self.times.max() + 1
        return stride, self.times + stride * np.repeat(np.arange(len(self.starts)), self.stops - self.starts)

    def around(self, record: np.ndarray, beat: np.ndarray, count: int) -> np.ndarray:
        """(len(beat), 2 count + 1) beat times. Past a record's ends they go on at its median interval."""
        wanted = beat[:, None] + np.arange(-count, count + 1)
        held = np.clip(wanted, self.starts[record, None], self.stops[record, None] - 1)
        return self.times[held] + (wanted - held) * self.median_rr[record, None]

    def mirrored_around(self, record: np.ndarray, beat: np.ndarray, count: int) -> np.ndarray:
        """As `around`, but past the ends the intervals repeat backwards, so a short strip keeps its irregularity."""
        first, intervals = self.starts[record, None], np.maximum(self.stops - self.starts - 1, 1)[record, None]
        place = (beat[:, None] - first + np.arange(-count, count)) % (2 * intervals)
        mirrored = self._intervals[first + np.minimum(place, 2 * intervals - 1 - place)]
        elapsed = np.pad(mirrored.cumsum(1), ((0, 0), (1, 0)))
        return elapsed + (self.times[beat] - elapsed[:, count])[:, None]

    @cached_property
    def _intervals(self) -> np.ndarray:
        """The one that follows each beat."""
        intervals = np.diff(self.times, append=0)
        intervals[self.stops - 1] = self.median_rr
        return intervals

    def late(self, record: int, share: float) -> np.ndarray:
        """The beats that end this share of the record's intervals, the longest; its only beat if it has no other."""
        start, stop = self.starts[record], self.stops[record]
        intervals = np.diff(self.times[start:stop])
        if not len(intervals):
            return np.array([start])
        return start + 1 + np.flatnonzero(intervals >= np.quantile(intervals, 1 - share))

    def neighbours(self, record: np.ndarray, beat: np.ndarray, count: int) -> np.ndarray:
        """(len(beat), 2 count + 1) beat indices; -1 past a record's ends."""
        wanted = beat[:, None] + np.arange(-count, count + 1)
        return np.where((wanted >= self.starts[record, None]) & (wanted < self.stops[record, None]), wanted, -1)

    def record_of(self, beat: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.stops, beat, side="right")
