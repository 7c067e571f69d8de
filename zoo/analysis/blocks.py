"""A recording read block by block, for its beats and for all that needs the waveform."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import torch
from threadpoolctl import threadpool_limits

from zoo import environment
from zoo.analysis.beats.detection import find_beats
from zoo.analysis.beats.labelling import confirm_vt, label_beats
from zoo.analysis.cascade import Stages, probabilities
from zoo.analysis.findings import NOISE, POOR, VF_OR_NOISE, VT, VT_OR_VF, Episode, clipped, covered
from zoo.analysis.quality.leads import ChosenLeads, usable_frames
from zoo.analysis.quality.stretch import Stretch, block_edges, cut_stretch
from zoo.analysis.rhythm.pauses import beatless_episodes
from zoo.analysis.rhythm.ventricular import Ventricular, with_vt_beats
from zoo.models.parts.layers import with_norms_folded
from zoo.records.annotations import inside
from zoo.records.recording import Recording

MARGIN_SECONDS = 30
SURE_OF_HEART = 0.1
SAME_BEAT_SECONDS = 0.1
"""Two blocks may both claim a beat on their boundary."""
MOST_WORKERS = 4
SEGMENT_SECONDS = 2
LEAST_VALID_SHARE = 0.9


class Reading(NamedTuple):
    """What was found in one block, or in all. Times count from the start of the whole recording."""

    times: np.ndarray
    """The second of each beat."""
    probabilities: np.ndarray
    log_odds: np.ndarray
    """The monitor's log-odds at each beat, with a field for each of its questions."""
    episodes: list[Episode]
    """Among them, labelled POOR, the stretches in which no lead is usable."""
    heart_seconds: float
    """For how long the monitor is sure that some lead shows the heart."""
    had_hum: bool
    usable_seconds: Sequence[float] = ()
    """How long each lead that a monitor read is usable."""


