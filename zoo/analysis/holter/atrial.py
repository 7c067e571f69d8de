"""AF, where the intervals are irregular and the waveform shows no P waves."""

import numpy as np

from zoo.analysis.findings import AF, Beats, Episode, runs
from zoo.analysis.holter.intervals import published_network

INTERVAL_WEIGHT, WAVE_WEIGHT, BIAS = 0.4, 0.6, 0.45
LARGEST_LOG_ODDS = 5
SWITCH_COST = 15
"""In summed log-odds: what an onset, or an end, must be worth."""
FEWEST_BEATS, LONGEST_BREAK_SECONDS = 5, 10


def af_spans(beats: Beats, rr: np.ndarray, wave_log_odds: np.ndarray) -> np.ndarray:
    """(n, 2): each episode's first beat, and one past its last. `rr` ends at each beat, and is NaN where broken."""
    evidence = af_evidence(published_network().on_record(rr, beats.has("V", "PVC")), wave_log_odds)
    breaks = np.flatnonzero(np.diff(beats.time_s) > LONGEST_BREAK_SECONDS) + 1
    spans = [
        first + runs(best_path(part, SWITCH_COST))
        for first, part in zip([0, *breaks], np.split(evidence, breaks), strict=True)
    ]
    found = np.concatenate(spans)
    return found[np.diff(found)[:, 0] >= FEWEST_BEATS]


def af_evidence(interval_log_odds: np.ndarray, wave_log_odds: np.ndarray) -> np.ndarray:
    intervals, waves = np.clip([interval_log_odds, wave_log_odds], -LARGEST_LOG_ODDS, LARGEST_LOG_ODDS)
    return INTERVAL_WEIGHT * intervals + WAVE_WEIGHT * waves + BIAS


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
