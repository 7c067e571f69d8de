"""Ten seconds of ECG on its grid, for each kind of beat and of episode."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from zoo.analysis.cascade import is_beat_model
from zoo.analysis.findings import GAP, PAUSE, WITHOUT_BEATS, Analysis, Beats, clipped, clock, runs
from zoo.analysis.quality.hum import remove_hum
from zoo.features.preparing import Placed
from zoo.features.saliency import Erasure, falls_when_erased

WIDTH = 1000
"""The width of every drawing, in SVG units."""
STRIP_SECONDS, MARKS_HEIGHT, LEAD_HEIGHT = 10, 20, 140
"""At 25 mm/s, 4 units are 1 mm: each lead has 250 by 35 mm of ECG paper."""
UNITS_A_MM, UNITS_A_SECOND = 4, WIDTH / STRIP_SECONDS
PLOT_HZ = 250
PATCH_SECONDS, REACH_SECONDS = 0.1, 1.25


def beat_strips(analysis: Analysis) -> list[dict[str, Any]]:
    """For each label, the commonest abnormal one first: its surest beat, and one of middling confidence."""
    if not is_beat_model(analysis.labellers[0]):
        return []
    beats, given, strips = analysis.beats, analysis.beats.given, []
    counts = given.sum(0)
    for index in sorted(np.flatnonzero(counts).tolist(), key=lambda n: (beats.classes[n] == "N", -counts[n])):
        members = np.flatnonzero(given[:, index])
        ranked = members[np.argsort(-beats.probabilities[members, index], kind="stable")]
        picks = {"the surest": ranked[0]} | ({"a typical one": ranked[len(ranked) // 2]} if len(ranked) > 2 else {})
        for kind, beat in picks.items():
            (time, _, scores), label = beats[int(beat)], beats.classes[index]
            caption = f"{label}: {kind} of {len(members):,}, at {clock(time)}, probability {scores[label]:.2f}"
            drawn, (starts, falls) = strip(analysis, time, caption), saliency(analysis, time, label)
            patches = zip((starts - drawn["start"]) * UNITS_A_SECOND, 0.55 * falls / max(falls.max(), 1), strict=True)
            shaded = [(left, PATCH_SECONDS * UNITS_A_SECOND, shade) for left, shade in patches if shade > 0.02]
            strips.append(drawn | {"focus": (time - drawn["start"]) * UNITS_A_SECOND, "saliency": shaded})
    return strips


def saliency(analysis: Analysis, time: float, label: str) -> tuple[np.ndarray, np.ndarray]:
    """The starts of patches around a beat, and how far a label's log-odds fall when each is erased in every lead."""
    recording = analysis.recording
    recording = replace(recording, beats=np.rint(analysis.beats.time_s * recording.fs).astype(int))
    starts = time + np.arange(-REACH_SECONDS, REACH_SECONDS, PATCH_SECONDS)
    starts = starts[(starts > 0) & (starts + PATCH_SECONDS < recording.seconds)]
    erasures = [Erasure(range(len(recording.leads)), np.array([[start, start + PATCH_SECONDS]])) for start in starts]
    located = (Placed(recording, model, np.array([time])) for model in analysis.labellers)
    return starts, np.mean([falls_when_erased(one, erasures, label)[1] for one in located], axis=0).clip(0)


def lead_strips(analysis: Analysis, leads: list[str]) -> list[dict[str, Any]]:
    """The same stretch of each lead that the model read."""
    centre, rows = analysis.recording.seconds / 2, analysis.named_rows
    unmarked: dict[str, Any] = {"beats": [], "intervals": []}
    return [strip(analysis, centre, f"Lead {lead}", [rows[lead]]) | unmarked for lead in leads if lead in rows]


def beat_marks(analysis: Analysis, start: float, stop: float) -> list[tuple[float, str, str]]:
    """Each beat's place, its text and the label that colours it. A model of strips gives a beat none of its own."""
    beats, has_labels = analysis.beats, is_beat_model(analysis.labellers[0])
    return [
        ((beats.time_s[n] - start) * WIDTH / STRIP_SECONDS, *(_mark(beats, n) if has_labels else ("·", "N")))
        for n in range(*np.searchsorted(beats.time_s, [start, stop]))
    ]