def read_blocks(leads: ChosenLeads) -> Reading:
    stages, edges = leads.stages, block_edges(leads.recording)
    if len(edges) > 2:
        stages = replace(stages, monitor=[with_norms_folded(one) for one in stages.monitor])

    def read(start: float, stop: float) -> Reading:
        stretch = leads.whole or cut_stretch(leads.recording, leads.rows, start, stop, stages.monitor, MARGIN_SECONDS)
        return _read_stretch(stretch, stages)

    # Whole blocks side by side use the cores better than threads within small layers, and the filters share in it.
    count = min(torch.get_num_threads(), MOST_WORKERS, len(edges) - 1)
    if any(model.device.type == "mps" for model in stages.models):
        count = 1  # it has one command queue, which threads must not share
    one_blas_thread = threadpool_limits(1, "blas") if count > 1 else nullcontext()
    with environment.threads(torch.get_num_threads() // count), one_blas_thread, ThreadPoolExecutor(count) as pool:
        blocks = list(pool.map(read, edges[:-1], edges[1:]))
    times = np.concatenate([block.times for block in blocks])
    is_distinct = np.diff(times, prepend=-1) > SAME_BEAT_SECONDS
    return Reading(
        times=times[is_distinct],
        probabilities=np.concatenate([block.probabilities for block in blocks])[is_distinct],
        log_odds=np.concatenate([block.log_odds for block in blocks])[is_distinct],
        episodes=[episode for block in blocks for episode in block.episodes],
        heart_seconds=sum(block.heart_seconds for block in blocks),
        had_hum=any(block.had_hum for block in blocks),
        usable_seconds=np.sum([block.usable_seconds for block in blocks], axis=0).tolist(),
    )


def _read_stretch(stretch: Stretch, stages: Stages) -> Reading:
    beats, vt, breaks = _beats_and_breaks(stretch, stages)
    probabilities, of_strips = label_beats(stretch, beats, stages)
    if not stages.beats[0].multi_label:
        vt = confirm_vt(probabilities, stages.beats[0].labels, beats, vt)
    spans = stretch.lost | {VT: vt}
    found = breaks + [Episode(a, b, label) for label in spans for a, b in spans[label].tolist()]

    times = beats + stretch.origin
    is_own = (times >= stretch.start) & (times < stretch.stop)
    log_odds, heart_seconds, usable_seconds = np.zeros(is_own.sum()), 0.0, []
    if stretch.is_monitored:
        log_odds, heart_seconds = stretch.frames.at_beats(beats[is_own]), _heart_seconds(stretch, found)
        usable = usable_frames(stretch)
        usable_seconds = (usable[:, stretch.own_frames].mean(1) * (stretch.stop - stretch.start)).tolist()
        found += [Episode(a, b, POOR) for a, b in stretch.frames.spans(usable.sum(0) == 0).tolist()]
    if stages.merge_vf_noise:
        found = [one._replace(label=VF_OR_NOISE) if one.label in (VT_OR_VF, NOISE) else one for one in found]
    episodes = [Episode(a + stretch.origin, b + stretch.origin, label) for a, b, label in found] + of_strips
    own = clipped(episodes, stretch.start, stretch.stop)
    return Reading(times[is_own], probabilities[is_own], log_odds, own, heart_seconds, stretch.had_hum, usable_seconds)


def _beats_and_breaks(stretch: Stretch, stages: Stages) -> tuple[np.ndarray, np.ndarray, list[Episode]]:
    """The beats, the spans of VT, and the VF, noise and pauses. A first stage that the caller names decides on VF."""
    beats = find_beats(stretch)
    screened = [Episode(a - stretch.origin, b - stretch.origin, label) for a, b, label in screen(stretch, stages)]
    ventricular = Ventricular(stretch, beats) if stretch.is_monitored else None
    if ventricular and not stages.screen:
        screened = [Episode(a, b, VT_OR_VF) for a, b in ventricular.vf_spans().tolist()]
    unread = np.array(sorted(episode[:2] for episode in screened)).reshape(-1, 2)
    beats = beats[~inside(beats, unread)]
    if not ventricular:
        return beats, np.zeros((0, 2)), screened
    vt = ventricular.vt_spans(unread)
    beats, vt = with_vt_beats(stretch, beats[~ventricular.is_ripple(beats)], vt, ventricular.slowest_vt(vt))
    return beats, vt, screened + beatless_episodes(stretch, beats, unread)


def screen(stretch: Stretch, stages: Stages) -> list[Episode]:
    """Which 2 s of the stretch are noise or VF, by a first stage that the caller names."""
    if not stages.screen:
        return []
    starts, centres = stretch.strips(SEGMENT_SECONDS)
    verdicts = vote(probabilities(stages.screen, stretch.local, centres), stages)
    verdicts[_has_gap(stretch.local, centres)] = ""  # no model has learned what a gap looks like
    segments = zip(starts.tolist(), verdicts.tolist(), strict=True)
    return [Episode(start, start + SEGMENT_SECONDS, label) for start, label in segments if label]


def _has_gap(recording: Recording, centres: np.ndarray) -> np.ndarray:
    valid_before = np.concatenate([[0], np.isfinite(recording.signal).cumsum()])
    edges = centres[:, None] + np.array([-0.5, 0.5]) * SEGMENT_SECONDS  # (segments, 2)
    ends = np.clip(np.rint(edges * recording.fs).astype(int), 0, len(recording.signal))
    return np.diff(valid_before[ends])[:, 0] < LEAST_VALID_SHARE * np.diff(ends)[:, 0]


def vote(scores: np.ndarray, stages: Stages) -> np.ndarray:
    """Each segment's majority label, with ties going to the higher mean probability; "" for other."""
    labels = np.array([NOISE, VT_OR_VF, ""])
    is_doubtful = scores[..., 0].mean(0) < stages.noise_confidence
    if stages.merge_vf_noise:
        is_doubtful &= scores[..., 0].mean(0) > scores[..., 1].mean(0)
        labels, scores = np.array([VF_OR_NOISE, ""]), np.stack([scores[..., :2].sum(-1), scores[..., 2]], axis=-1)
    votes = (scores.argmax(2)[..., None] == np.arange(len(labels))).sum(0)  # (segments, labels)
    winner = (votes + scores.mean(0) / 2).argmax(1)
    return np.where((winner == 0) & is_doubtful, "", labels[winner])


def _heart_seconds(stretch: Stretch, episodes: list[Episode]) -> float:
    frames = stretch.frames
    is_ventricular = inside(np.arange(len(frames.without_ecg)) * frames.seconds, covered(episodes, VT_OR_VF, VT) / 1000)
    shows_heart = (frames.without_ecg < SURE_OF_HEART) | is_ventricular
    return frames.seconds * int(shows_heart[stretch.own_frames].sum())
