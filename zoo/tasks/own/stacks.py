"""A file of many ECGs, with its labels inside it or in a table beside it."""

import re
import zlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

import numpy as np

from zoo.errors import ZooError
from zoo.records.arrays import ArrayRecordings
from zoo.records.lazy import Mapped, stack_shape
from zoo.records.leads import MOST_LEADS
from zoo.records.readers import read_requested
from zoo.records.readers.formats.arrays import load_archive
from zoo.records.readers.leads import choose_leads
from zoo.records.readers.many.entries import SHORTEST_ECG, SeveralECGs, as_cell
from zoo.records.readers.many.recordings import FileRecordings, read_all
from zoo.records.readers.request import Request
from zoo.records.readers.text.layout import read_head
from zoo.records.recording import Recording
from zoo.tasks.own.columns import NoLabels
from zoo.tasks.own.label_tables import array_columns, label_file, match_rows, read_label_array, read_label_table
from zoo.tasks.own.listing import READERS, Listing
from zoo.tasks.own.options import Options, row_names
from zoo.tasks.own.sources import UserSource, open_each, open_row, stored_digest
from zoo.tasks.own.tables import Column, columns_of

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


def holds_several(path: Path, options: Options) -> bool:
    try:
        read_requested(path, options.request({}))
    except ZooError as error:
        return isinstance(error, SeveralECGs)
    return False


class _Stack:
    """The ECGs of a file. What `table` states of their rate, lead or units must hold for all."""

    def __init__(self, path: Path, table: Sequence[Column], options: Options) -> None:
        stated = {}
        for column in (column for column in table if column.name in ("fs", "lead", "units")):
            if len(values := set(READERS[column.name](column)) - {None}) > 1:
                raise ZooError(f"The ECGs of {path} are given more than one {column.name}. Save each kind on its own.")
            if values:
                stated[column.name] = values.pop()
        request = options.request(stated)
        whole = read_all(path, replace(request, lead=None))
        if not isinstance(whole, FileRecordings):
            raise NoLabels(f"{path} holds one ECG. Give a file of many, or a manifest with `file` and `label`.")
        self.recordings = whole
        self.chosen = whole if request.lead is None else read_all(path, replace(request, all_leads=False))

    def open(self, index: int, stated: Mapping[str, Any], prefix: str = "") -> UserSource:
        whole = None if self.chosen is self.recordings else self.recordings[index]
        return open_row(self.chosen, index, prefix + self.recordings.ids[index], stated, whole)


def list_stack(path: Path, options: Options) -> Listing:
    """The columns of a table of labels win over the file's own."""
    if path.suffix.lower() == ".npz" and not (options.label_table or options.targets) and _has_x_and_y(path):
        return _list_arrays(path, options)
    labels_path = label_file(path, options.label_table, holds_signals)
    is_array = labels_path is not None and labels_path.suffix.lower() == ".npy"
    table = read_label_table(labels_path, options) if labels_path and not is_array else []
    stack = _Stack(path, table, options)
    places = [f"{path}, ECG {name}" for name in stack.recordings.ids]
    own = {"label" if title.lower() == "y" else title: cells for title, cells in stack.recordings.columns.items()}
    columns, indices = columns_of(own, places), list(range(len(places)))
    ids: list[str] = []
    if labels_path and table:
        row_of, ids = match_rows(stack.recordings, table, labels_path)
        indices, replaced = list(row_of), {column.name for column in table}
        columns = [column.take(indices) for column in columns if column.name not in replaced]
        columns += [column.take(list(row_of.values())) for column in table]
    return Listing(
        labels_path or path,
        columns,
        [places[index] for index in indices],
        indices,
        lambda row, stated: stack.open(indices[row], stated),
        used=[column for column in columns if column.title in ids or column.cells == stack.recordings.ids],
        labels=read_label_array(labels_path, places) if labels_path and is_array else (),
    )


