"""What the zoo understands of a user's data, shown before anyone trains on it."""

import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from zoo.errors import ZooError
from zoo.pages import render_page
from zoo.progress import each_with_progress
from zoo.records.lazy import evenly_spread
from zoo.records.leads import STANDARD_LEADS, rows_named
from zoo.records.readers.units import height
from zoo.records.recording import Recording
from zoo.tasks.own.columns import NoLabels
from zoo.tasks.own.examples import SPLITS, ExampleTable
from zoo.tasks.own.options import Options
from zoo.tasks.own.reading import divided_examples, existing
from zoo.tasks.own.sources import UserSource, open_file
from zoo.tasks.own.unlabelled import unlabelled_examples

USUAL_MV = {
    "I": (0.58, 0.96, 1.53),
    "II": (0.58, 0.96, 1.63),
    "III": (0.43, 0.81, 1.66),
    "aVR": (0.58, 0.88, 1.29),
    "aVL": (0.38, 0.76, 1.41),
    "aVF": (0.39, 0.75, 1.48),
    "V1": (0.68, 1.18, 2.12),
    "V2": (1.07, 1.85, 3.16),
    "V3": (1.16, 1.92, 3.27),
    "V4": (1.18, 1.93, 3.24),
    "V5": (1.04, 1.68, 2.78),
    "V6": (0.78, 1.28, 2.20),
}
"""The PERCENTILES of each lead's `height`, in every eighth ECG of PTB-XL's folds 1 to 8 at 100 Hz."""
PERCENTILES = (10, 50, 90)
MEASURED_ECGS, MEASURED_SECONDS = 100, 10
DRAWN_ECGS, DRAWN_SECONDS, DRAWN_HZ = 4, 4, 250
SCALES = {"known": "mV", "unknown": "unknown: brought to a usual size", "lost": "lost: the leads were standardised"}


@dataclass(frozen=True)
class Inspection:
    name: str
    facts: dict[str, str]
    labels: list[list[str]]
    """A table, with its header, of each label's examples in each split. Empty where there are no labels."""
    heights: dict[str, Sequence[float]]
    """The PERCENTILES of each lead's height in mV."""
    drawn: list[tuple[str, Recording]]
    refusal: ZooError | None
    """Why fine-tuning would refuse labelled data."""

    def height_rows(self) -> list[list[str]]:
        rows = [
            [lead, f"{own[1]:.2f}", f"{USUAL_MV[lead][1]:.2f}" if lead in USUAL_MV else ""]
            for lead, own in self.heights.items()
        ]
        return [["Lead", "Height (mV)", "In PTB-XL"], *rows]

    def page(self) -> str:
        top = 1.05 * max(own[-1] for own in (*self.heights.values(), *USUAL_MV.values()))
        ecgs = [{"caption": caption, "leads": _traces(recording)} for caption, recording in self.drawn]
        template = Path(__file__).with_name("inspection.html")
        return render_page(template, found=self, usual=USUAL_MV, top=top, ecgs=ecgs, seconds=DRAWN_SECONDS)


def inspect_data(path: str | Path, options: Options) -> Inspection:
    """Data that fine-tuning would refuse for its labels or splits is still described, as far as it can be read."""
    path, refusal = existing(path), None
    try:
        table = divided_examples(path, options)
    except ZooError as error:
        table, refusal = _without_labels(path, options, error)
    sources = table.sources
    measured = [sources[index] for index in evenly_spread(len(sources), MEASURED_ECGS)]
    recordings = [_start_of(source) for source in each_with_progress(measured, "Measuring")]
    first_rows = {source: row for row, source in reversed(list(enumerate(table.source)))}
    shown = evenly_spread(len(measured), DRAWN_ECGS)
    drawn = [(_caption(table, first_rows[measured[n]]), recordings[n]) for n in shown]
    facts = _example_facts(table) | _signal_facts(sources, recordings)
    return Inspection(path.name, facts, _label_rows(table), _heights(recordings), drawn, refusal)


def _without_labels(path: Path, options: Options, error: ZooError) -> tuple[ExampleTable, ZooError | None]:
    """Its ECGs, which may be just one, and the error unless it only lacks labels."""
    with warnings.catch_warnings(action="ignore"):  # they were given the first time
        try:
            return unlabelled_examples(path, options), None if isinstance(error, NoLabels) else error
        except NoLabels:
            pass
        except ZooError:
            raise error from None
    try:
        return ExampleTable.of_whole([open_file(path, path.name, options, {}, None)], np.zeros(1, dtype=int), ()), None
    except ZooError as unreadable:
        raise ZooError(f"{error} Nor is it one ECG: {unreadable}") from error


def _start_of(source: UserSource) -> Recording:
    whole = source.read_leads()
    return replace(whole, signal=whole.signals[:, : round(MEASURED_SECONDS * whole.fs)].copy())


