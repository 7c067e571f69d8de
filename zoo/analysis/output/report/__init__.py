"""One self-contained HTML page: a summary, a timeline, a table by the hour, and strips on an ECG grid."""

from itertools import cycle
from pathlib import Path

from zoo.analysis.findings import Analysis, clock
from zoo.analysis.output.report.strips import beat_strips, episode_strips, lead_strips, strip
from zoo.analysis.output.report.timeline import hours, timeline
from zoo.pages import render_page

LISTED_EPISODES = 100
LABELS_BY_COLOUR = {
    "#3b4a5a": ("N",),
    "#b45f06": ("S", "PAC", "SVT"),
    "#c62828": ("V", "PVC", "VF", "VT"),
    "#ad1457": ("bigeminy", "trigeminy"),
    "#7b3fa0": ("AF",),
    "#1565c0": ("pause", "bradycardia"),
    "#00796b": ("F", "tachycardia"),
    "#6d6d6d": ("Q", "noise", "gap", "flat"),
}
COLOURS = {label: colour for colour, labels in LABELS_BY_COLOUR.items() for label in labels}
SPARE_COLOURS = ("#1565c0", "#2e7d32", "#ad1457", "#5d4037", "#00838f")
MEANINGS = {"N": "normal", "S": "supraventricular", "V": "ventricular", "F": "fusion", "Q": "unclassifiable"}


def render_report(analysis: Analysis) -> str:
    summary = analysis.summary()
    labels = dict.fromkeys([*analysis.beats.classes, *summary["episodes"]])
    colours = dict(zip(labels, cycle(SPARE_COLOURS), strict=False)) | COLOURS
    return render_page(
        Path(__file__).with_name("page.html"),
        {"clock": clock},
        summary=summary,
        colours=colours,
        meanings=MEANINGS,
        timeline=timeline(analysis),
        hours=hours(analysis),
        strips=episode_strips(analysis) + beat_strips(analysis) or [strip(analysis, 0, "The start")],
        leads=[] if analysis.lead_rows else lead_strips(analysis, summary.get("leads", [])),
        episodes=analysis.episodes[:LISTED_EPISODES],
        unlisted=len(analysis.episodes[LISTED_EPISODES:]),
    )
