"""Finding a stretch's beats, each in the lead that shows it best."""

import numpy as np
from scipy.ndimage import median_filter

from zoo.analysis.quality.stretch import Stretch
from zoo.records.annotations import inside
from zoo.records.qrs import detect_beat_positions
from zoo.records.qrs.scorer import REFRACTORY_SECONDS

BETTER = 2.0
"""Another lead takes over where it has this many times the first one's weight."""
SURELY_ABSENT, PERHAPS_ABSENT, SHORTEST_ABSENCE_SECONDS = 0.9, 0.3, 1.5
TINY = 0.25
"""A doubtful beat under this share of the usual beat's height is dropped."""
MISSED_BEAT, TRUSTED = 1.65, 0.5
"""An interval this many times the usual is searched in the other leads, where they have this weight."""


def find_beats(stretch: Stretch) -> np.ndarray:
    """The second of each R peak, in order."""
    if stretch.local.beats is not None:  # no monitor can tell one lead from another, so the first one's stand
        return stretch.local.beats / stretch.local.fs
    frames = stretch.frames
    weights = frames.smoothed(frames.weights, 3)
    weights[0] *= BETTER
    best, beats = weights.argmax(0), _in_lead(stretch, 0)
    beats = beats[best[frames.at(beats)] == 0]
    for lead in range(1, len(stretch.leads)):
        holes = _holes(beats, stretch.seconds)
        if (best == lead).any() or len(holes):
            others = _in_lead(stretch, lead)
            is_trusted = frames.weights[lead, frames.at(others)] > TRUSTED
            beats = _merged(beats, others[(best[frames.at(others)] == lead) | (inside(others, holes) & is_trusted)])
    return beats


def _in_lead(stretch: Stretch, lead: int) -> np.ndarray:
    """One lead's beats, without those that the detector makes of noise, or of an empty baseline."""
    frames, recording = stretch.frames, stretch.leads[lead]
    beats = detect_beat_positions(recording.signal, recording.fs) / recording.fs
    absent = 1 / (1 + np.exp(-frames.log_odds["ecg"][lead]))
    spans = frames.spans(absent > SURELY_ABSENT)
    beats = beats[~inside(beats, spans[np.diff(spans)[:, 0] >= SHORTEST_ABSENCE_SECONDS])]
    heights, is_doubtful = stretch.heights(beats)[lead], absent[frames.at(beats)] > PERHAPS_ABSENT
    if is_doubtful.all():
        return beats
    return beats[~is_doubtful | (heights > TINY * np.median(heights[~is_doubtful]))]


def _holes(beats: np.ndarray, seconds: float) -> np.ndarray:
    """(n, 2): the middles of the intervals long enough to hide a beat, past the T wave of the beat before."""
    edges = np.concatenate([[-0.4], beats, [seconds + 0.3]])
    intervals = np.diff(edges)
    usual = np.minimum(median_filter(intervals, 9, mode="mirror"), 1.5)
    is_long = (intervals > MISSED_BEAT * usual) & (intervals > 0.8)
    return np.column_stack([edges[:-1] + 0.4, edges[1:] - 0.3])[is_long]


def _merged(beats: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Where two leads give one beat, the time in `beats` stands."""
    near = np.searchsorted(beats, others + REFRACTORY_SECONDS) > np.searchsorted(beats, others - REFRACTORY_SECONDS)
    return np.sort(np.concatenate([beats, others[~near]]))
