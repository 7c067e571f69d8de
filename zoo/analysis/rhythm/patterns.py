"""Findings that follow from the beats' labels and times."""

import re
from collections.abc import Iterator

import numpy as np
from scipy.ndimage import median_filter

from zoo.analysis.findings import (
    AF,
    BIGEMINY,
    BRADYCARDIA,
    PAUSE,
    SVT,
    TACHYCARDIA,
    TRIGEMINY,
    VT,
    Beats,
    Episode,
    covered,
    runs,
)
from zoo.records.annotations import inside

FAST_RATE, SLOW_RATE, RATE_SECONDS = 100, 50, 15
RUNS = {VT: re.compile("[SV]V{2,}"), SVT: re.compile("S{3,}")}
"""A ventricular run's first beat is often taken for S, since it is early too."""
SUDDEN_RATE, SUDDEN_SHORTENING, STEADY_CHANGE, FEWEST_SUDDEN = 130, 0.75, 0.08, 6
ALTERNATIONS = {
    BIGEMINY: re.compile("(?<!V)V(?:[NS]V){2,}(?!V)"),
    TRIGEMINY: re.compile("(?<!V)V(?:[NS]{2}V){2,}(?!V)"),
}
COUPLETS = {label: re.compile(f"(?<!{label}){label}{{2}}(?!{label})") for label in "VS"}
BEAT_SECONDS = 0.15
"""An episode reaches this far past its first and last R peaks."""
ECTOPIC_IN_NOISE = 0
ECTOPIC_WHEN_CLEAN = -3
"""The monitor's log-odds that a run's beats must reach."""


def runs_and_rates(
    beats: Beats, rr: np.ndarray, log_odds: np.ndarray, earlier: list[Episode], seconds: float
) -> list[Episode]:
    """`log_odds` are the monitor's at each beat, and `earlier` the episodes that are known already."""
    times = beats.time_s
    episodes = [one for one in pattern_episodes(beats, rr) if _is_borne_out(one, times, log_odds)]
    episodes += sudden_tachycardias(beats, np.where(inside(1000 * times, covered(earlier, AF)), np.nan, rr))
    is_named = inside(1000 * (times - rr / 2), covered([*earlier, *episodes], VT, SVT, PAUSE))
    return episodes + rate_episodes(beats, np.where(is_named, np.nan, rr), seconds)


def _is_borne_out(episode: Episode, times: np.ndarray, log_odds: np.ndarray) -> bool:
    """A jolt of an electrode can pass for a few ectopic beats. The monitor has learned such artefacts."""
    own = log_odds[slice(*np.searchsorted(times, episode[:2]))]
    ectopic = np.logaddexp(own["S"], own["V"]) if episode.label == SVT else own["V"]
    needed = ECTOPIC_IN_NOISE if own["noise"].mean() > 0 else ECTOPIC_WHEN_CLEAN
    return bool(np.quantile(ectopic, 0.75) > needed)


def _letters(beats: Beats) -> np.ndarray:
    return np.select([beats.has("V", "PVC"), beats.has("S", "PAC")], ["V", "S"], "N")


def _unbroken(beats: Beats, rr: np.ndarray) -> Iterator[tuple[np.ndarray, str]]:
    """The times, and the labels as one word, of each run of beats with nothing unread between them."""
    breaks = np.flatnonzero(np.isnan(rr))
    for times, letters in zip(np.split(beats.time_s, breaks), np.split(_letters(beats), breaks), strict=True):
        yield times, "".join(letters.tolist())


def pattern_episodes(beats: Beats, rr: np.ndarray) -> list[Episode]:
    """`rr` ends at each beat, and is NaN where a gap, noise or VF comes before it."""
    episodes = []
    for times, word in _unbroken(beats, rr):
        for label, pattern in (RUNS | ALTERNATIONS).items():
            for found in pattern.finditer(word):
                own = times[found.start() : found.end()]
                if label in ALTERNATIONS or 60 / np.median(np.diff(own)) >= FAST_RATE:
                    episodes.append(Episode(max(0, own[0] - BEAT_SECONDS), own[-1] + BEAT_SECONDS, label))
    return episodes


def sudden_tachycardias(beats: Beats, rr: np.ndarray) -> list[Episode]:
    """SVT that lasts too long for its beats to stand out as early. A sinus rate rises gradually."""
    episodes, is_ventricular = [], _letters(beats) == "V"
    for first, stop in runs(median_filter(np.nan_to_num(rr, nan=np.inf), 3) < 60 / SUDDEN_RATE).tolist():
        own, before = rr[first:stop], rr[max(0, first - FEWEST_SUDDEN) : max(0, first - 1)]
        if len(own) < FEWEST_SUDDEN or len(before) < 3 or is_ventricular[first:stop].mean() > 0.3:
            continue
        is_steady = np.median(np.abs(np.diff(np.log(own)))) < STEADY_CHANGE
        if is_steady and np.median(own[:FEWEST_SUDDEN]) < SUDDEN_SHORTENING * np.median(before):
            episodes.append(Episode(beats.time_s[first] - BEAT_SECONDS, beats.time_s[stop - 1] + BEAT_SECONDS, SVT))
    return episodes


def count_couplets(beats: Beats, rr: np.ndarray) -> dict[str, int]:
    words = " ".join(word for _, word in _unbroken(beats, rr))
    return {label: len(pattern.findall(words)) for label, pattern in COUPLETS.items()}


def rate_episodes(beats: Beats, rr: np.ndarray, seconds: float) -> list[Episode]:
    """Give NaN for the intervals to leave out. In a recording too short for the usual length, most of it will do."""
    episodes, times = [], beats.time_s
    shortest = min(RATE_SECONDS, 0.7 * seconds)
    for first, stop in runs(np.isfinite(rr)):
        own = times[first - 1 : stop]
        index = np.arange(len(own) - 1)
        before, after = (index - 2).clip(0), (index + 4).clip(max=len(own) - 1)
        rate = 60 * (after - before) / (own[after] - own[before])  # over six intervals, so that bigeminy evens out
        for label, holds in ((TACHYCARDIA, rate > FAST_RATE), (BRADYCARDIA, rate < SLOW_RATE)):
            episodes += [Episode(a, b, label) for a, b in own[runs(holds)].tolist() if b - a >= shortest]
    return episodes
