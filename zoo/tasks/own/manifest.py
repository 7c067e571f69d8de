"""A manifest: a table that names a file on each row."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from zoo.errors import ZooError
from zoo.tasks.own.cells import check_filled
from zoo.tasks.own.columns import NoLabels, has_role, with_role
from zoo.tasks.own.listing import Listing
from zoo.tasks.own.options import Options
from zoo.tasks.own.sources import UserSource, judge_files, open_file
from zoo.tasks.own.stacks import STACK_SUFFIXES, holds_several, list_parts
from zoo.tasks.own.tables import Column, read_table

SUFFIXES = [".hea", ".edf", ".bdf", ".dcm", ".xml", ".csv", ".tsv", ".txt", ".json", ".jsonl", ".npy", ".npz", ".mat"]
SUFFIXES += [".h5", ".hdf5", ".parquet", ".xlsx", ".gz"]
"""Those of files that may hold an ECG."""
TRIED_ROWS = 20


def list_manifest(path: Path, folder: Path, options: Options) -> Listing:
    """Its files' names count from `folder`."""
    has_file = partial(has_role, role="file")
    columns = read_table(path, options.decimal, lambda row: has_file(row) and has_role(row, "label"), has_file)
    if not columns:
        optional = "patient, split, age, sex, fs, lead, units, time_s, start_s, end_s"
        raise NoLabels(f"{path} has no header with the columns `file` and `label`. Optional ones: {optional}.")
    locate, candidates = cache(partial(_locate, folder)), with_role(columns, "file", path)

    def files_found(column: Column) -> int:
        return sum(locate(cell).is_file() or _has_header(locate(cell)) for cell in column.cells[:TRIED_ROWS])

    names = max(candidates, key=files_found)  # MIMIC's table has a `file_name` and a `path`; only one leads anywhere
    check_filled(names)
    files = list(map(locate, names.cells))
    first = next(filter(Path.is_file, files), files[0])
    if len(set(files)) < len(files) and first.suffix.lower() in STACK_SUFFIXES and holds_several(first, options):
        return list_parts(path, columns, names, files, options)
    return replace(list_files(path, columns, names, files, options), used=candidates)


def list_files(
    path: Path, columns: Sequence[Column], names: Column, files: Sequence[Path], options: Options
) -> Listing:
    """`files` has each row's file, which `names` says as the user knows it."""
    units = next((column.cells for column in with_role(columns, "units", path)), [""] * len(files))
    unit_of = dict.fromkeys(files, "") | {file: unit for file, unit in zip(files, units, strict=True) if unit}
    alike = defaultdict(list)
    for file, unit in unit_of.items():
        alike[unit].append(file)
    storages = {unit: judge_files(own, options.request({"units": unit} if unit else {})) for unit, own in alike.items()}

    def open_one(row: int, stated: Mapping[str, Any]) -> UserSource:
        return open_file(files[row], names.cells[row], options, stated, storages[unit_of[files[row]]])

    return Listing(path, columns, names.places, files, open_one, used=[names])


def _locate(folder: Path, name: str) -> Path:
    """A name may lack its suffix."""
    try:
        path = (folder / name.replace("\\", "/")).resolve()
        if path.is_file() or _has_header(path):
            return path
        found = [file for suffix in SUFFIXES if (file := Path(f"{path}{suffix}")).is_file()]
    except (ValueError, OSError) as error:
        raise ZooError(f"This system cannot name the file {name[:200]!a}. Rename it, or use a UTF-8 locale.") from error
    if len(found) > 1:
        raise ZooError(f"'{name}' may be {found[0].name} or {found[1].name}. Write the names with their suffixes.")
    return found[0] if found else path


def _has_header(path: Path) -> bool:
    return Path(f"{path}.hea").is_file()
