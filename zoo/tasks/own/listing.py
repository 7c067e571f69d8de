"""A listing is any kind of data seen as a manifest. Here it is read, row by row, into the table of examples."""

import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from zoo.errors import ZooError
from zoo.tasks.own import labels as labelling
from zoo.tasks.own.columns import TITLES, check_filled, find_roles, named_column, report_unused, splits_in, stated
from zoo.tasks.own.examples import ExampleTable
from zoo.tasks.own.labels import LabelColumns
from zoo.tasks.own.sources import UserSource, open_each
from zoo.tasks.own.tables import Column, DataWarning
from zoo.tasks.own.timing import TimeColumn, find_timing, locate


@dataclass(frozen=True)
class Options:
    """Those of `own_data`'s arguments that say how the data is read."""

    reading: Mapping[str, Any] = field(default_factory=dict)
    """`zoo.read`'s arguments."""
    labels: Sequence[str] | None = None
    label_map: Mapping[str, str] | None = None
    label_table: Path | None = None
    multi_label: bool | None = None
    targets: Sequence[str] = ()
    regression: bool | None = None
    skip_unreadable: bool = False
    is_labelled: bool = True
    """False for pretraining, which looks for no labels."""


@dataclass(frozen=True)
class Listing:
    path: Path
    columns: Sequence[Column]
    places: Sequence[str]
    ecgs: Sequence[Hashable]
    """Which ECG each row is about."""
    open: Callable[[int, Mapping[str, Any]], UserSource]
    """Opens a row's ECG, given what the table states of it."""
    used: Sequence[Column] = ()
    """The columns that served to find the ECGs."""
    labels: LabelColumns | None = None
    """Where the kind of data, and not a title, says which they are."""
    timing: Sequence[TimeColumn] = ()
    """Likewise."""


def read_examples(listing: Listing, options: Options) -> ExampleTable:
    """Every cell is checked first, which is quick, and then each ECG is read."""
    roles = find_roles(listing.columns, listing.path)
    timing = listing.timing or find_timing(listing.columns, listing.ecgs)
    used = [*listing.used, *roles.values(), *(one.column for one in timing)]
    splits = splits_in(roles["split"]) if "split" in roles else [""] * len(listing.ecgs)
    given = None
    if options.is_labelled:
        given = listing.labels or _label_columns(listing, roles, used, options)
        absent = [role for role in (*TITLES, *(() if timing else ("time_s", "start_s", "end_s"))) if role not in roles]
        report_unused(listing.columns, [*used, *given.columns], absent, listing.path)

    sources = _open_rows(listing, stated(roles), options.skip_unreadable)
    rows = list(sources)
    time, span = np.array([locate(timing, row, source) for row, source in sources.items()], dtype=float).T
    table = ExampleTable(
        source=np.array(list(sources.values())),
        place=np.array(listing.places, dtype=object)[rows],
        time=time,
        span=span,
        split=np.array(splits)[rows],
        label=np.zeros(len(rows), dtype=np.int64),
    )
    if given is None:
        return table
    given = replace(given, columns=[column.take(rows) for column in given.columns])
    if _are_values(given, table, listing.path, options):
        return _with_values(table, given, listing.path, options)
    return _with_classes(table, given, listing.path, options)


def _label_columns(
    listing: Listing, roles: Mapping[str, Column], used: Sequence[Column], options: Options
) -> LabelColumns:
    if options.targets:
        return LabelColumns([named_column(listing.columns, title, listing.path) for title in options.targets], "values")
    if "label" in roles:
        check_filled(roles["label"], may_be_empty=True)
        return LabelColumns([roles["label"]], "names")
    return labelling.flag_columns(listing.columns, used, listing.path)