def list_parts(
    path: Path, columns: Sequence[Column], names: Column, files: Sequence[Path], options: Options
) -> Listing:
    """One table for several files of many ECGs. `files` has each row's, which `names` says as the user knows it."""
    rows_in = defaultdict(list)
    for row, file in enumerate(files):
        rows_in[file].append(row)
    tables = {file: [column.take(rows) for column in columns if column is not names] for file, rows in rows_in.items()}
    stacks = open_each(lambda file: _Stack(file, tables[file], options), list(rows_in), options.skip_unreadable)
    index_of: dict[int, int] = {}
    ids: list[str] = []
    for file, stack in stacks.items():
        row_of, ids = match_rows(stack.recordings, tables[file], path)
        index_of |= {rows_in[file][row]: index for index, row in row_of.items()}
    rows = [row for row, file in enumerate(files) if file in stacks]

    def open_one(place: int, stated: Mapping[str, Any]) -> UserSource:
        row = rows[place]
        if row not in index_of:
            raise ZooError(f"{files[row]} has no ECG of that id.")
        return stacks[files[row]].open(index_of[row], stated, f"{names.cells[row]}/")

    kept = [column.take(rows) for column in columns]
    used = [column for column in kept if column.title in (names.title, *ids)]
    return Listing(path, kept, kept[0].places, rows, open_one, used)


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
    saved_fs = float(arrays.get("fs", np.zeros(1)).flat[0])
    listed = {name: array for name, array in arrays.items() if name != "fs" and array.size > 1 and array.ndim == 1}
    if x.ndim < 2 or y.ndim not in (1, 2) or any(len(array) != len(x) for array in (y, *listed.values())):
        raise ZooError(
            f"{path} holds {shapes}. It needs x (examples, samples) or (examples, leads, samples), y (examples,) or "
            "(examples, labels), and optionally patient, split, age and sex (examples,)."
        )
    fs = options.fs if saved_fs in (0, options.fs) else saved_fs  # digests tell 100 from 100.0
    if not fs:
        raise ZooError(f"{path} does not give its sampling rate. Save it as `fs`, or pass --fs.")
    count = min(stack_shape(x.shape)[1:]) if len(stack_shape(x.shape)) == 3 else 1
    saved_leads = _lead_names(path, leads, count) if 1 < count <= MOST_LEADS else []
    names = saved_leads if leads.size else row_names(options.leads) or (saved_leads if count != 12 else ())
    stack, lead = ArrayRecordings(x, fs, names, options.units, f"The x of {path}"), options.lead
    main = None if lead is None or not saved_leads else choose_leads(stack[0].leads, Request(lead), path).main_index
    recordings = Mapped(partial(_with_main_lead, main), stack)

    def open_one(row: int, stated: Mapping[str, Any]) -> UserSource:
        source, recording = open_row(recordings, row, f"row {row}", stated), stack[row]
        if len(recording.leads) != count:  # some were derived
            return replace(source, is_cached=False)
        # Weights and results name these rows as they were read before they had ages and standard leads.
        saved_lead = None if main is None else saved_leads[main]
        as_saved = replace(recording, signal=recording.signals, lead=saved_lead, leads=saved_leads)
        return replace(source, facts=source.facts._replace(digest=stored_digest(as_saved)), is_cached=False)

    places = [f"{path}, row {row}" for row in range(len(x))]
    cells = {name: list(map(str if name == "patient" else as_cell, array.tolist())) for name, array in listed.items()}
    labels = array_columns(y, titles, places, path)
    return Listing(path, columns_of(cells, places), places, range(len(x)), open_one, labels=labels)


def _lead_names(path: Path, saved: np.ndarray, count: int) -> list[str]:
    """Those that the file gives, or else numbers from 0."""
    names = [name.strip() for name in (saved if saved.size else np.arange(count)).astype(str).ravel().tolist()]
    if len(names) != count or len(set(names) - {""}) != count:
        raise ZooError(f"{path} has the leads {', '.join(names)}. Give {count} distinct names.")
    return names


def _with_main_lead(row: int | None, recording: Recording) -> Recording:
    return recording if row is None else replace(recording, signal=recording.signals, lead=recording.leads[row])
