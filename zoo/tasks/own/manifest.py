"""A manifest: a table that names a file on each row."""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from zoo.errors import ZooError
from zoo.tasks.own.columns import TITLES, check_filled, find_roles, has_roles
from zoo.tasks.own.listing import Listing, Options
from zoo.tasks.own.sources import UserSource, open_file
from zoo.tasks.own.tables import Column, read_table


def list_manifest(path: Path, options: Options) -> Listing:
    columns = read_table(path, lambda row: has_roles(row, "file", "label"), lambda row: has_roles(row, "file"))
    if not columns:
        optional = ", ".join([*list(TITLES)[2:], "time_s", "start_s", "end_s"])
        raise ZooError(f"{path} has no header with the columns `file` and `label`. Optional ones: {optional}.")
    names = find_roles(columns, path)["file"]
    check_filled(names)

    @cache
    def locate(name: str) -> Path:
        try:
            return (path.parent / name.replace("\\", "/")).resolve()
        except ValueError as error:
            raise ZooError(f"This system cannot name the file {name!a}. Rename it, or use a UTF-8 locale.") from error

    return list_files(path, columns, names, list(map(locate, names.cells)), options)


def list_files(
    path: Path, columns: Sequence[Column], names: Column, files: Sequence[Path], options: Options
) -> Listing:
    """`files` has each row's file, which `names` says as the user knows it."""

    def open_one(row: int, stated: Mapping[str, Any]) -> UserSource:
        return open_file(files[row], names.cells[row], options.reading, stated)

    return Listing(path, columns, names.places, files, open_one)