def _open_rows(listing: Listing, facts: Mapping[str, Sequence[Any]], skip: bool) -> dict[int, UserSource]:
    """The source of each row whose ECG can be read. There is one for each ECG and lead, and its rows must agree."""
    keys = list(zip(listing.ecgs, facts.get("lead", [None] * len(listing.ecgs)), strict=True))
    first_rows: dict[Hashable, int] = {}
    stating: dict[Hashable, dict[str, int]] = defaultdict(dict)  # by role, the first row that gives it
    for row, key in enumerate(keys):
        first_rows.setdefault(key, row)
        for role, values in facts.items():
            if values[row] is not None and values[row] != values[earlier := stating[key].setdefault(role, row)]:
                shown = [
                    f"{value:g}" if isinstance(value, float) else value for value in (values[row], values[earlier])
                ]
                earlier_row = listing.places[earlier].rpartition(", ")[2]
                raise ZooError(
                    f"{listing.places[row]}: Its {role} is {shown[0]}, but {earlier_row} gives the same ECG the "
                    f"{role} {shown[1]}. Give an ECG one {role}."
                )

    def open_one(row: int) -> UserSource:
        known = {role: facts[role][earlier] for role, earlier in stating[keys[row]].items()}
        try:
            return listing.open(row, known)
        except ZooError as error:
            raise ZooError(f"{listing.places[row]}: {error}") from error

    opened = open_each(open_one, list(first_rows.values()), skip)
    tell_apart(list(opened.values()))
    return {row: opened[first_rows[key]] for row, key in enumerate(keys) if first_rows[key] in opened}


def tell_apart(sources: Sequence[UserSource]) -> None:
    """Files whose default lead is flat would pass for copies of each other, so they go by all their leads."""
    counts = Counter(source.facts.digest for source in sources if source.path and not source.content)
    for source in sources:
        if counts[source.facts.digest] > 1 and len(source.facts.leads) > 1:
            source.facts = source.facts._replace(digest=source.facts.whole_digest)


def _are_values(given: LabelColumns, table: ExampleTable, path: Path, options: Options) -> bool:
    if given.kind == "values" or options.regression is not None:
        return given.kind == "values" or bool(options.regression)
    is_unsaid = given.kind == "names" and options.multi_label is None and not (options.labels or path.is_dir())
    return bool(is_unsaid and table.span.any() and labelling.looks_like_values(given.columns[0], path))


def _with_values(table: ExampleTable, given: LabelColumns, path: Path, options: Options) -> ExampleTable:
    """Examples that have no value at all are left out."""
    titles = ["value"] if given.kind == "names" else labelling.titles_of(given.columns)
    targets, values = tuple(map(str, options.labels or titles)), labelling.values_in(given.columns)
    if len(targets) != len(titles):
        raise ZooError(f"{path} has {len(titles)} targets, but task_args.labels names {len(targets)}. Name each once.")
    cells = np.array([";".join(row) for row in zip(*(column.cells for column in given.columns), strict=True)])
    has_value = ~np.isnan(values).all(axis=1)
    if not has_value.any():
        raise ZooError(f"{path} gives no value of {', '.join(targets)}. Fill some in.")
    if not has_value.all():
        message = f"Left out {(~has_value).sum():,} of the {len(table):,} examples of {path}: they have no value of "
        warnings.warn(f"{message}{' or '.join(targets)}.", DataWarning, stacklevel=2)
    return replace(table, label=values, labels=targets, cells=cells).take(has_value)


def _with_classes(table: ExampleTable, given: LabelColumns, path: Path, options: Options) -> ExampleTable:
    listed, multi_label = labelling.listed_labels(given, options.multi_label), options.multi_label
    titles = labelling.titles_of(given.columns) if given.kind == "flags" else None
    if multi_label is None:
        has_separator = not titles and any(labelling.SEPARATOR in cell for cell in given.columns[0].cells)
        multi_label = has_separator or bool((titles or path.is_dir()) and any(len(names) != 1 for names in listed))
    labels, label = labelling.encode(listed, table.place.tolist(), options.labels or titles, multi_label)
    return replace(table, label=label, labels=labels)
