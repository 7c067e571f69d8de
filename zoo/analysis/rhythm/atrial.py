"""AF episodes: from intervals and a monitor's word on P waves, from a model of strips, or from beats labelled AF."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import torch
from safetensors.torch import load_file
from scipy.ndimage import binary_dilation, convolve1d, uniform_filter1d
from torch import Tensor, nn

from zoo.analysis.cascade import Stages, is_beat_model, probabilities
from zoo.analysis.findings import AF, VT, WITHOUT_BEATS, Beats, Episode, covered, runs, unbroken_intervals
from zoo.analysis.quality.stretch import strip_centres
from zoo.features.excerpts import pieces
from zoo.models import Model
from zoo.models.parts.layers import ChannelsLast, Residual, conv1d, relu
from zoo.records.annotations import inside
from zoo.records.recording import Recording

INTERVAL_WEIGHT, WAVE_WEIGHT, BIAS = 0.4, 0.6, 0.45
LARGEST_LOG_ODDS = 5
SWITCH_COST = 15
"""In summed log-odds: what an onset, or an end, must be worth."""
FEWEST_BEATS, LONGEST_BREAK_SECONDS = 5, 10
RHYTHM_SECONDS, SHORTEST_AF_SECONDS, FEWEST_AF_BEATS = 10, 20, 8
ECTOPIC = ("S", "V", "F", "PAC", "PVC")
IRREGULAR_CHANGE, FEWEST_CHANGES = 0.06, 4
WEIGHTS = Path(__file__).with_name("intervals.safetensors")
FEATURES, CHANNELS, DILATIONS = 6, 24, (1, 2, 4, 8, 16)
REACH = 1 + sum(DILATIONS)
"""Beats on each side that an answer depends on."""
BEATS_AT_ONCE = 8192


def find_af(
    recording: Recording, beats: Beats, log_odds: np.ndarray, earlier: list[Episode], stages: Stages
) -> list[Episode]:
    """`log_odds` are a monitor's at each beat, and `earlier` the episodes that are known already."""
    if stages.rhythm:
        return af_episodes(af_probabilities(stages.rhythm, recording, beats), beats, recording.seconds)
    if stages.monitor:
        rr = unbroken_intervals(beats.time_s, covered(earlier, *WITHOUT_BEATS))
        return monitored_af(beats, rr, log_odds["af"], covered(earlier, VT), recording.seconds)
    return af_beat_runs(beats) if is_beat_model(stages.beats[0]) and AF in beats.classes else []


def monitored_af(beats: Beats, rr: np.ndarray, waves: np.ndarray, vt: np.ndarray, seconds: float) -> list[Episode]:
    """Where the intervals are irregular and the waveform shows no P waves. `waves` are the monitor's log-odds."""
    waves = np.where(inside(1000 * beats.time_s, vt), -np.inf, waves)  # the atria cannot be seen in VT
    intervals = published_network().on_record(rr, beats.has("V", "PVC"))
    intervals, waves = np.clip([intervals, waves], -LARGEST_LOG_ODDS, LARGEST_LOG_ODDS)
    evidence = INTERVAL_WEIGHT * intervals + WAVE_WEIGHT * waves + BIAS

    breaks = np.flatnonzero(np.diff(beats.time_s) > LONGEST_BREAK_SECONDS) + 1
    parts = zip([0, *breaks], np.split(evidence, breaks), strict=True)
    spans = np.concatenate([first + runs(best_path(part, SWITCH_COST)) for first, part in parts])  # (n, 2) beats
    episodes = as_episodes(spans[np.diff(spans)[:, 0] >= FEWEST_BEATS], beats.time_s, seconds)
    call_early_beats_normal(beats, np.array([episode[:2] for episode in episodes]).reshape(-1, 2))
    return episodes


def best_path(evidence: np.ndarray, switch_cost: float) -> np.ndarray:
    """Which beats to mark, so that their summed evidence less the cost of each change is greatest (Viterbi's)."""
    leads, lead = [], 0.0  # how far the best path that ends marked is ahead of the best that does not
    for value in evidence.tolist():
        lead = min(max(lead, -switch_cost), switch_cost) + value
        leads.append(lead)
    is_marked, path = lead > 0, []
    for lead in reversed(leads):
        is_marked = lead > 0 if abs(lead) > switch_cost else is_marked
        path.append(is_marked)
    return np.array(path[::-1], dtype=bool)


def as_episodes(spans: np.ndarray, times: np.ndarray, seconds: float) -> list[Episode]:
    """Each runs from halfway before its first beat to halfway after its last, or to the recording's nearby end."""
    reach = np.minimum(np.diff(times) / 2, 1)
    starts, ends = times - np.append(0, reach), times + np.append(reach, 0)
    if len(times):
        starts[0], ends[-1] = max(0, times[0] - 2), min(seconds, times[-1] + 2)
    return [Episode(float(starts[first]), float(ends[stop - 1]), AF) for first, stop in spans]


def af_probabilities(models: Sequence[Model], recording: Recording, beats: Beats) -> np.ndarray:
    """The chance of AF in each strip. Only irregular stretches are read, since no other can become an episode."""
    centres = strip_centres(np.arange(0, recording.seconds, RHYTHM_SECONDS), RHYTHM_SECONDS, recording)
    asked = np.flatnonzero(binary_dilation(_is_irregular(beats, len(centres))))
    with_beats = replace(recording, beats=np.rint(beats.time_s * recording.fs).astype(np.int64))
    af = np.zeros(len(centres))
    for model in models:
        for piece in pieces(with_beats, centres[asked], model.spec):
            af[asked[piece.places]] += _chance_of_af(model, piece.recording, piece.times) / len(models)
    return af


