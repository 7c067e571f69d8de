"""A file of many ECGs, with its labels inside it or in a table beside it."""

import re
import warnings
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

import numpy as np

from zoo.errors import ZooError
from zoo.records.arrays import ArrayRecordings
from zoo.records.lazy import Mapped
from zoo.records.leads import MOST_LEADS
from zoo.records.readers.formats.arrays import load_archive
from zoo.records.readers.leads import choose_leads
from zoo.records.readers.many.entries import SHORTEST_ECG, as_cell, id_column
from zoo.records.readers.many.recordings import FileRecordings, read_many
from zoo.records.readers.request import Request
from zoo.records.readers.text.layout import read_head
from zoo.records.recording import Recording
from zoo.records.sources import InMemory
from zoo.tasks.own.labels import LabelColumns
from zoo.tasks.own.listing import Listing, Options
from zoo.tasks.own.sources import UserSource, open_row
from zoo.tasks.own.tables import WORKBOOKS, Column, DataWarning, columns_of, number_in, plain_title, read_table

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
STACK_SUFFIXES = {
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
}


def holds_signals(path: Path) -> bool:
    """A manifest's lines are short, or at most a row of 0 and 1."""
    if path.suffix.lower() not in TEXT_SUFFIXES:
        return path.suffix.lower() in STACK_SUFFIXES
    line = max(read_head(path)[1][:5], key=len)
    if line.count(";") > line.count(",") / 2:  # then the commas are decimal
        line = line.replace(",", ".")
    cells = re.findall(r"(?<![\w.])-?\d[\d.]*(?:[eE][-+]?\d+)?(?![\w.])", line)
    return len(cells) >= SHORTEST_ECG and len(set(cells)) > 4


def list_stack(path: Path, options: Options) -> Listing:
    """The columns of a table of labels win over the file's own."""
    if path.suffix.lower() == ".npz" and not (options.label_table or options.targets) and _has_x_and_y(path):
        return _list_arrays(path, options)
    recordings = read_many(path, **options.reading)
    if not isinstance(recordings, FileRecordings):
        raise ZooError(f"{path} holds one ECG. Give a file of many, or a manifest with the columns `file` and `label`.")
    own = {"label" if title.lower() == "y" else title: cells for title, cells in recordings.columns.items()}
    columns = columns_of(own, [f"{path}, ECG {name}" for name in recordings.ids])
    indices, places = list(range(len(recordings))), [f"{path}, ECG {name}" for name in recordings.ids]
    if table_path := options.label_table or _table_beside(path):
        table = _read_label_table(table_path)
        row_of = _match_rows(recordings, table, table_path)
        indices, replaced = list(row_of), {column.name for column in table}
        columns = [column.take(indices) for column in columns if column.name not in replaced]
        columns += [column.take(list(row_of.values())) for column in table]
    key = id_column({column.title: column.cells for column in columns})

    def open_one(row: int, stated: Mapping[str, Any]) -> UserSource:
        return open_row(recordings, indices[row], recordings.ids[indices[row]], stated)

    used = [column for column in columns if column.title == key]
    return Listing(table_path or path, columns, [places[index] for index in indices], indices, open_one, used)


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


def _read_label_table(path: Path) -> list[Column]:
    if not path.is_file():
        raise ZooError(f"{path} does not exist. Give --labels a table with a row for each ECG.")
    if not (
        table := read_table(path, lambda row: any(cell.strip() and number_in(cell.strip()) is None for cell in row))
    ):
        raise ZooError(f"{path} has no header. Give each column a title, such as `label`.")
    return table


def _match_rows(recordings: FileRecordings, table: Sequence[Column], path: Path) -> dict[int, int]:
    """The table's row for each ECG that has one: by the ids that both have, or else in order."""
    key, count = id_column(recordings.columns), len(table[0].cells)
    ids = next((column for column in table if key and column.name == plain_title(key)), None)
    if ids is None:
        if count != len(recordings):
            raise ZooError(
                f"{path} has {count:,} rows for the {len(recordings):,} ECGs of {recordings.path}. Give it a header, "
                f"and one row for each ECG in their order{f', or a `{key}` column' if key else ''}."
            )
        if key:
            message = f"{path} has no `{key}` column, so its rows were taken to be in the order of the ECGs."
            warnings.warn(message, DataWarning, stacklevel=2)
        return {index: index for index in range(count)}
    by_id: dict[str, int] = {}
    for row, cell in enumerate(ids.cells):
        if by_id.setdefault(cell.removesuffix(".0"), row) != row:
            raise ids.error(row, "An earlier row has that id too. Give each ECG one row.")
    lacking = [name for name in recordings.ids if name not in by_id]
    if len(lacking) == len(recordings):
        raise ZooError(f"{path} has none of the ids in {recordings.path}, such as {lacking[0]}. Check both files.")
    if lacking:
        message = f"Left out {len(lacking):,} ECGs that have no row in {path}, such as {lacking[0]}."
        warnings.warn(message, DataWarning, stacklevel=2)
    return {index: by_id[name] for index, name in enumerate(recordings.ids) if name in by_id}


