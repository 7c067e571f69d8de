"""An analysis as text, CSV, JSON and WFDB annotations."""

import csv
import json
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from zoo.analysis.findings import AF, BIGEMINY, SEPARATOR, SVT, TRIGEMINY, VF, VT, Analysis, Episode, Overall, clock
from zoo.cells import as_text
from zoo.errors import ZooError
from zoo.files import atomic, write_text
from zoo.records.annotations import inside

ROWS_AT_ONCE = 20_000
LISTED_EPISODES = 10
NEARLY_ALL = 0.95
RHYTHM_NOTES = {VT: "(VT", SVT: "(SVTA", AF: "(AFIB", BIGEMINY: "(B", TRIGEMINY: "(T"}
"""A record has one rhythm at a time, so where two overlap the first here is written."""
BEAT_SYMBOLS = {label: label for label in "NSVFQLRA"} | {"PAC": "A", "PVC": "V", "AF": "N", "paced": "/"}
"""WFDB's symbol for each label that has one; any other beat is written as Q, with its label as a note."""


def summary_text(analysis: Analysis) -> str:
    summary = analysis.summary()
    lead = f", lead {summary['lead']}" if summary["lead"] else ""
    lines = [f"{summary['name']}: {clock(summary['duration_s'])} at {summary['fs']:g} Hz{lead}"]
    if "leads" in summary:
        lines.append(f"  Leads       {', '.join(summary['leads'])}")
    if analysis.overall:
        lines.append(f"  Overall     {_verdict(analysis.overall, analysis.recording.seconds)}")
    if rate := summary["heart_rate"]:
        lines.append(
            f"  Heart rate  {rate['mean']:.0f} a minute ({rate['min']:.0f} to {rate['max']:.0f}); "
            f"longest RR {summary['longest_rr_s']:.2f} s"
        )
    shares = [
        f"{label} {one['count']:,} ({one['percent']:.1f}%)" for label, one in summary["labels"].items() if one["count"]
    ]
    lines.append(f"  Beats       {summary['beats']:,}" + (f": {', '.join(shares)}" if shares else ""))
    if any(summary.get("couplets", {}).values()):
        lines.append(f"  Couplets    {', '.join(f'{label} {count:,}' for label, count in summary['couplets'].items())}")
    burdens = [
        f"{label} {one['count']:,} ({one['seconds']:,.1f} s, {one['percent']:.1f}%)"
        for label, one in summary["episodes"].items()
    ]
    lines.append(f"  Episodes    {', '.join(burdens) or ('none' if analysis.beats.classes else 'not looked for')}")
    longest = _longest_of_each_kind(analysis.episodes)
    lines += [f"    {clock(start):>8}  {label}, {end - start:,.2f} s" for start, end, label in longest]
    if len(analysis.episodes) > len(longest):
        lines.append(f"    and {len(analysis.episodes) - len(longest):,} shorter ones")
    lines.append(
        f"  Models      {'; '.join(f'{stage}: ' + ', '.join(names) for stage, names in summary['models'].items())}"
    )
    lines += [f"  Note        {note}" for note in summary["notes"]]
    return "\n".join("".join(letter if letter.isprintable() else " " for letter in line) for line in lines)


def _longest_of_each_kind(episodes: list[Episode]) -> list[Episode]:
    """And then the longest of the rest, so that a short pause is not crowded out by long stretches of noise."""
    by_length = sorted(episodes, key=lambda one: one.start_s - one.end_s)
    firsts = list({one.label: one for one in reversed(by_length)}.values())
    return sorted(list(dict.fromkeys([*firsts, *by_length]))[: max(LISTED_EPISODES, len(firsts))])


def _verdict(overall: Overall, seconds: float) -> str:
    chances = overall.probabilities
    shown = [f"{label} ({chances[label]:.2f})" for label in sorted(overall.labels, key=lambda x: -chances[x])]
    verdict = ", ".join(shown + [f"{target} {value:.4g}" for target, value in (overall.values or {}).items()])
    if not verdict:
        likeliest = max(chances, key=lambda label: chances[label])
        verdict = f"no label; the likeliest is {likeliest} ({chances[likeliest]:.2f})"
    is_partial = overall.seconds_read < NEARLY_ALL * seconds
    return verdict + (f", judged on only {overall.seconds_read:,.0f} s" if is_partial else "")


