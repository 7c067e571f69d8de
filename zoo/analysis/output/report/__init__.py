"""One self-contained HTML page: a summary, a resting ECG's twelve leads, a timeline, and strips on an ECG grid."""

from itertools import cycle
from pathlib import Path

from zoo.analysis.cascade import is_beat_model
from zoo.analysis.findings import Analysis, clock
from zoo.analysis.output.report import timeline
from zoo.analysis.output.report.median_beat import median_beat_figure
from zoo.analysis.output.report.resting import resting_page
from zoo.analysis.output.report.strips import STRIP_SECONDS, beat_strips, episode_strips, lead_strips, strip
from zoo.analysis.output.text import interval_texts, quality_text
from zoo.analysis.resting.statements import is_resting
from zoo.pages import render_page
from zoo.scoring.inference import mean_thresholds

LISTED_EPISODES = 100
LABELS_BY_COLOUR = {
    "#3b4a5a": ("N",),
    "#b45f06": ("S", "PAC", "SVT"),
    "#c62828": ("V", "PVC", "VT/VF", "VF", "VT"),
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
    resting = (
        resting_page(analysis) if is_resting(analysis.recording, analysis.named_rows) and analysis.overall else None
    )
    is_all_shown = resting and analysis.recording.seconds < 1.1 * STRIP_SECONDS
    strips = episode_strips(analysis) + beat_strips(analysis) if not is_all_shown else []
    found = analysis.delineation
    return render_page(
        Path(__file__).with_name("page.html"),
        {"clock": clock},
        summary=summary,
        person=_person(analysis),
        beat_labels=summary["labels"] if is_beat_model(analysis.labellers[0]) else {},
        thresholds=_thresholds(analysis),
        quality=quality_text(analysis.quality) if analysis.quality else "",
        colours=colours,
        meanings=MEANINGS,
        resting=resting,
        intervals=interval_texts(found.intervals) if found else [],
        beat=median_beat_figure(found.median_beat) if found and found.median_beat else None,
        timeline=None if is_all_shown else timeline.timeline(analysis),
        hours=timeline.hours(analysis),
        strips=strips or ([] if resting else [strip(analysis, 0, "The start")]),
        leads=[] if analysis.lead_rows or resting else lead_strips(analysis, summary.get("leads", [])),
        episodes=analysis.episodes[:LISTED_EPISODES],
        on_poor_leads=analysis.on_poor_leads,
        unlisted=len(analysis.episodes[LISTED_EPISODES:]),
    )


def _person(analysis: Analysis) -> str:
    age, sex = analysis.recording.age, analysis.recording.sex
    return ", ".join(filter(None, ["" if age is None else f"Age {age:g}", {"F": "female", "M": "male"}.get(sex or "")]))


def _thresholds(analysis: Analysis) -> dict[str, float]:
    """The probability from which each overall label is given; empty unless there may be several."""
    thresholds = mean_thresholds(analysis.judges)
    return dict(zip(analysis.judges[0].labels, thresholds, strict=True)) if thresholds else {}
