"""One block of a recording, read for its beats and for all that needs the waveform."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from zoo.analysis.blocks import MARGIN_SECONDS, Block
from zoo.analysis.findings import NOISE, VF, VF_OR_NOISE, VT, Episode, covered
from zoo.analysis.holter.detection import find_beats
from zoo.analysis.holter.labelling import beat_probabilities, confirm_vt
from zoo.analysis.holter.pauses import beatless_episodes
from zoo.analysis.holter.stretch import Stretch, cut_stretch
from zoo.analysis.holter.ventricular import Ventricular, with_vt_beats
from zoo.analysis.pipeline import Stages
from zoo.analysis.screening import screen
from zoo.records.annotations import inside
from zoo.records.recording import Recording

SURE_OF_HEART = 0.1


class Reading(NamedTuple):
    """Times count from the start of the whole recording."""

    beats: np.ndarray
    probabilities: np.ndarray
    log_odds: np.ndarray
    """The monitor's at each beat, with a field for each of its questions."""
    episodes: list[Episode]
    heart_seconds: float
    """For how long the monitor is sure that some lead shows the heart."""
    had_hum: bool


def read_block(recording: Recording, rows: Sequence[int], stages: Stages, span: tuple[float, float]) -> Reading:
    stretch = cut_stretch(recording, rows, span[0] - MARGIN_SECONDS, span[1] + MARGIN_SECONDS, stages.monitor)
    frames, origin = stretch.frames, stretch.origin
    block = Block(recording, *span, stretch.cleaned[0], origin)
    beats, vt, episodes = _beats_and_breaks(stretch, block, stages)
    probabilities = beat_probabilities(stretch, beats, stages.beats)
    if not stages.beats[0].multi_label:
        vt = confirm_vt(probabilities, stages.beats[0].labels, beats, vt)
    episodes += [Episode(a, b, label) for label, spans in (stretch.lost | {VT: vt}).items() for a, b in spans.tolist()]

    is_own = (beats + origin >= block.start) & (beats + origin < block.stop)
    first, last = frames.at(np.array(span) - origin)
    ventricular = covered(episodes, VF, VT) / 1000
    shows_heart = (frames.without_ecg < SURE_OF_HEART) | inside(
        np.arange(len(frames.without_ecg)) * frames.seconds, ventricular
    )
    if stages.merge_vf_noise:
        episodes = [one._replace(label=VF_OR_NOISE) if one.label in (VF, NOISE) else one for one in episodes]
    return Reading(
        *(beats[is_own] + origin, probabilities[is_own], frames.at_beats(beats[is_own])),
        block.clipped(Episode(a + origin, b + origin, label) for a, b, label in episodes),
        frames.seconds * int(shows_heart[first : last + 1].sum()),
        stretch.had_hum,
    )


def _beats_and_breaks(stretch: Stretch, block: Block, stages: Stages) -> tuple[np.ndarray, np.ndarray, list[Episode]]:
    """The beats, the spans of VT, and the VF, noise and pauses. A first stage that the caller names decides on VF."""
    beats = find_beats(stretch)
    ventricular = Ventricular(stretch, beats)
    if stages.screen:
        screened = [Episode(a - block.origin, b - block.origin, label) for a, b, label in screen(block, stages)]
    else:
        screened = [Episode(a, b, VF) for a, b in ventricular.vf_spans().tolist()]
    unread = np.array(sorted(episode[:2] for episode in screened)).reshape(-1, 2)
    beats = beats[~inside(beats, unread) & ~ventricular.is_ripple(beats)]
    vt = ventricular.vt_spans(unread)
    beats, vt = with_vt_beats(stretch, beats, vt, ventricular.slowest_vt(vt))
    return beats, vt, screened + beatless_episodes(stretch, beats, unread)