def _chance_of_af(model: Model, recording: Recording, times: np.ndarray) -> np.ndarray:
    """A multi-label model's probability is stretched, so that its own threshold falls on one half."""
    column = model.labels.index(AF)
    chance = probabilities([model], recording, times)[0, :, column]
    return np.interp(chance, [0, model.thresholds[column], 1], [0, 0.5, 1]) if model.thresholds else chance


def af_episodes(af: np.ndarray, beats: Beats, seconds: float) -> list[Episode]:
    """Episodes from the probability of AF in each strip. Also moves the chance of S to N there."""
    has_beats = np.bincount((beats.time_s // RHYTHM_SECONDS).astype(int), minlength=len(af))[: len(af)] >= 3
    is_af = (uniform_filter1d(af * has_beats, 3, mode="nearest") > 0.5) & has_beats & _is_irregular(beats, len(af))
    spans = np.minimum(runs(is_af) * RHYTHM_SECONDS, seconds)
    spans = spans[np.diff(spans)[:, 0] >= min(SHORTEST_AF_SECONDS, 0.9 * seconds)]
    call_early_beats_normal(beats, spans)
    return [Episode(a, b, AF) for a, b in spans.tolist()]


def call_early_beats_normal(beats: Beats, spans: np.ndarray) -> None:
    """Move the chance of S to N within these seconds of AF, in which no beat is premature."""
    if {"N", "S"} <= set(beats.classes):
        in_af, normal, early = inside(beats.time_s, spans), beats.classes.index("N"), beats.classes.index("S")
        if beats.thresholds is None:
            beats.probabilities[in_af, normal] += beats.probabilities[in_af, early]
        beats.probabilities[in_af, early] = 0


def _is_irregular(beats: Beats, strips: int) -> np.ndarray:
    """Frequent ectopic beats make a strip look like AF, but only in AF are the intervals between the others uneven."""
    usual = ~beats.has(*ECTOPIC)
    kept = usual[:-2] & usual[1:-1] & usual[2:]
    strip = (beats.time_s[1:-1][kept] // RHYTHM_SECONDS).astype(int)
    is_large = np.abs(np.diff(np.log(np.diff(beats.time_s))))[kept] > IRREGULAR_CHANGE
    changes, large = (
        convolve1d(np.bincount(chosen, minlength=strips)[:strips], np.ones(3), mode="constant")
        for chosen in (strip, strip[is_large])
    )
    return (changes >= FEWEST_CHANGES) & (large > changes / 2)


def af_beat_runs(beats: Beats) -> list[Episode]:
    """Where most of the nearby beats are labelled AF."""
    spans = runs(uniform_filter1d(beats.has(AF).astype(float), 15, mode="nearest") > 0.5)
    return [Episode(beats.time_s[a], beats.time_s[b - 1], AF) for a, b in spans if b - a >= FEWEST_AF_BEATS]


def interval_features(rr: np.ndarray, is_ventricular: np.ndarray) -> np.ndarray:
    """From (..., beats) to (..., FEATURES, beats). `rr` ends at each beat, and is NaN where unknown."""
    log_rr = np.log(rr.clip(0.2, 3))
    padded = np.pad(log_rr, [(0, 0)] * (rr.ndim - 1) + [(2, 0)], constant_values=np.nan)
    change, over_two = log_rr - padded[..., 1:-1], log_rr - padded[..., :-2]
    is_known = np.isfinite(rr)
    columns = [is_known, 2 * (log_rr + 0.25), np.arcsinh(20 * change) / 2, np.arcsinh(30 * np.abs(change)) / 2]
    columns += [np.arcsinh(30 * np.abs(over_two)) / 2, is_ventricular & is_known]
    return np.nan_to_num(np.stack(columns, axis=-2)).astype(np.float32)


class IntervalNet(nn.Sequential):
    """From (B, FEATURES, beats) to each beat's log-odds of AF. `python -m tools.fit_intervals` fits it."""

    def __init__(self) -> None:
        dilated = (nn.Conv2d(CHANNELS, CHANNELS, (1, 3), padding=(0, step), dilation=(1, step)) for step in DILATIONS)
        super().__init__(
            *(ChannelsLast(), conv1d(FEATURES, CHANNELS, 3), relu()),
            *(Residual(nn.Sequential(conv, relu())) for conv in dilated),
            *(conv1d(CHANNELS, 1, 1), nn.Flatten()),
        )

    def on_record(self, rr: np.ndarray, is_ventricular: np.ndarray) -> np.ndarray:
        features = np.pad(interval_features(rr, is_ventricular), ((0, 0), (REACH, REACH)))
        pieces: list[Tensor] = [torch.zeros(0)]
        with torch.no_grad():
            for first in range(0, len(rr), BEATS_AT_ONCE):
                piece = torch.from_numpy(features[None, :, first : first + BEATS_AT_ONCE + 2 * REACH])
                pieces.append(self(piece)[0, REACH:-REACH])
        return torch.cat(pieces).numpy()


@cache
def published_network() -> IntervalNet:
    with torch.random.fork_rng([]):  # building it must not move the caller's random numbers
        network = IntervalNet()
    network.load_state_dict(load_file(WEIGHTS))
    return network.eval()
