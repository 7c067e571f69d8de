"""The whole recording at a glance: a drawing along time, and a table by the hour."""

from collections import Counter
from typing import Any

import numpy as np
from scipy.stats import binned_statistic

from zoo.analysis.cascade import is_beat_model
from zoo.analysis.findings import WITHOUT_BEATS, Analysis, heart_rate, running_rates, runs
from zoo.analysis.output.report.strips import WIDTH, svg_path

RATE_HEIGHT, LANE_HEIGHT, DENSITY_HEIGHT = 110, 13, 26
DENSITY_FROM_SECONDS, DENSITY_BINS = 240, 240
"""In a longer recording single beats would run together, so a lane gives their number in each bin instead."""
HOUR = 3600


def timeline(analysis: Analysis) -> dict[str, Any]:
    seconds, (ends, rr) = analysis.recording.seconds, analysis.intervals()
    rates = running_rates(rr) if len(rr) else rr
    low, high = (10 * np.floor(rates.min() / 10), 10 * np.floor(rates.max() / 10) + 10) if len(rr) else (40, 120)
    bins = int(np.clip(seconds / 2, 2, WIDTH / 2))
    across = (np.arange(bins) + 0.5) * WIDTH / bins
    slowest, mean, fastest = RATE_HEIGHT * (high - _by_bin(rates, ends / seconds, bins)) / (high - low)
    of_beats = _beat_lanes(analysis) if is_beat_model(analysis.labellers[0]) else []
    lanes, top = of_beats + _episode_lanes(analysis), RATE_HEIGHT + 14
    for lane in lanes:
        lane["top"], top = top, top + lane["height"] + 5
    return {
        "rate": svg_path(across, mean),
        "range": [(x, a, b) for x, a, b in zip(across, fastest, slowest, strict=True) if np.isfinite(a)],
        "bin_width": WIDTH / bins,
        "rate_ticks": [(RATE_HEIGHT * share, high - share * (high - low)) for share in (0, 0.5, 1)],
        "lanes": lanes,
        "bottom": top,
        "time_ticks": [(WIDTH * share, seconds * share) for share in np.linspace(0, 1, 6)],
    }


def _by_bin(rates: np.ndarray, shares: np.ndarray, bins: int) -> np.ndarray:
    """(3, bins): the least, mean and greatest rate; NaN without one. `shares` place each in the recording."""
    if not len(rates):
        return np.full((3, bins), np.nan)
    return np.array([binned_statistic(shares, rates, kind, bins, (0, 1))[0] for kind in ("min", "mean", "max")])


def _beat_lanes(analysis: Analysis) -> list[dict[str, Any]]:
    """A bar is (left, width, height)."""
    beats, seconds, lanes = analysis.beats, analysis.recording.seconds, []
    for label, has_it in zip(beats.classes, beats.given.T, strict=True):
        if not has_it.any():
            continue
        lane: dict[str, Any] = {"label": label, "kind": "beats", "height": LANE_HEIGHT, "scale": ""}
        if seconds < DENSITY_FROM_SECONDS:
            marked = np.histogram(beats.time_s[has_it], WIDTH, (0, seconds))[0] > 0
            lane["bars"] = [(a, max(b - a, 1.5), LANE_HEIGHT) for a, b in runs(marked).tolist()]
        else:
            bins = min(DENSITY_BINS, int(seconds / 10))
            counts, width = np.histogram(beats.time_s[has_it], bins, (0, seconds))[0], WIDTH / bins
            heights = np.maximum(DENSITY_HEIGHT * counts / counts.max(), 1.5)
            lane["bars"] = [(index * width, width + 0.3, heights[index]) for index in np.flatnonzero(counts)]
            lane |= {"height": DENSITY_HEIGHT, "scale": f"{float(f'{60 * counts.max() * bins / seconds:.2g}'):g}/min"}
        lanes.append(lane)
    return lanes


def _episode_lanes(analysis: Analysis) -> list[dict[str, Any]]:
    lanes = []
    for label in analysis.episode_labels():
        columns = np.unique(np.rint(analysis.spans(label) * WIDTH / (1000 * analysis.recording.seconds)), axis=0)
        bars = [(a, max(b - a, 1.5), LANE_HEIGHT) for a, b in columns.tolist()]
        lanes.append({"label": label, "kind": "", "height": LANE_HEIGHT, "scale": "", "bars": bars})
    return lanes


def hours(analysis: Analysis) -> list[dict[str, Any]]:
    """One row for each hour from the start; none for an hour or less. An episode counts where it begins."""
    beats, seconds, (ends, rr) = analysis.beats, analysis.recording.seconds, analysis.intervals()
    starts = np.arange(0, seconds - 1, HOUR) if seconds > HOUR + 1 else np.zeros(0)
    given, unread, rows = beats.given, analysis.spans(*WITHOUT_BEATS) / 1000, []
    for start, stop in zip(starts, [*starts[1:], seconds], strict=False):
        own_beats, own_rr = (slice(*np.searchsorted(times, [start, stop])) for times in (beats.time_s, ends))
        rows.append(
            {
                "start": start,
                "rate": heart_rate(rr[own_rr]),
                "longest_rr_s": rr[own_rr].max(initial=0),
                "labels": dict(zip(beats.classes, given[own_beats].sum(0).tolist(), strict=True)),
                "episodes": Counter(label for begins, _, label in analysis.episodes if start <= begins < stop),
                "unread_minutes": np.diff(unread.clip(start, stop)).sum() / 60,
            }
        )
    return rows
