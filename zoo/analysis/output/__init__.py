"""An analysis as text, CSV, JSON, WFDB annotations and a report."""

from collections.abc import Callable
from pathlib import Path

from zoo.analysis.findings import Analysis
from zoo.analysis.output.annotations import annotation_rows, write_annotations
from zoo.analysis.output.tables import write_csv, write_json
from zoo.analysis.output.text import summary_text
from zoo.errors import ZooError
from zoo.files import write_text

__all__ = [
    "annotation_rows",
    "summary_text",
    "write_annotations",
    "write_csv",
    "write_json",
    "write_report",
    "writer_for",
]


def write_report(analysis: Analysis, path: Path) -> None:
    from zoo.analysis.output.report import render_report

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
