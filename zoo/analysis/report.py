"""One self-contained HTML page: a summary, a timeline, and example strips on an ECG grid."""

from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np

from zoo.analysis.findings import GAP, WITHOUT_BEATS, Analysis, Beats, clock, runs
from zoo.analysis.pipeline import is_beat_model
from zoo.analysis.saliency import PATCH_SECONDS, saliency
from zoo.pages import render_page
from zoo.records.leads import match_leads

WIDTH = 1000
"""Of every drawing, in its own units."""
STRIP_SECONDS, STRIP_HEIGHT = 10, 160
"""250 by 40 mm of ECG paper at 25 mm/s, so that 4 units are 1 mm."""
RATE_HEIGHT = 110
LISTED_EPISODES = 100
PLOT_HZ = 250
COLOURS = {
    "N": "#3b4a5a",
    "S": "#b45f06",
    "PAC": "#b45f06",
    "V": "#c62828",
    "PVC": "#c62828",
    "VF": "#c62828",
    "AF": "#7b3fa0",
}
COLOURS |= {"F": "#00796b", "Q": "#6d6d6d", "noise": "#8a8a8a", "gap": "#8a8a8a", "flat": "#8a8a8a"}
SPARE_COLOURS = ("#1565c0", "#2e7d32", "#ad1457", "#5d4037", "#00838f")
MEANINGS = {"N": "normal", "S": "supraventricular", "V": "ventricular", "F": "fusion", "Q": "unclassifiable"}


def render_report(analysis: Analysis) -> str:
    summary = analysis.summary()
    labels = dict.fromkeys([*analysis.beats.classes, *summary["episodes"]])
    colours = dict(zip(labels, cycle(SPARE_COLOURS), strict=False)) | COLOURS
    return render_page(
        Path(__file__).with_name("report.html"),
        {"clock": clock},
        summary=summary,
        colours=colours,
        meanings=MEANINGS,
        timeline=_timeline(analysis),
        strips=_beat_strips(analysis) + _episode_strips(analysis) or [_strip(analysis, 0, "The start")],
        leads=_lead_strips(analysis, summary.get("leads", [])),
        episodes=analysis.episodes[:LISTED_EPISODES],
        unlisted=len(analysis.episodes[LISTED_EPISODES:]),
    )


def _path(x: np.ndarray, y: np.ndarray) -> str:
    """An SVG path that lifts the pen at NaN."""
    pieces = (zip(x[a:b].tolist(), y[a:b].tolist(), strict=True) for a, b in runs(np.isfinite(y)))
    return "".join("M" + " ".join(f"{across:.1f},{down:.1f}" for across, down in piece) for piece in pieces)


def _timeline(analysis: Analysis) -> dict[str, Any]:
    seconds, (ends, rr) = analysis.recording.seconds, analysis.intervals()
    bins = int(np.clip(seconds / 3, 2, WIDTH / 2))
    counts, totals = (np.histogram(ends, bins, (0, seconds), weights=weights)[0] for weights in (None, rr))
    rates = 60 * counts / np.where(counts, totals, np.nan)
    low, high = (
        (10 * np.floor(np.nanmin(rates) / 10), 10 * np.floor(np.nanmax(rates) / 10) + 10) if len(rr) else (40, 120)
    )
    lanes = []
    for label, has_it in zip(analysis.beats.classes, analysis.beats.given.T, strict=True):
        if has_it.any():
            marked = np.histogram(analysis.beats.time_s[has_it], WIDTH, (0, seconds))[0] > 0
            lanes.append((label, "beats", [(a, max(b - a, 1.5)) for a, b in runs(marked).tolist()]))
    for label in dict.fromkeys(episode.label for episode in analysis.episodes):
        columns = np.unique(np.rint(analysis.spans(label) * WIDTH / (1000 * seconds)), axis=0)
        lanes.append((label, "episodes", [(a, max(b - a, 1.5)) for a, b in columns.tolist()]))
    return {
        "rate": _path((np.arange(bins) + 0.5) * WIDTH / bins, RATE_HEIGHT * (high - rates) / (high - low)),
        "rate_ticks": [(RATE_HEIGHT * share, high - share * (high - low)) for share in (0, 0.5, 1)],
        "lanes": lanes,
        "time_ticks": [(WIDTH * share, seconds * share) for share in np.linspace(0, 1, 6)],
    }


