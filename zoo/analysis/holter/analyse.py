"""From a recording's blocks to its beats, episodes and notes."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from zoo.analysis.atrial import af_episodes, af_probabilities, call_early_beats_normal
from zoo.analysis.blocks import distinct_beats
from zoo.analysis.classify import mean_thresholds
from zoo.analysis.findings import (
    AF,
    FLAT,
    GAP,
    PAUSE,
    SVT,
    VT,
    WITHOUT_BEATS,
    Beats,
    Episode,
    covered,
    unbroken_intervals,
)
from zoo.analysis.holter.atrial import af_spans, as_episodes
from zoo.analysis.holter.patterns import count_couplets, pattern_episodes, rate_episodes, sudden_tachycardias
from zoo.analysis.holter.reading import Reading, read_block
from zoo.analysis.holter.refusal import check_was_ecg
from zoo.analysis.pipeline import Stages
from zoo.features.leads import with_lead
from zoo.records.annotations import inside
from zoo.records.recording import Recording

NOISY, ECTOPIC_IN_NOISE, ECTOPIC_WHEN_CLEAN = 0, 0, -3
"""In the monitor's log-odds."""
PACED_LOG_ODDS, LEAST_PACED_SHARE = 1, 0.1
FEWEST_PACED, PLENTY_PACED = 4, 500


class Findings(NamedTuple):
    beats: Beats
    episodes: list[Episode]
    couplets: dict[str, int]
    notes: list[str]


def analyse(
    recording: Recording, rows: Sequence[int], stages: Stages, edges: Sequence[float], pool: Executor
) -> Findings:
    """`rows` are the leads to read, and `edges` the seconds between blocks."""
    blocks = list(pool.map(partial(read_block, recording, rows, stages), pairwise(edges)))
    episodes = [episode for block in blocks for episode in block.episodes]
    paused, lost = (np.diff(covered(episodes, *labels)).sum() / 1000 for labels in ([PAUSE], [GAP, FLAT]))
    leads = [with_lead(recording, row) for row in rows]
    check_was_ecg(leads, sum(block.heart_seconds for block in blocks), paused, recording.seconds - lost)

    times, probabilities, log_odds = _joined(blocks)
    beats = Beats(times, probabilities, stages.beats[0].labels, mean_thresholds(stages.beats))
    rr = unbroken_intervals(times, covered(episodes, *WITHOUT_BEATS))
    if stages.rhythm:
        episodes += af_episodes(af_probabilities(stages.rhythm, recording, beats, pool), beats, recording.seconds)
    else:
        episodes += _atrial_fibrillation(beats, rr, log_odds["af"], covered(episodes, VT), recording.seconds)
    episodes += [one for one in pattern_episodes(beats, rr) if _is_borne_out(one, times, log_odds)]
    episodes += sudden_tachycardias(beats, np.where(inside(1000 * times, covered(episodes, AF)), np.nan, rr))
    is_named = inside(1000 * (times - rr / 2), covered(episodes, VT, SVT, PAUSE))
    episodes += rate_episodes(beats, np.where(is_named, np.nan, rr), recording.seconds)
    notes = ["Mains hum was removed."] * any(block.had_hum for block in blocks) + _pacing_notes(log_odds["paced"])
    return Findings(beats, episodes, count_couplets(beats, rr), notes)


def _joined(blocks: Sequence[Reading]) -> list[np.ndarray]:
    """The arrays that have a row for each beat."""
    columns = [np.concatenate(parts) for parts in zip(*(block[:3] for block in blocks), strict=True)]
    distinct = distinct_beats(columns[0])
    return [column[distinct] for column in columns]


def _atrial_fibrillation(
    beats: Beats, rr: np.ndarray, waves: np.ndarray, vt: np.ndarray, seconds: float
) -> list[Episode]:
    """The atria cannot be seen in VT."""
    waves = np.where(inside(1000 * beats.time_s, vt), -np.inf, waves)
    episodes = as_episodes(af_spans(beats, rr, waves), beats.time_s, seconds)
    call_early_beats_normal(beats, np.array([episode[:2] for episode in episodes]).reshape(-1, 2))
    return episodes


def _is_borne_out(episode: Episode, times: np.ndarray, log_odds: np.ndarray) -> bool:
    """A jolt of an electrode can pass for a few ectopic beats. The monitor has learned such artefacts."""
    own = log_odds[slice(*np.searchsorted(times, episode[:2]))]
    ectopic = np.logaddexp(own["S"], own["V"]) if episode.label == SVT else own["V"]
    needed = ECTOPIC_IN_NOISE if own["noise"].mean() > NOISY else ECTOPIC_WHEN_CLEAN
    return bool(np.quantile(ectopic, 0.75) > needed)


def _pacing_notes(log_odds: np.ndarray) -> list[str]:
    paced = int((log_odds > PACED_LOG_ODDS).sum())
    if paced < np.clip(LEAST_PACED_SHARE * len(log_odds), FEWEST_PACED, PLENTY_PACED):
        return []
    return [
        f"{paced:,} beats ({paced / len(log_odds):.0%}) look paced. The beat labels do not mark pacing, "
        "and are unreliable where it is present."
    ]
