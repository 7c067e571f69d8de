"""An analysis as WFDB annotations."""

import tempfile
from pathlib import Path

import numpy as np

from zoo.analysis.findings import AF, BIGEMINY, SEPARATOR, SVT, TRIGEMINY, VF, VT, Analysis
from zoo.files import atomic
from zoo.records.annotations import inside

RHYTHM_NOTES = {VT: "(VT", SVT: "(SVTA", AF: "(AFIB", BIGEMINY: "(B", TRIGEMINY: "(T"}
"""A record has one rhythm at a time, so where two overlap the first here is written."""
BEAT_SYMBOLS = {label: label for label in "NSVFQLRA"} | {"PAC": "A", "PVC": "V", "AF": "N", "paced": "/"}
"""WFDB's symbol for each label that has one; any other beat is written as Q, with its label as a note."""


def annotation_rows(analysis: Analysis) -> list[tuple[int, str, str]]:
    """(sample, symbol, note): beats, rhythms, VF between brackets, and other episodes as comments."""
    fs, beats = analysis.recording.fs, analysis.beats
    rows = [(round(time * fs), "+", note) for time, note in _rhythm_changes(analysis)]
    for start, end, label in analysis.episodes:
        if label not in RHYTHM_NOTES:
            marks = [("[", ""), ("]", "")] if label == VF else [('"', f"{label} starts"), ('"', f"{label} ends")]
            rows += [(round(time * fs), *mark) for time, mark in zip((start, end), marks, strict=True)]
    if analysis.not_looked_for:  # readers take a comment at sample 0 for a definition
        rows.append((1, '"', f"not looked for: {', '.join(analysis.not_looked_for)}"))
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
