"""A listing is any kind of data seen as a manifest. Here it is read, row by row, into the table of examples."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from zoo.errors import ZooError
from zoo.tasks.own import cells, labels
from zoo.tasks.own.columns import (
    TITLES,
    given_splits,
    has_role,
    label_columns,
    named_column,
    patient_column,
    report_unused,
    with_role,
)
from zoo.tasks.own.examples import ExampleTable
from zoo.tasks.own.options import Options, titles_in
from zoo.tasks.own.sources import UserSource, open_each
from zoo.tasks.own.tables import Column
from zoo.tasks.own.timing import TimeColumn, find_timing, locate

READERS: dict[str, Callable[[Column], Sequence[Any]]] = {
    "patient": cells.patients_in,
    "age": cells.ages_in,
    "sex": cells.sexes_in,
    "fs": cells.numbers,
    **dict.fromkeys(("lead", "units"), lambda column: [cell or None for cell in column.cells]),
}
"""What a row may state of its whole ECG; None where it says nothing."""
OF_THE_RECORDING = {"age": float, "sex": object}
"""The covariates that a file may state itself."""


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
    labels: Sequence[Column] = ()
    """Where the kind of data, and not a title, says which they are."""
    timing: Sequence[TimeColumn] = ()
    """Likewise."""


def read_examples(listing: Listing, options: Options) -> ExampleTable:
    """The columns are sorted out and checked first, which is quick, and then each ECG is read."""
    path, columns = listing.path, listing.columns
    asked = [named_column(columns, title, path) for title in titles_in(options.targets or options.label_columns)]
    names = titles_in(options.covariates)
    covariates = {name: named_column(columns, name, path) for name in names if name not in OF_THE_RECORDING}
    weights = [column for column in columns if column.name == "sample_weight"]
    free = [column for column in columns if column not in (*asked, *covariates.values(), *weights)]
    roles = {role: found[0] for role in READERS if role in TITLES and (found := with_role(free, role, path))}
    if patients := patient_column(free, listing.ecgs, options.patient_column, path):
        roles["patient"] = patients
    free = [column for column in free if column not in (*listing.used, *roles.values())]
    unlabelled = [column for column in free if not has_role([column.title], "label")]
    splits, split_columns = given_splits(unlabelled, options.split_column, options.fold, path)
    timing = listing.timing or find_timing(free, listing.ecgs)
    free = [column for column in free if column not in (*split_columns, *(one.column for one in timing))]
    given: Sequence[Column] = ()
    if options.is_labelled:
        given = asked or listing.labels or label_columns(free, path)
        absent = [role for role in (*READERS, *(() if timing else ("time_s", "start_s", "end_s"))) if role not in roles]
        report_unused(columns, [column for column in columns if column not in free or column in given], absent, path)
    if leaked := [name for name in names if covariates.get(name, roles.get(name)) in given]:
        raise ZooError(f"{leaked[0]} is what the model learns to predict, so it cannot be a covariate. Remove it.")

    values = {name: cells.covariate_in(column) for name, column in covariates.items()}
    stated = {role: READERS[role](column) for role, column in roles.items()}
    sources = _open_rows(listing, stated, options.skip_unreadable)
    rows = list(sources)
    time, span = np.array([locate(timing, row, source) for row, source in sources.items()], dtype=float).T
    read = {**{role: [column] for role, column in roles.items()}, "split": split_columns, "labels": given}
    table = ExampleTable(
        source=np.array(list(sources.values())),
        place=np.array(listing.places, dtype=object)[rows],
        time=time,
        span=span,
        split=np.array(splits)[rows] if splits else np.full(len(rows), ""),
        label=np.zeros(len(rows), dtype=np.int64),
        columns={column.title: np.array(column.cells, dtype=object)[rows] for column in columns},
        covariates={name: values[name][rows] if name in values else _of_each(name, stated, sources) for name in names},
        weight=cells.weights_in(weights[0])[rows] if weights else None,
        titles={role: [column.title for column in own] for role, own in read.items() if own},
    )
    return _with_labels(table, [column.take(rows) for column in given], listing, options) if given else table


def _of_each(name: str, stated: Mapping[str, Sequence[Any]], sources: Mapping[int, UserSource]) -> np.ndarray:
    """The age or the sex of each row, as the table gives it; with no such column, as the files do."""
    values = [stated[name][row] if name in stated else getattr(one.read(), name) for row, one in sources.items()]
    return np.array(values, dtype=OF_THE_RECORDING[name])


def _with_labels(table: ExampleTable, columns: Sequence[Column], listing: Listing, options: Options) -> ExampleTable:
    """As numbers to predict, as yes and no, or as names."""
    path, titles = listing.path, [column.title for column in columns]
    is_plain = len(columns) == 1 and has_role(titles, "label")
    are_flags = [cells.is_flag_column(column) for column in columns]
    is_unsaid = options.regression is None and options.multi_label is None and not (options.labels or path.is_dir())
    may_be_values = is_unsaid and len(columns) == 1 and table.span.any()
    if options.targets or options.regression or (may_be_values and labels.looks_like_values(columns[0], path)):
        targets = options.labels or ([labels.UNNAMED_TARGET] if is_plain and not options.targets else titles)
        return labels.with_values(table, columns, list(map(str, targets)), path)
    is_blank = [not set(map(str.lower, column.cells)) - set(cells.UNKNOWN) for column in columns]
    if not is_plain and (listing.labels or all(map(max, are_flags, is_blank))):
        return labels.with_flags(table, columns, options, path)
    if len(columns) > 1 and any(flag and "0" in one.cells for flag, one in zip(are_flags, columns, strict=True)):
        raise ZooError(
            f"Of the label columns of {path}, some hold 0 and 1, but not `{titles[are_flags.index(False)]}`."
        )
    return labels.with_names(table, columns, options, path)


def _open_rows(listing: Listing, facts: Mapping[str, Sequence[Any]], skip: bool) -> dict[int, UserSource]:
    """The source of each row whose ECG can be read. There is one for each ECG and lead, and its rows must agree."""
    keys = list(zip(listing.ecgs, facts.get("lead", [None] * len(listing.ecgs)), strict=True))
    first_rows: dict[Hashable, int] = {}
    stating: dict[Hashable, dict[str, int]] = defaultdict(dict)  # by role, the first row that gives it
    for row, key in enumerate(keys):
        first_rows.setdefault(key, row)
        for role, values in facts.items():
            if values[row] is not None and values[row] != values[earlier := stating[key].setdefault(role, row)]:
                shown = [f"{one:g}" if isinstance(one, float) else one for one in (values[row], values[earlier])]
                earlier_row = listing.places[earlier].rpartition(", ")[2]
                raise ZooError(
                    f"{listing.places[row]}: Its {role} is {shown[0]}, but {earlier_row} gives the same ECG the "
                    f"{role} {shown[1]}. Give an ECG one {role}."
                )

    def open_one(row: int) -> UserSource:
        known = {role: facts[role][earlier] for role, earlier in stating[keys[row]].items()}
        try:
            return replace(listing.open(row, known), place=listing.places[row])
        except ZooError as error:
            raise ZooError(f"{listing.places[row]}: {error}") from error

    opened = open_each(open_one, list(first_rows.values()), skip)
    tell_apart(list(opened.values()))
    return {row: opened[first_rows[key]] for row, key in enumerate(keys) if first_rows[key] in opened}


def tell_apart(sources: Sequence[UserSource]) -> None:
    """Files whose default lead is flat would pass for copies of each other, so they go by all their leads."""
    counts = Counter(source.facts.digest for source in sources if source.path and source.facts.is_flat)
    for source in sources:
        if counts[source.facts.digest] > 1 and len(source.facts.leads) > 1:
            source.facts = source.facts._replace(digest=source.facts.whole_digest)
