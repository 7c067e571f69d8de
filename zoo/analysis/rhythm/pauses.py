"""Why a stretch holds no beats: the heart paused, or the signal was lost in noise or at an electrode."""

import numpy as np
from scipy.ndimage import median_filter

from zoo.analysis.findings import FLAT, NOISE, PAUSE, VT, Episode, covered, runs
from zoo.analysis.quality.stretch import Stretch
from zoo.records.annotations import inside
from zoo.records.recording import Recording

SHORTEST_PAUSE_SECONDS, SHORTEST_NOISE_SECONDS = 2.95, 2
"""The first is three seconds, to the nearest tenth."""
AFTER_BEAT_SECONDS, BEFORE_BEAT_SECONDS = 0.6, 0.25
QUIET_MV, QUIET_SHARES = 0.1, (0.33, 0.6)
"""A quiet frame swings by less than this. Where there are beats, it is held within these shares of their height."""
STRAY_SHARE, REACH_SECONDS, LONE_PAUSE_SECONDS = 0.1, 2.5, 8
"""Quiet that neither begins nor ends within reach of a beat must last this long, or it counts as part of the noise."""
NEARBY_BEATS, NEARBY_SECONDS = 10, 5
JUMP, LONGEST_RECOVERY_SECONDS = 0.7, 15
"""After a jump of this many beat heights, an overloaded amplifier shows nothing for up to this long."""
DISPLACED, HUMMING = 1.5, 4
"""A lead has come off if it stays this many beat heights from its level, or its fastest noise grows this many times."""
STEP, SMALLEST_STEP_MV, LEVEL_SECONDS = 0.4, 0.15, 0.8
"""A step moves the level at once by this many beat heights, and for longer than any wave of the heart."""
HOOK_UP_SECONDS = (10, 60)
"""Electrodes are being handled for as long as they were off, within these limits."""


def beatless_episodes(stretch: Stretch, beats: np.ndarray, unread: np.ndarray) -> list[Episode]:
    """Pauses and noise outside the spans `unread`. A pause runs from one R peak to the next, where it has them."""
    lost = stretch.lost_spans
    events = np.sort(np.concatenate([[0, stretch.seconds], beats, unread.ravel(), lost.ravel()]))
    spans = np.column_stack([events[:-1], events[1:]])
    spans = spans[np.diff(spans)[:, 0] >= SHORTEST_NOISE_SECONDS]
    is_explained = inside(spans.mean(1), unread) | inside(spans.mean(1), lost)
    return [
        episode for start, stop in spans[~is_explained].tolist() for episode in _explain(stretch, beats, start, stop)
    ]


def _explain(stretch: Stretch, beats: np.ndarray, start: float, stop: float) -> list[Episode]:
    frames = stretch.frames
    within = slice(*frames.at(np.array([start + AFTER_BEAT_SECONDS, stop - BEFORE_BEAT_SECONDS])))
    is_quiet = _is_quiet(stretch, beats, start, stop, within)
    if (~is_quiet).mean() <= STRAY_SHARE:
        return [Episode(start, stop, PAUSE)] if stop - start >= SHORTEST_PAUSE_SECONDS else []
    if stop - start < SHORTEST_PAUSE_SECONDS and frames.without_ecg[within].mean() < 0.5:
        return []

    pauses = []
    for first, last in frames.spans(frames.smoothed(is_quiet.astype(float), 2) > 0.7) + within.start * frames.seconds:
        after_event, before_event = first - start < REACH_SECONDS, stop - last < REACH_SECONDS
        if last - first >= (SHORTEST_PAUSE_SECONDS if after_event or before_event else LONE_PAUSE_SECONDS):
            pauses.append(Episode(start if after_event else first, stop if before_event else last, PAUSE))
    edges = [start, *(edge for pause in pauses for edge in pause[:2]), stop]
    clear_of_beats = np.clip(
        edges, start + BEFORE_BEAT_SECONDS * (start in beats), stop - BEFORE_BEAT_SECONDS * (stop in beats)
    )
    return pauses + [Episode(a, b, NOISE) for a, b in clear_of_beats.reshape(-1, 2).tolist() if b > a]


