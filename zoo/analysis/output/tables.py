"""An analysis beat by beat, as CSV and JSON."""

import csv
import json
from pathlib import Path

from zoo.analysis.findings import VOLTAGE_STATEMENTS, Analysis
from zoo.cells import as_text
from zoo.files import atomic, begins_like

is_csv = begins_like(rb'time_s,label(,(p|value)_[^,\n]*|,"(p|value)_([^"]|"")*")+(,not_looked_for)?\n')
is_json = begins_like(rb'\{"format": \d+, "summary": \{"name": ')


def write_csv(analysis: Analysis, path: Path) -> None:
    """What holds for the whole recording is repeated in every row: a regression's values, or statements left out."""
    beats, values = analysis.beats, (analysis.overall and analysis.overall.values) or {}
    whole: dict[str, object] = {f"value_{name}": value for name, value in values.items()}
    if analysis.lacks_voltage:
        whole["not_looked_for"] = VOLTAGE_STATEMENTS
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["time_s", "label", *(f"p_{label}" for label in beats.classes), *whole])
        for time, label, row in zip(beats.time_s.round(3), beats.label, beats.probabilities, strict=True):
            writer.writerow((time, as_text(label), *row.astype(float).round(4).tolist(), *whole.values()))


def write_json(analysis: Analysis, path: Path) -> None:
    doubts = {one: {"on_poor_leads": True} for one in analysis.on_poor_leads}
    episodes = [one._asdict() | doubts.get(one, {}) for one in analysis.episodes]
    head = {"format": 1, "summary": analysis.summary(), "episodes": episodes}
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8") as file:
        file.write(json.dumps(head)[:-1] + ', "beats": [')  # beat by beat: a week holds most of a million
        for number, (time, label, scores) in enumerate(analysis.beats):
            rounded = {name: round(p, 4) for name, p in scores.items()}
            beat = {"time_s": round(time, 3), "label": label, "probabilities": rounded}
            file.write(("," if number else "") + "\n" + json.dumps(beat))
        file.write("\n]}\n")