def _mark(beats: Beats, index: int) -> tuple[str, str]:
    """The text over a beat, and the label that colours it. Of several labels, only the likeliest has room."""
    one = beats[index : index + 1]
    (given,), (scores,) = one.given, one.probabilities
    label = beats.classes[np.where(given, scores, -1).argmax()]
    return (label + "+" * (given.sum() > 1).item(), label) if given.any() else ("·", "N")


def episode_strips(analysis: Analysis) -> list[dict[str, Any]]:
    """The start of each label's longest episode."""
    longest = {one.label: one for one in sorted(analysis.episodes, key=lambda one: one.end_s - one.start_s)}
    strips = []
    for start, end, label in (longest[label] for label in analysis.episode_labels() if label != GAP):
        caption = f"{label}: the longest episode, {end - start:,.1f} s from {clock(start)}"
        shade = label if analysis.lead_rows else None
        strips.append(strip(analysis, start + min(end - start, 6) / 2, caption, shade=shade))
    return strips


def strip(
    analysis: Analysis, centre: float, caption: str, rows: Sequence[int] | None = None, shade: str | None = None
) -> dict[str, Any]:
    """Ten seconds of these rows of the recording, by default those read. Episodes labelled `shade` are shaded too."""
    recording = analysis.recording
    start = float(np.clip(centre - STRIP_SECONDS / 2, 0, max(0, recording.seconds - STRIP_SECONDS)))
    stop = min(start + STRIP_SECONDS, recording.seconds)
    rows = analysis.lead_rows if rows is None else rows
    leads = [(recording.leads[row], recording.signals[row]) for row in rows] or [("", recording.signal)]
    times = analysis.beats.time_s[slice(*np.searchsorted(analysis.beats.time_s, [start, stop]))]
    shaded = [one for one in clipped(analysis.episodes, start, stop) if one.label in (*WITHOUT_BEATS, shade)]
    return {
        "caption": caption,
        "start": start,
        "height": MARKS_HEIGHT + LEAD_HEIGHT * len(leads),
        "traces": [
            {"lead": name, "top": MARKS_HEIGHT + LEAD_HEIGHT * place} | _trace(analysis, lead, start, stop)
            for place, (name, lead) in enumerate(leads)
        ],
        "beats": beat_marks(analysis, start, stop),
        "intervals": [(((a + b) / 2 - start) * UNITS_A_SECOND, round(1000 * (b - a))) for a, b in pairwise(times)],
        "shaded": [((a - start) * UNITS_A_SECOND, (b - a) * UNITS_A_SECOND, label) for a, b, label in shaded[:50]],
        "focus": None,
        "saliency": [],
    }


def _trace(analysis: Analysis, lead: np.ndarray, start: float, stop: float) -> dict[str, str]:
    fs, step = analysis.recording.fs, max(1, int(analysis.recording.fs / PLOT_HZ))
    millivolts = shown(lead, fs, start, stop, keep_hum=not analysis.lead_rows)[::step]  # as the models saw it
    finite = millivolts[np.isfinite(millivolts)]
    low, high = np.percentile(finite, [0.1, 99.9]) if len(finite) else (0, 1)
    # The standard 10 mm/mV, halved or doubled until the trace fits. A quiet baseline is not blown up.
    is_standard = 0.4 < high - low < 3.3 or (high - low <= 0.4 and analysis.spans(PAUSE).size)
    gain = 10 if is_standard else 10 * 2 ** np.floor(np.log2(3.3 / max(high - low, 1e-9)))
    across = (int(start * fs) + step * np.arange(len(millivolts))) / fs - start
    down = LEAD_HEIGHT / 2 - UNITS_A_MM * gain * (millivolts - (low + high) / 2)
    return {"gain": f"{gain:g}", "path": svg_path(across * WIDTH / STRIP_SECONDS, down)}


def shown(lead: np.ndarray, fs: float, start: float, stop: float, keep_hum: bool = False) -> np.ndarray:
    """The mV between these seconds, with NaN for a gap."""
    millivolts = lead[int(start * fs) : int(stop * fs)]
    millivolts = np.where(np.isfinite(millivolts), millivolts, np.nan)
    return millivolts if keep_hum else remove_hum(millivolts, fs)


def svg_path(x: np.ndarray, y: np.ndarray) -> str:
    """An SVG path that lifts the pen at NaN."""
    pieces = (zip(x[a:b].tolist(), y[a:b].tolist(), strict=True) for a, b in runs(np.isfinite(y)))
    return "".join("M" + " ".join(f"{across:.1f},{down:.1f}" for across, down in piece) for piece in pieces)
