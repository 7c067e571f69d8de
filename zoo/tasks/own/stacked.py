"""A file of many ECGs, with its labels inside it or in a table beside it."""

import re
import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from zoo.errors import ZooError
from zoo.records.readers.many.entries import SHORTEST_ECG, id_column
from zoo.records.readers.many.recordings import FileRecordings, read_many
from zoo.records.readers.text.layout import read_head
from zoo.tasks.own.cells import SPLITS, check_cells, naming, stated
from zoo.tasks.own.columns import check_columns, column_names
from zoo.tasks.own.examples import DataWarning, Example, UserRow, facts_of, with_known
from zoo.tasks.own.label_columns import with_label_column
from zoo.tasks.own.table import WORKBOOKS, Table, is_number, read_table
from zoo.tasks.own.unreadable import open_each

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
STACK_SUFFIXES = (
    ".npy",
    ".npz",
    ".mat",
    ".h5",
    ".hdf5",
    ".hdf",
    ".parquet",
    ".json",
    ".jsonl",
    ".ndjson",
    ".gz",
    ".zip",
)


def holds_signals(path: Path) -> bool:
    """A manifest's lines are short, or at most a row of 0 and 1."""
    if path.suffix.lower() not in TEXT_SUFFIXES:
        return path.suffix.lower() in STACK_SUFFIXES
    line = max(read_head(path)[1][:5], key=len)
    if line.count(";") > line.count(",") / 2:  # then the commas are decimal
        line = line.replace(",", ".")
    cells = re.findall(r"(?<![\w.])-?\d[\d.]*(?:[eE][-+]?\d+)?(?![\w.])", line)
    return len(cells) >= SHORTEST_ECG and len(set(cells)) > 4


def read_examples(
    path: Path, table_path: Path | None, reading: Mapping[str, Any], targets: Sequence[str] | None, skip: bool
) -> tuple[list[Example], list[str]]:
    """The examples, and the titles of any columns that hold a label or a target each."""
    recordings = read_many(path, **reading)
    if not isinstance(recordings, FileRecordings):
        raise ZooError(f"{path} holds one ECG. Give a file of many, or a manifest with the columns `file` and `label`.")
    table_path = table_path or _table_beside(path)
    table = _own_table(recordings)
    if table_path:
        table = _joined(table, recordings, table_path)
    source_of_labels = table_path or path
    table, named = with_label_column(source_of_labels, _without_ids(table), targets)
    check_columns(source_of_labels, table, (), quiet=targets is not None and not targets)
    rows = {index: dict(zip(column_names(table.titles), cells, strict=True)) for index, cells in table.rows.items()}

    places, readers = {index: f"{path}, ECG {recordings.ids[index]}" for index in rows}, {}
    for index, row in rows.items():
        with naming(places[index]):
            check_cells(row)
            known = {name: value for name, value in stated(row).items() if name in ("age", "sex") and value is not None}
        readers[index] = partial(with_known, recordings, index, **known)
    examples = []
    for index, facts in open_each(lambda index: facts_of(readers[index]()), list(rows), skip).items():
        row = rows[index]
        source = UserRow(
            readers[index], row.get("patient", ""), facts | {"name": recordings.ids[index]}, is_cached=True
        )
        examples.append(source.example(row["label"], places[index], SPLITS.get(row.get("split", "").lower(), "")))
    return examples, named


def _table_beside(path: Path) -> Path | None:
    """exams.hdf5 has exams.csv, or exams.labels.csv."""
    names = (f"{path.stem}{middle}{suffix}" for middle in (".labels", "_labels", "") for suffix in (".csv", *WORKBOOKS))
    found = next((beside for name in names if (beside := path.with_name(name)).is_file() and beside != path), None)
    if found is None or holds_signals(found):
        return None
    warnings.warn(
        f"Took the labels of {path.name} from {found.name}; --labels names another.", DataWarning, stacklevel=2
    )
    return found


def _own_table(recordings: FileRecordings) -> Table:
    titles = ["label" if title.lower() == "y" else title for title in recordings.columns]
    rows = {index: [cells[index] for cells in recordings.columns.values()] for index in range(len(recordings))}
    return Table(titles, rows)


def _joined(own: Table, recordings: FileRecordings, path: Path) -> Table:
    """By the ids that both have, or else in order. The table's columns win over the file's."""
    if not path.is_file():
        raise ZooError(f"{path} does not exist. Give --labels a table with a row for each ECG.")
    table = read_table(
        path, lambda titles: any(title.strip() and not is_number(title.strip()) for title in titles), True
    )
    if table is None:
        raise ZooError(f"{path} has no header. Give each column a title, such as `label`.")
    names, key = column_names(table.titles), id_column(recordings.columns)
    if key and (name := column_names([key])[0]) in names:
        rows = _by_id(recordings, table, names.index(name), path)
    elif len(table.rows) == len(recordings):
        rows = dict(enumerate(table.rows.values()))
        if key:
            message = f"{path} has no `{key}` column, so its rows were taken to be in the order of the ECGs."
            warnings.warn(message, DataWarning, stacklevel=2)
    else:
        by_id = f", or a `{key}` column" if key else ""
        raise ZooError(
            f"{path} has {len(table.rows):,} rows for the {len(recordings):,} ECGs of {recordings.path}. Give it a "
            f"header, and one row for each ECG in their order{by_id}."
        )
    kept = [place for place, name in enumerate(column_names(own.titles)) if name not in names]
    return Table(
        [*(own.titles[place] for place in kept), *table.titles],
        {index: [*(own.rows[index][place] for place in kept), *cells[: len(names)]] for index, cells in rows.items()},
    )


def _by_id(recordings: FileRecordings, table: Table, place: int, path: Path) -> dict[int, list[str]]:
    by_id: dict[str, list[str]] = {}
    for number, cells in table.rows.items():
        if by_id.setdefault(cells[place].removesuffix(".0"), cells) is not cells:
            raise ZooError(f"{path}, row {number} repeats the id {cells[place]}. Give each ECG one row.")
    rows = {index: by_id[name] for index, name in enumerate(recordings.ids) if name in by_id}
    lacking = [name for name in recordings.ids if name not in by_id]
    if not rows:
        raise ZooError(f"{path} has none of the ids in {recordings.path}, such as {lacking[0]}. Check both files.")
    if lacking:
        message = f"Left out {len(lacking):,} ECGs that have no row in {path}, such as {lacking[0]}."
        warnings.warn(message, DataWarning, stacklevel=2)
    return rows


def _without_ids(table: Table) -> Table:
    """They have done their work, so they are not reported as unused."""
    cells_of = {title: [row[place] for row in table.rows.values()] for place, title in enumerate(table.titles)}
    kept = [place for place, title in enumerate(table.titles) if title != id_column(cells_of)]
    rows = {index: [cells[place] for place in kept] for index, cells in table.rows.items()}
    return Table([table.titles[place] for place in kept], rows)
