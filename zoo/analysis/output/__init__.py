"""An analysis as text, CSV, JSON, WFDB annotations and a report."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from zoo.analysis.findings import Analysis
from zoo.analysis.output.annotations import is_annotations, write_annotations
from zoo.analysis.output.tables import is_csv, is_json, write_csv, write_json
from zoo.errors import ZooError
from zoo.files import begins_like, write_text

is_report = begins_like("<!doctype html>.*?<title>[^<]* · ECG report</title>".encode())


def write_report(analysis: Analysis, path: Path) -> None:
    from zoo.analysis.output.report import render_report

    write_text(path, render_report(analysis))


class Kind(NamedTuple):
    write: Callable[[Analysis, Path], None]
    is_own: Callable[[Path], bool]
    """Whether `write` made a file, which may then be replaced."""


KINDS = {
    ".csv": Kind(write_csv, is_csv),
    ".json": Kind(write_json, is_json),
    ".html": Kind(write_report, is_report),
    ".ann": Kind(write_annotations, is_annotations),
}


def kind_of(path: Path) -> Kind:
    if path.suffix.lower() not in KINDS:
        raise ZooError(f"Cannot tell what to write to {path}. End its name in {', '.join(KINDS)}.")
    return KINDS[path.suffix.lower()]
