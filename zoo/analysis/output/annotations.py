"""An analysis as WFDB annotations."""

import tempfile
from pathlib import Path

import numpy as np

from zoo.analysis.findings import AF, BIGEMINY, SEPARATOR, SVT, TRIGEMINY, VF, VT, VT_OR_VF, Analysis
from zoo.files import atomic, begins_like
from zoo.records.annotations import inside

RHYTHM_NOTES = {VT: "(VT", SVT: "(SVTA", AF: "(AFIB", BIGEMINY: "(B", TRIGEMINY: "(T"}
"""A record has one rhythm at a time, so where two overlap the first here is written."""
BEAT_SYMBOLS = {label: label for label in "NSVFQLRA"} | {"PAC": "A", "PVC": "V", "AF": "N", "paced": "/"}
"""WFDB's symbol for each label that has one; any other beat is written as Q, with its label as a note."""
SIGNATURE = "# written by ecg-zoo"
"""A comment at sample 0, which readers pass over. Unsigned files of earlier releases are known by their limits."""

is_annotations = begins_like(rb".{,128}(%b|not looked for: )" % SIGNATURE.encode())


def annotation_rows(analysis: Analysis) -> list[tuple[int, str, str]]:
    """(sample, symbol, note): beats, rhythms, VT/VF between brackets, and other episodes as comments."""
    fs, beats = analysis.recording.fs, analysis.beats
    rows = [(round(time * fs), "+", note) for time, note in _rhythm_changes(analysis)]
    for start, end, label in analysis.episodes:
        if label not in RHYTHM_NOTES:
            comments = [('"', f"{label} starts"), ('"', f"{label} ends")]
            marks = [("[", label), ("]", "")] if label in (VT_OR_VF, VF) else comments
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

    samples, symbols, notes = zip((0, '"', SIGNATURE), *annotation_rows(analysis), strict=True)
    plain = [note.encode("ascii", "replace").decode()[:200] for note in notes]
    with atomic(path) as scratch, tempfile.TemporaryDirectory() as folder:  # wfdb accepts only plain names
        fs, written = analysis.recording.fs, Path(folder, "record.ann")
        wfdb.wrann("record", "ann", np.array(samples), list(symbols), aux_note=plain, fs=fs, write_dir=folder)
        content = written.read_bytes()
        # wfdb writes through NumPy, which is silent if the disk refuses the last few kilobytes. One more byte tells.
        with written.open("ab") as file:
            file.write(b"\0")
        scratch.write_bytes(content)