def _example_facts(table: ExampleTable) -> dict[str, str]:
    def read_from(role: str) -> str:
        titles = table.titles.get(role, ())
        return f", from the column{'s' if len(titles) > 1 else ''} {', '.join(titles)}" if titles else ""

    sources = table.sources
    are_whole = all(span == source.facts.seconds for span, source in zip(table.span, table.source, strict=True))
    unit = "whole recordings" if are_whole else "intervals" if table.span.any() else "beats"
    patients = f"{len({source.person for source in sources}):,}{read_from('patient')}"
    facts = {
        "ECGs": f"{len(sources):,}",
        "Patients": patients if sources[0].patient else "no ids, so each ECG is one person",
        "Examples": f"{len(table):,} {unit}",
        "Labels": "none",
    }
    if table.labels:
        kind = "numbers to predict" if table.regression else "any number an example" if table.multi_label else "classes"
        parts = {name: table.take(table.split == name) for name in SPLITS if name in table.split}
        counts = [f"{name} {len({one.person for one in part.sources}):,}" for name, part in parts.items()]
        facts["Labels"] = f"{len(table.labels):,}, {kind}{read_from('labels')}"
        facts["Splits"] = f"patients in {', '.join(counts)}{read_from('split') or ', dealt out'}"
    return facts


def _signal_facts(sources: Sequence[UserSource], recordings: Sequence[Recording]) -> dict[str, str]:
    """`recordings` are those of some of the sources."""
    seconds = [source.facts.seconds for source in sources]
    lengths = f"{min(seconds):.4g} s" + (f" to {max(seconds):.4g} s" if max(seconds) > 1.001 * min(seconds) else "")
    notes = Counter(re.sub(r"[\d.]+ s of ", "", note) for one in recordings for note in dict.fromkeys(one.notes))
    order = [note for note in notes if "does not name its" in note]
    are_named = all(name and not name.isdecimal() for source in sources for name in source.facts.leads)
    ages, sexes = (sum(getattr(one, name) is not None for one in recordings) for name in ("age", "sex"))
    others = [f"{note} ({count})" for note, count in notes.most_common() if note not in order]
    return {
        "Rates": _counted([f"{source.facts.fs:g} Hz" for source in sources]),
        "Lengths": lengths,
        "Leads": _counted([", ".join(name or "unnamed" for name in source.facts.leads) for source in sources]),
        "Lead order": " ".join(order) or ("by the leads' names" if are_named else "as stored"),
        "Scale": _counted([SCALES[one.scale] for one in recordings]),
        "Age and sex": f"known for {ages} and {sexes} of {len(recordings)} ECGs looked at",
    } | ({"Assumed": " ".join(others)} if others else {})


def _counted(values: Sequence[str]) -> str:
    counts = Counter(values)
    if len(counts) == 1:
        return values[0]
    listed = "; ".join(f"{value} ({count:,})" for value, count in counts.most_common(5))
    return f"{listed}; and others" if len(counts) > 5 else listed


def _label_rows(table: ExampleTable) -> list[list[str]]:
    if not table.labels:
        return []
    splits = [name for name in SPLITS if name in table.split]
    label = table.label if table.label.ndim == 2 else table.label[:, None] == np.arange(len(table.labels))
    is_counted, is_unknown = (np.isfinite(label), np.isnan(label)) if table.regression else (label == 1, label < 0)
    columns = {"Target" if table.regression else "Label": list(table.labels)}
    columns |= {name: [f"{count:,}" for count in is_counted[table.split == name].sum(axis=0)] for name in splits}
    if is_unknown.any():
        columns["unknown"] = [f"{count:,}" for count in is_unknown.sum(axis=0)]
    if table.regression:
        known = [own[np.isfinite(own)] for own in label.T]
        columns["values"] = [f"{own.min():.4g} to {own.max():.4g}" if own.size else "" for own in known]
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _lead_titles(recording: Recording) -> list[str]:
    standard = {row: lead for lead, row in rows_named(recording.leads, STANDARD_LEADS).items()}
    return [standard.get(row, name or f"row {row}") for row, name in enumerate(recording.leads)]


def _heights(recordings: Sequence[Recording]) -> dict[str, Sequence[float]]:
    heights = defaultdict(list)
    for recording in recordings:
        for lead, signal in zip(_lead_titles(recording), recording.signals, strict=True):
            heights[lead].append(height(signal))
    return {lead: np.percentile(own, PERCENTILES).tolist() for lead, own in heights.items()}


def _caption(table: ExampleTable, row: int) -> str:
    values = [f"{value:.4g}" for value in table.label[row]] if table.regression else []
    describes_whole = table.labels and table.span[row] == table.source[row].facts.seconds
    said = ", ".join(values or table.names[row]) if describes_whole else ""
    return f"{table.source[row].name}: {said}" if said else table.source[row].name


def _traces(recording: Recording) -> list[dict[str, Any]]:
    """For each lead, an SVG path in hundredths of a second and of a mV, about the middle of its range."""
    stride = max(1, int(recording.fs // DRAWN_HZ))
    first = int(np.isfinite(recording.signals).any(axis=0).argmax())
    signals = recording.signals[:, first : first + round(DRAWN_SECONDS * recording.fs) : stride]
    traces = []
    for lead, signal in zip(_lead_titles(recording), signals, strict=True):
        known = np.flatnonzero(np.isfinite(signal))
        middle = (signal[known].max() + signal[known].min()) / 2 if known.size else 0
        pens = np.where(np.diff(known, prepend=-2) > 1, "M", "L")
        points = zip(pens, 100 * stride * known / recording.fs, 100 * (middle - signal[known]), strict=True)
        traces.append({"lead": lead, "path": "".join(f"{pen}{x:.1f} {y:.0f}" for pen, x, y in points)})
    return traces
