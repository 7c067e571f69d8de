"""One stretch of a long recording, with its gaps marked and its beats found."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from zoo.analysis.classify import strip_centres
from zoo.analysis.findings import FLAT, GAP, Episode, runs
from zoo.features.excerpts import excerpt
from zoo.records.annotations import inside, merge_spans
from zoo.records.qrs import detect_beats
from zoo.records.recording import Recording

MARGIN_SECONDS = 30
SHORTEST_FLAT_SECONDS = 2


@dataclass(frozen=True)
class Block:
    """`start`, `stop` and `origin` count seconds from the start of the whole recording."""

    whole: Recording
    start: float
    stop: float
    local: Recording
    """The stretch with a margin on each side, and its detected beats."""
    origin: float
    """Where `local` begins."""

    def strips(self, seconds: float) -> tuple[np.ndarray, np.ndarray]:
        """Strips that tile the block: their starts in the whole recording, and their centres in `local`."""
        starts = np.arange(self.start, self.stop, seconds)
        return starts, strip_centres(starts, seconds, self.whole) - self.origin

    def beat_times(self, outside: Iterable[Episode]) -> np.ndarray:
        """The block's own beats that lie in none of these episodes, in the seconds of `local`."""
        assert self.local.beats is not None
        spans = np.array([episode[:2] for episode in outside]).reshape(-1, 2)
        unreadable = merge_spans((spans - self.origin) * self.local.fs)
        times = self.local.beats[~inside(self.local.beats, unreadable)] / self.local.fs
        return times[(times + self.origin >= self.start) & (times + self.origin < self.stop)]

    def clipped(self, episodes: Iterable[Episode]) -> list[Episode]:
        return [
            Episode(max(start, self.start), min(end, self.stop), label)
            for start, end, label in episodes
            if start < self.stop and end > self.start
        ]


def cut_block(recording: Recording, start: float, stop: float) -> tuple[Block, list[Episode]]:
    """The block, and its gaps and flat stretches."""
    fs = recording.fs
    first = round(max(0, start - MARGIN_SECONDS) * fs)
    local = excerpt(recording, first, round((stop + MARGIN_SECONDS) * fs))
    signal, origin = local.signal, first / fs
    signal[np.isinf(signal)] = np.nan
    lost = {GAP: runs(np.isnan(signal)), FLAT: flat_spans(signal, fs)}
    for a, b in lost[FLAT]:
        signal[a:b] = np.nan
    episodes = [
        Episode(origin + a / fs, origin + b / fs, label) for label, spans in lost.items() for a, b in spans.tolist()
    ]
    return Block(recording, start, stop, replace(local, beats=detect_beats(signal, fs)), origin), episodes


def distinct_beats(times: np.ndarray) -> np.ndarray:
    """Which of several blocks' beats to keep: two blocks may both claim a beat on their boundary."""
    return np.diff(times, prepend=-1) > 0.1


def flat_spans(signal: np.ndarray, fs: float) -> np.ndarray:
    """Stretches of one constant value, as a loose electrode gives. A real pause still has noise."""
    spans = runs(np.diff(signal) == 0)
    return spans[np.diff(spans)[:, 0] >= SHORTEST_FLAT_SECONDS * fs] + np.array([0, 1])
