"""The head of a resting ECG's page: every lead's median beat on one baseline, with the measured boundaries."""

from typing import Any

import numpy as np

from zoo.analysis.output.report.strips import svg_path
from zoo.analysis.resting.intervals import MedianBeat

WIDTH, HEIGHT, MARGIN = 300, 110, 4
BESIDE_SECONDS = 0.07
"""Shown before the first boundary and after the last."""
SPANS = {"PR": ("P onset", "QRS onset"), "QRS": ("QRS onset", "QRS end"), "QT": ("QRS onset", "T end")}


def median_beat_figure(beat: MedianBeat) -> dict[str, Any]:
    at = beat.boundaries
    start, stop = at.get("P onset", -0.2) - BESIDE_SECONDS, at.get("T end", 0.4) + BESIDE_SECONDS
    is_shown = (beat.time_s >= start) & (beat.time_s <= stop)
    signals = beat.signals[:, is_shown] - beat.signals[:, np.searchsorted(beat.time_s, at["QRS onset"]), None]
    heights = np.interp(signals, (signals.min(), signals.max()), (HEIGHT - MARGIN, MARGIN))
    across = {name: round(WIDTH * (seconds - start) / (stop - start), 1) for name, seconds in at.items()}
    return {
        "width": WIDTH,
        "height": HEIGHT,
        "path": "".join(svg_path(WIDTH * (beat.time_s[is_shown] - start) / (stop - start), lead) for lead in heights),
        "boundaries": across,
        "spans": [(name, across[a], across[b]) for name, (a, b) in SPANS.items() if a in at and b in at],
    }