def _has_x_and_y(path: Path) -> bool:
    """A damaged file counts, so that it is reported as this kind."""
    try:
        with ZipFile(path) as archive:
            return {"x.npy", "y.npy"} <= {name.lower() for name in archive.namelist()}
    except BadZipFile:
        return True


def _list_arrays(path: Path, options: Options) -> Listing:
    """An .npz file of `x` and `y`, and optionally `fs`, `leads`, `labels` and a manifest's columns."""
    try:
        arrays = {name.lower(): np.asarray(array) for name, array in load_archive(path).items()}
    except (ValueError, EOFError, BadZipFile, TypeError, zlib.error) as error:
        raise ZooError(f"{path} is truncated or holds Python objects. Save plain arrays with numpy.savez.") from error
    shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
    x, y, titles, leads = (arrays.pop(name, np.zeros(0)) for name in ("x", "y", "labels", "leads"))
    fs = options.reading["fs"] or float(arrays.get("fs", np.zeros(1)).flat[0])
    listed = {name: array for name, array in arrays.items() if name != "fs" and array.size > 1 and array.ndim == 1}
    if x.ndim < 2 or y.ndim not in (1, 2) or any(len(array) != len(x) for array in (y, *listed.values())):
        raise ZooError(
            f"{path} holds {shapes}. It needs x (examples, samples) or (examples, leads, samples), y (examples,) or "
            "(examples, labels), and optionally patient, split, age and sex (examples,)."
        )
    if not fs:
        raise ZooError(f"{path} does not give its sampling rate. Save it as `fs`, or pass --fs.")
    count = min(x.shape[1:]) if x.ndim == 3 else 1
    saved_leads = _names(path, leads, "leads", count) if 1 < count <= MOST_LEADS else []
    stack = ArrayRecordings(
        x, fs, saved_leads if leads.size or count != 12 else (), options.reading["units"], f"The x of {path}"
    )
    lead = options.reading["lead"]
    main = None if lead is None or not saved_leads else choose_leads(stack[0].leads, Request(lead), path).main_index
    recordings = Mapped(partial(_with_main_lead, main), stack)

    def open_one(row: int, stated: Mapping[str, Any]) -> UserSource:
        source, recording = open_row(recordings, row, f"row {row}", stated), stack[row]
        # Weights and results name these rows as they were read before they had ages and standard leads.
        as_saved = replace(
            recording, signal=recording.signals, lead=None if main is None else saved_leads[main], leads=saved_leads
        )
        return replace(source, facts=source.facts._replace(digest=InMemory(as_saved).fingerprint), is_cached=False)

    places = [f"{path}, row {row}" for row in range(len(x))]
    cells = {name: list(map(str if name == "patient" else as_cell, array.tolist())) for name, array in listed.items()}
    return Listing(
        path, columns_of(cells, places), places, range(len(x)), open_one, labels=_label_array(path, y, titles, places)
    )


def _label_array(path: Path, y: np.ndarray, titles: np.ndarray, places: Sequence[str]) -> LabelColumns:
    """A class or a value for each ECG; or a matrix, whose columns `titles` may name."""
    if y.size == len(y) and not (titles.size and y.ndim == 2):
        return LabelColumns([Column("y", list(map(str, y.ravel().tolist())), places)], "names")
    named = zip(_names(path, titles, "labels", y.shape[1]), y.T.tolist(), strict=True)
    return LabelColumns([Column(title, list(map(str, cells)), places) for title, cells in named], "flags")


def _names(path: Path, array: np.ndarray, key: str, count: int) -> list[str]:
    """The names in the file's array `key`, or else numbers from 0."""
    names = [name.strip() for name in (array if array.size else np.arange(count)).astype(str).ravel().tolist()]
    if len(names) != count or len(set(names) - {""}) != count:
        raise ZooError(f"{path} has the {key} {', '.join(names)}. Give {count} distinct names.")
    return names


def _with_main_lead(row: int | None, recording: Recording) -> Recording:
    return recording if row is None else replace(recording, signal=recording.signals, lead=recording.leads[row])