def _beat_strips(analysis: Analysis) -> list[dict[str, Any]]:
    """For each label, the commonest abnormal one first: its surest beat, and one of middling confidence."""
    beats, given, strips = analysis.beats, analysis.beats.given, []
    of_beats, counts = is_beat_model(analysis.labellers[0]), given.sum(0)
    if _is_one_strip(analysis):
        return []
    for index in sorted(
        np.flatnonzero(counts).tolist(), key=lambda index: (beats.classes[index] == "N", -counts[index])
    ):
        members = np.flatnonzero(given[:, index])
        ranked = members[np.argsort(-beats.probabilities[members, index], kind="stable")]
        picks = {"the surest": ranked[0]} | ({"a typical one": ranked[len(ranked) // 2]} if len(ranked) > 2 else {})
        for kind, beat in picks.items():
            (time, _, scores), label = beats[int(beat)], beats.classes[index]
            strip = _strip(
                analysis,
                time,
                f"{label}: {kind} of {len(members):,}, at {clock(time)}, probability {scores[label]:.2f}",
            )
            strip["focus"] = (time - strip["start"]) * WIDTH / STRIP_SECONDS
            if of_beats:
                starts, falls = saliency(analysis, int(beat), index)
                shades = 0.55 * falls / max(falls.max(), 1)
                places = (starts - strip["start"]) * WIDTH / STRIP_SECONDS
                strip["saliency"] = [
                    (x, PATCH_SECONDS * WIDTH / STRIP_SECONDS, shade)
                    for x, shade in zip(places, shades, strict=True)
                    if shade > 0.02
                ]
            strips.append(strip)
    return strips


def _is_one_strip(analysis: Analysis) -> bool:
    """Whether an example of each of a multi-label model's labels would draw the same picture again and again."""
    return bool(analysis.overall and analysis.beats.thresholds and analysis.recording.seconds < 1.1 * STRIP_SECONDS)


def _lead_strips(analysis: Analysis, leads: list[str]) -> list[dict[str, Any]]:
    """The same stretch of each lead that the model read."""
    recording = analysis.recording
    return [
        _strip(analysis, recording.seconds / 2, f"Lead {lead}", recording.signals[row]) | {"beats": [], "intervals": []}
        for lead, row in zip(leads, match_leads(recording.leads, leads), strict=True)
        if row is not None
    ]


def _mark(beats: Beats, index: int) -> tuple[str, str]:
    """The text over a beat, and the label that colours it. Of several labels, only the likeliest has room."""
    one = beats[index : index + 1]
    (given,), (scores,) = one.given, one.probabilities
    label = beats.classes[np.where(given, scores, -1).argmax()]
    return (label + "+" * (given.sum() > 1).item(), label) if given.any() else ("·", "N")


def _episode_strips(analysis: Analysis) -> list[dict[str, Any]]:
    if _is_one_strip(analysis):
        return []
    longest = {
        one.label: one for one in sorted(analysis.episodes, key=lambda one: one.end_s - one.start_s) if one.label != GAP
    }
    return [
        _strip(
            analysis,
            start + min(end - start, 6) / 2,
            f"{label}: the longest episode, {end - start:,.0f} s from {clock(start)}",
        )
        for start, end, label in longest.values()
    ]


def _strip(analysis: Analysis, centre: float, caption: str, lead: np.ndarray | None = None) -> dict[str, Any]:
    recording, scale = analysis.recording, WIDTH / STRIP_SECONDS
    start = float(np.clip(centre - STRIP_SECONDS / 2, 0, max(0, recording.seconds - STRIP_SECONDS)))
    stop = min(start + STRIP_SECONDS, recording.seconds)
    samples = np.arange(int(start * recording.fs), int(stop * recording.fs), max(1, int(recording.fs / PLOT_HZ)))
    millivolts = (recording.signal if lead is None else lead)[samples]
    finite = millivolts[np.isfinite(millivolts)]
    low, high = np.percentile(finite, [0.1, 99.9]) if len(finite) else (0, 1)
    # The standard 10 mm/mV, halved or doubled until the trace fits.
    gain = 10 * 2 ** np.floor(np.log2(3.3 / max(high - low, 1e-9))) if not 0.4 < high - low < 3.3 else 10
    times = analysis.beats.time_s
    shown = range(*np.searchsorted(times, [start, stop]))
    shaded = [
        one for one in analysis.episodes if one.label in WITHOUT_BEATS and one.start_s < stop and one.end_s > start
    ]
    return {
        "caption": caption,
        "start": start,
        "gain": f"{gain:g}",
        "trace": _path(
            (samples / recording.fs - start) * scale, STRIP_HEIGHT / 2 + 8 - 4 * gain * (millivolts - (low + high) / 2)
        ),
        "beats": [((times[n] - start) * scale, *_mark(analysis.beats, n)) for n in shown],
        "intervals": [
            (((times[n] + times[n - 1]) / 2 - start) * scale, round(1000 * (times[n] - times[n - 1])))
            for n in shown[1:]
        ],
        "shaded": [
            ((max(a, start) - start) * scale, (min(b, stop) - max(a, start)) * scale, label)
            for a, b, label in shaded[:50]
        ],
        "focus": None,
        "saliency": [],
    }
