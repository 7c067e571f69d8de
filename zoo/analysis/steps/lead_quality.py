"""How much of each lead can be used, and which findings rest on poor leads."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter, minimum_filter1d

from zoo.analysis.findings import FLAT, GAP, GOOD, NOISE, POOR, Episode, Quality, covered
from zoo.analysis.steps.stretch import Stretch
from zoo.records.recording import Recording

SURE_LOG_ODDS = 1
NEARBY_SECONDS = 3
FAINT_NOISE_SHARE, TALLEST_MV = 0.1, 1.2
"""The monitor sees no gain, so it calls a small lead noisy. Noise under this share of the tallest lead is harmless."""
SMALLEST_SWING_MV = 0.06
LARGEST_SWING_MV = 12
LARGEST_DRIFT_MV = 2.5
LEAST_USABLE_SHARE = 0.7
MOSTLY = 0.5


def usable_frames(stretch: Stretch) -> np.ndarray:
    """(leads, frames) booleans. Where no lead shows the heart, a clean and quiet one is usable: it may be a pause."""
    frames, swings = stretch.frames, np.nan_to_num(stretch.swings)
    nearby = round(NEARBY_SECONDS / frames.seconds)
    heights = maximum_filter1d(swings, nearby)
    floors = np.array([median_filter(lead, nearby) for lead in swings])
    is_faint = floors < FAINT_NOISE_SHARE * np.minimum(heights.max(0), TALLEST_MV)
    is_silent = frames.log_odds["ecg"] > SURE_LOG_ODDS
    is_noisy = (frames.log_odds["noise"] > SURE_LOG_ODDS) | (is_silent & ~is_silent.all(0))
    is_dead = (heights < SMALLEST_SWING_MV) & (heights < FAINT_NOISE_SHARE * heights.max(0))

    samples = np.rint(np.arange(swings.shape[1]) * frames.seconds * stretch.leads[0].fs).astype(np.int64)
    levels = stretch.baselines[:, samples.clip(0, stretch.baselines.shape[1] - 1)]
    drifts = maximum_filter1d(levels, nearby) - minimum_filter1d(levels, nearby)
    is_in_range = (stretch.swings < LARGEST_SWING_MV) & (drifts < LARGEST_DRIFT_MV)  # and no gap
    return is_in_range & ~is_dead & (is_faint | ~is_noisy)


def rate_leads(recording: Recording, usable: Mapping[int, float]) -> dict[str, Quality]:
    """From each row's usable share. A row that has none held no signal."""
    quality = {}
    for row, lead in enumerate(recording.leads):
        rating = FLAT if row not in usable else GOOD if usable[row] >= LEAST_USABLE_SHARE else POOR
        name = lead if lead and recording.leads.count(lead) == 1 else f"{lead} {row}".strip()
        quality[name] = Quality(rating, round(100 * usable.get(row, 0)))
    return quality


def on_poor_leads(episodes: Sequence[Episode]) -> frozenset[Episode]:
    """The findings that lie mostly within the episodes labelled POOR."""
    poor = covered(episodes, POOR) / 1000
    findings = (one for one in episodes if one.label not in (POOR, GAP, FLAT, NOISE))
    return frozenset(
        one for one in findings if np.diff(poor.clip(one.start_s, one.end_s)).sum() > MOSTLY * (one.end_s - one.start_s)
    )


def quality_notes(quality: Mapping[str, Quality], read: Sequence[str]) -> list[str]:
    """`read` are the leads that some finding rests on."""
    bad = [f"{lead} ({quality[lead].rating})" for lead in read if quality[lead].rating != GOOD]
    if not bad:
        return []
    leads = "a signal of poor quality" if len(quality) == 1 else f"leads of poor quality: {', '.join(bad)}"
    return [f"The findings rest {'in part ' if len(bad) < len(read) else ''}on {leads}."]
