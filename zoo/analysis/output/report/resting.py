"""The standard page of a resting ECG: three rows of four leads, and a rhythm strip."""

from dataclasses import replace
from typing import Any

import numpy as np

from zoo.analysis.findings import GOOD, Analysis
from zoo.analysis.output.report.strips import (
    LEAD_HEIGHT,
    PLOT_HZ,
    STRIP_SECONDS,
    UNITS_A_MM,
    UNITS_A_SECOND,
    beat_marks,
    shown,
    svg_path,
)
from zoo.features.preparing import over_whole
from zoo.features.saliency import Erasure, falls_when_erased
from zoo.records.leads import STANDARD_LEADS

ROWS, COLUMNS = 3, 4
STANDARD_GAIN, TALLEST_MV = 10, 4.5
"""In mm/mV. It is halved where two leads are taller than that, and would run through their neighbours."""
UNREMARKABLE = ("NORM", "SR")
WAVES = {"P wave": (-0.3, -0.07), "QRS": (-0.07, 0.09), "ST-T": (0.09, 0.42)}
"""Where each wave lies, in seconds from the R peak."""
SHADED_WAVES = 4
LEAST_FALL = 0.15
"""A wave is shaded only if the log-odds fall by this much without it."""
DARKEST = 0.3


def resting_page(analysis: Analysis) -> dict[str, Any]:
    """What the page draws of the first ten seconds. Each column shows the next quarter of them."""
    recording = analysis.recording
    rows = {lead: analysis.named_rows[lead] for lead in STANDARD_LEADS if lead in analysis.named_rows}
    signals = {lead: shown(recording.signals[row], recording.fs, 0, STRIP_SECONDS) for lead, row in rows.items()}
    heights = sorted(np.ptp(one[np.isfinite(one)]) if np.isfinite(one).any() else 0 for one in signals.values())
    gain = STANDARD_GAIN / 2 if heights[-2] > TALLEST_MV else STANDARD_GAIN
    leading = _leading(analysis)
    shades = _shades(analysis, leading, rows) if leading else {}
    ratings = [one.rating for one in analysis.quality.values()] or [GOOD] * len(recording.leads)

    def cell(lead: str, line: int, start: float, stop: float) -> dict[str, Any]:
        remark = "not recorded" if lead not in rows else "" if ratings[rows[lead]] == GOOD else ratings[rows[lead]]
        return {
            "lead": lead,
            "remark": remark,
            "left": start * UNITS_A_SECOND,
            "top": line * LEAD_HEIGHT,
            "path": _path(signals[lead], recording.fs, start, stop, gain) if lead in rows else "",
            "shaded": _shaded(analysis.beats.time_s, shades.get(lead, {}), start, stop),
        }

    seconds = STRIP_SECONDS / COLUMNS
    columns = min(COLUMNS, int(recording.seconds / seconds + 0.01))
    cells = []
    for place, lead in enumerate(STANDARD_LEADS):
        column, line = divmod(place, ROWS)
        start = column % columns * seconds  # a short recording starts again
        cells.append(cell(lead, line, start, start + seconds) | {"shift": (column * seconds - start) * UNITS_A_SECOND})
    rhythm = "II" if "II" in rows and ratings[rows["II"]] == GOOD else _best_lead(analysis, rows)
    cells.append(cell(rhythm, ROWS, 0, STRIP_SECONDS) | {"shift": 0, "shaded": []})
    waves = sorted(((shade, wave, lead) for lead, own in shades.items() for wave, shade in own.items()), reverse=True)
    return {
        "cells": cells,
        "gain": gain,
        "row_height": LEAD_HEIGHT,
        "beats": beat_marks(analysis, 0, STRIP_SECONDS),
        "leading": leading,
        "drivers": [f"the {wave} in {lead}" for _, wave, lead in waves],
        "repeats": columns < COLUMNS,
    }


def _best_lead(analysis: Analysis, rows: dict[str, int]) -> str:
    read = [lead for row in analysis.lead_rows for lead in rows if rows[lead] == row]
    return [*read, *rows][0]


def _path(signal: np.ndarray, fs: float, start: float, stop: float, gain: float) -> str:
    samples = np.arange(round(start * fs), min(len(signal), round(stop * fs)), max(1, int(fs / PLOT_HZ)))
    if np.isnan(signal[samples]).all():
        return ""
    millivolts = signal[samples] - np.nanmedian(signal[samples])
    return svg_path(samples / fs * UNITS_A_SECOND, LEAD_HEIGHT / 2 - UNITS_A_MM * gain * millivolts)


def _leading(analysis: Analysis) -> str | None:
    """The likeliest abnormal statement, or else the likeliest."""
    if not (analysis.overall and analysis.judges):
        return None
    chances = analysis.overall.probabilities
    return max(analysis.overall.labels, key=lambda label: (label not in UNREMARKABLE, chances[label]), default=None)


def _shades(analysis: Analysis, label: str, rows: dict[str, int]) -> dict[str, dict[str, float]]:
    """Each lead's waves that drove the label, and their opacity."""
    recording, model = replace(analysis.recording, beats=None), analysis.judges[0]
    in_every_beat = [analysis.beats.time_s[:, None] + span for span in WAVES.values()]
    erasures = [Erasure([row], spans) for row in rows.values() for spans in in_every_beat]
    whole = over_whole(recording, model)
    falls = falls_when_erased(whole, erasures, label)[1].clip(0).reshape(len(rows), len(WAVES))
    least = max(LEAST_FALL, np.sort(falls, None)[-SHADED_WAVES])
    return {
        lead: {wave: DARKEST * fall / falls.max() for wave, fall in zip(WAVES, own, strict=True) if fall >= least}
        for lead, own in zip(rows, falls, strict=True)
    }


def _shaded(beats: np.ndarray, shades: dict[str, float], start: float, stop: float) -> list[tuple[float, float, float]]:
    """The left edge, width and opacity of each wave between these seconds."""
    return [
        (a * UNITS_A_SECOND, (b - a) * UNITS_A_SECOND, shade)
        for wave, shade in shades.items()
        for a, b in (beats[:, None] + WAVES[wave]).clip(start, stop).tolist()
        if b > a
    ]