def _is_quiet(stretch: Stretch, beats: np.ndarray, start: float, stop: float, within: slice) -> np.ndarray:
    """For each frame `within`: whether some lead that is still attached lies quiet."""
    frames, place = stretch.frames, int(np.searchsorted(beats, start, "right"))
    # Complexes may shrink until the detector misses them, but the monitor still sees them.
    is_seen = (frames.without_ecg[within] < 0.1) & (frames.log_odds["vf"][:, within].max(0) < -1)
    # A baseline that runs into a gap or a flat line is an electrode letting go.
    if (is_seen.all() and stop - start >= SHORTEST_PAUSE_SECONDS) or np.isin([start, stop], stretch.lost_spans).any():
        return np.zeros(len(is_seen), dtype=bool)
    heights = np.full(len(stretch.raw), QUIET_MV / QUIET_SHARES[0])
    if len(beats):
        nearby, spread = beats[max(0, place - NEARBY_BEATS) : place + NEARBY_BEATS], beats[:: 1 + len(beats) // 100]
        heights = np.maximum(*(np.median(stretch.heights(own), 1) for own in (nearby, spread)))
    attached = [lead for lead, height in enumerate(heights) if not _has_come_off(stretch, lead, start, stop, height)]
    limits = np.clip(QUIET_MV, *np.outer(QUIET_SHARES, heights[attached]))
    return (stretch.swings[attached, within] < limits[:, None]).any(0)


def _has_come_off(stretch: Stretch, lead: int, start: float, stop: float, height: float) -> bool:
    """A loose electrode holds the amplifier to one side, or picks up the mains. After a shock, the baseline returns."""
    recording = stretch.raw[lead]

    def between(a: float, b: float) -> np.ndarray:
        samples = recording.signal[max(0, round(a * recording.fs)) : max(0, round(b * recording.fs))]
        return samples[np.isfinite(samples)]

    within = between(start + AFTER_BEAT_SECONDS, stop - BEFORE_BEAT_SECONDS)
    sides = [between(start - NEARBY_SECONDS, start), between(stop, stop + NEARBY_SECONDS)]
    sides = [side for side in sides if len(side) > recording.fs]
    if not sides or len(within) < recording.fs:
        return False
    low, level, high = np.percentile(within, [25, 50, 75])
    displacement = min(abs(level - np.median(side)) for side in sides)
    own, *usual = (np.median(np.abs(np.diff(samples))) for samples in (within, *sides))
    is_humming = own > HUMMING * min(usual) and high - low > QUIET_SHARES[0] * height / 2
    is_unshocked = not _follows_ventricular(stretch, start)
    if is_unshocked and _is_among_steps(stretch.leads[lead], start, stop, height):
        return True
    before = between(start - NEARBY_SECONDS, start)
    if is_unshocked and stop - start < LONGEST_RECOVERY_SECONDS and len(before):
        jump = abs(np.median(within[: round(0.3 * recording.fs)]) - np.median(before))
        if jump > JUMP * height:
            return True
    return bool(is_humming or displacement > max(DISPLACED * height, 4 * (high - low)))


def _is_among_steps(lead: Recording, start: float, stop: float, height: float) -> bool:
    """Whether the stretch holds a step, or ends in one, and another is near. A lone one may be a rescuer's touch."""
    first = max(0, round((start - 2 * NEARBY_SECONDS) * lead.fs))
    samples = lead.signal[first : round((stop + 2 * NEARBY_SECONDS) * lead.fs)]
    valid, lag = np.flatnonzero(np.isfinite(samples)), round(0.1 * lead.fs)
    levels = median_filter(samples[valid], round(LEVEL_SECONDS * lead.fs))
    steps = runs(np.abs(levels[lag:] - levels[:-lag]) > max(STEP * height, SMALLEST_STEP_MV))[:, 0]
    times = (first + valid[steps]) / lead.fs
    return len(times) > 1 and bool(((times > start - 0.5) & (times < stop + 0.5)).any())


def _follows_ventricular(stretch: Stretch, start: float) -> bool:
    """A shock overloads the amplifier too, but the asystole that follows VT or VF is real."""
    before = slice(*stretch.frames.at(np.array([start - 2 * NEARBY_SECONDS, start])))
    return any((stretch.frames.log_odds[question][:, before] > 1).any() for question in ("vf", "vt"))


def hook_up_artefacts(episodes: list[Episode]) -> list[Episode]:
    """The VT that lies wholly beside a flat stretch: an electrode that is pressed on or pulled off makes such waves."""
    flat = covered(episodes, FLAT) / 1000
    around = flat + np.diff(flat).clip(*HOOK_UP_SECONDS) * [-1, 1]
    runs_of_vt = (Episode(start, end, VT) for start, end in (covered(episodes, VT) / 1000).tolist())
    return [one for one in runs_of_vt if ((around[:, 0] < one.start_s) & (one.end_s < around[:, 1])).any()]