def write_csv(analysis: Analysis, path: Path) -> None:
    """A regression's values are those of the whole recording, so every row repeats them."""
    beats, values = analysis.beats, (analysis.overall and analysis.overall.values) or {}
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(
            ["time_s", "label", *(f"p_{label}" for label in beats.classes), *(f"value_{name}" for name in values)]
        )
        for start in range(0, len(beats), ROWS_AT_ONCE):
            part = beats[start : start + ROWS_AT_ONCE]
            columns = (
                part.time_s.round(3).tolist(),
                map(as_text, part.label.tolist()),
                part.probabilities.astype(float).round(4).tolist(),
            )
            writer.writerows((time, label, *row, *values.values()) for time, label, row in zip(*columns, strict=True))


def write_json(analysis: Analysis, path: Path) -> None:
    head = {
        "format": 1,
        "summary": analysis.summary(),
        "episodes": [episode._asdict() for episode in analysis.episodes],
    }
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8") as file:
        file.write(json.dumps(head)[:-1] + ', "beats": [')  # beat by beat: a week holds most of a million
        for number, (time, label, scores) in enumerate(analysis.beats):
            beat = {
                "time_s": round(time, 3),
                "label": label,
                "probabilities": {name: round(p, 4) for name, p in scores.items()},
            }
            file.write(("," if number else "") + "\n" + json.dumps(beat))
        file.write("\n]}\n")


def annotation_rows(analysis: Analysis) -> list[tuple[int, str, str]]:
    """(sample, symbol, note): beats, rhythms, VF between brackets, and other episodes as comments."""
    fs, beats = analysis.recording.fs, analysis.beats
    rows = [(round(time * fs), "+", note) for time, note in _rhythm_changes(analysis)]
    for start, end, label in analysis.episodes:
        if label not in RHYTHM_NOTES:
            marks = [("[", ""), ("]", "")] if label == VF else [('"', f"{label} starts"), ('"', f"{label} ends")]
            rows += [(round(time * fs), *mark) for time, mark in zip((start, end), marks, strict=True)]
    samples = np.rint(beats.time_s * fs).astype(int).tolist()
    for sample, label in zip(samples, beats.label.tolist(), strict=True):
        symbol = _beat_symbol([label] if beats.thresholds is None else label.split(SEPARATOR))
        rows.append((sample, symbol, "" if label in BEAT_SYMBOLS else label))
    return sorted(rows, key=lambda row: row[0])


def _rhythm_changes(analysis: Analysis) -> list[tuple[float, str]]:
    spans = [analysis.spans(label) for label in RHYTHM_NOTES]
    milliseconds = np.unique(np.concatenate([[0], *(own.ravel() for own in spans)]))
    notes = np.select([inside(milliseconds, own) for own in spans], list(RHYTHM_NOTES.values()), "(N")
    is_change = np.append(True, notes[1:] != notes[:-1])
    return list(zip((milliseconds[is_change] / 1000).tolist(), notes[is_change].tolist(), strict=True))


def _beat_symbol(labels: list[str]) -> str:
    """A beat has one symbol, so of several an abnormal one wins."""
    symbols = [BEAT_SYMBOLS[label] for label in labels if label in BEAT_SYMBOLS]
    return min(symbols, key=lambda symbol: symbol == "N", default="Q")


def write_annotations(analysis: Analysis, path: Path) -> None:
    import wfdb

    samples, symbols, notes = zip(*annotation_rows(analysis), strict=True)
    plain = [note.encode("ascii", "replace").decode()[:200] for note in notes]
    with tempfile.TemporaryDirectory() as folder, atomic(path) as scratch:  # wfdb accepts only plain names
        wfdb.wrann(
            "record",
            "ann",
            np.array(samples),
            list(symbols),
            aux_note=plain,
            fs=analysis.recording.fs,
            write_dir=folder,
        )
        scratch.write_bytes((Path(folder) / "record.ann").read_bytes())


def write_report(analysis: Analysis, path: Path) -> None:
    from zoo.analysis.report import render_report

    write_text(path, render_report(analysis))


WRITERS: dict[str, Callable[[Analysis, Path], None]] = {
    ".csv": write_csv,
    ".json": write_json,
    ".html": write_report,
    ".ann": write_annotations,
}


def writer_for(path: Path) -> Callable[[Analysis, Path], None]:
    if path.suffix.lower() not in WRITERS:
        raise ZooError(f"Cannot tell what to write to {path}. End its name in {', '.join(WRITERS)}.")
    return WRITERS[path.suffix.lower()]
