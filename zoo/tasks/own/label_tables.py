"""The labels of a file of many ECGs: finding their table or array, and matching its rows to the ECGs."""

import re
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from zoo.errors import ZooError
from zoo.records.readers.many.entries import as_cell, id_column
from zoo.records.readers.many.recordings import FileRecordings
from zoo.tasks.own.cells import is_number
from zoo.tasks.own.columns import PATIENT, has_role
from zoo.tasks.own.options import Options
from zoo.tasks.own.tables import WORKBOOKS, Column, DataWarning, plain_title, read_table

X_IN_NAME = re.compile(r"(?<![^\W_])[xX](?![^\W_])")


def label_file(path: Path, named: str | Path | None, holds_signals: Callable[[Path], bool]) -> Path | None:
    """The one that the user names. Else exams.hdf5 has exams.csv or exams.labels.csv, and X_val.npy has y_val.npy."""
    if named:
        if not (found := Path(named).expanduser()).is_file():
            raise ZooError(f"{found} does not exist. Give --labels a table with a row for each ECG.")
        return found
    names = [f"{path.stem}{middle}{end}" for middle in (".labels", "_labels", "") for end in (".csv", *WORKBOOKS)]
    names += [f"{path.stem}_labels.npy", *(X_IN_NAME.sub(letter, path.stem) + ".npy" for letter in "yY")]
    if path.suffix == ".npy" and len(list(path.parent.glob("*.npy"))) == 2:
        names += ["y.npy", "labels.npy"]
    for beside in map(path.with_name, names):
        is_labels = beside.stem != path.stem if beside.suffix == ".npy" else beside != path
        if is_labels and beside.is_file() and (beside.suffix == ".npy" or not holds_signals(beside)):
            message = f"Took the labels of {path.name} from {beside.name}; --labels names another."
            warnings.warn(message, DataWarning, stacklevel=2)
            return beside
    return None


def read_label_table(path: Path, options: Options) -> list[Column]:
    if not (table := read_table(path, options.decimal, lambda row: has_role(row, "label"), _are_titles)):
        raise ZooError(f"{path} has no header. Give each column a title, such as `label`.")
    return table


def _are_titles(row: Sequence[str]) -> bool:
    return any(title and not is_number(title) for title in map(str.strip, row))


def read_label_array(path: Path, places: Sequence[str]) -> list[Column]:
    try:
        y = np.load(path, allow_pickle=False)
    except (ValueError, EOFError) as error:
        raise ZooError(f"{path} is truncated or holds Python objects. Save numbers, or text by astype(str).") from error
    if y.ndim not in (1, 2) or len(y) != len(places):
        raise ZooError(f"{path} has the shape {y.shape}. Give it a label, or a row, for each of {len(places):,} ECGs.")
    return array_columns(y, np.zeros(0), [f"{path}, row {row}" for row in range(len(y))], path)


def array_columns(y: np.ndarray, titles: np.ndarray, places: Sequence[str], path: Path) -> list[Column]:
    """A class or a value for each ECG; or a matrix, whose columns `titles` may name. There, NaN is a blank."""
    if y.size == len(y) and not (titles.size and y.ndim == 2):
        return [Column("label", list(map(as_cell if y.dtype.kind == "S" else str, y.ravel().tolist())), places)]
    names = [name.strip() for name in (titles if titles.size else np.arange(y.shape[1])).astype(str).ravel().tolist()]
    if len(set(names)) != y.shape[1] or len(names) != y.shape[1]:
        raise ZooError(f"{path} has the labels {', '.join(names)}. Give {y.shape[1]} distinct names.")
    by_column = ([str(value) if value == value else "" for value in column] for column in y.T.tolist())
    return [Column(name, cells, places) for name, cells in zip(names, by_column, strict=True)]


def match_rows(recordings: FileRecordings, table: Sequence[Column], path: Path) -> tuple[dict[int, int], list[str]]:
    """The table's row for each ECG that has one, and the titles of its ids. Without ids, it goes by order."""
    names, ids = _shared_ids(recordings, table, path)
    if ids is None:
        return _by_order(recordings, table, path), [title for title in [_own_ids(table)] if title]
    by_id: dict[str, int] = {}
    for row, cell in enumerate(ids.cells):
        if by_id.setdefault(_plain(cell), row) != row:
            raise ids.error(row, "An earlier row has that id too. Give each ECG one row.")
    lacking = [name for name in names if _plain(name) not in by_id]
    if len(lacking) == len(names):
        raise ZooError(f"{path} has none of the ids in {recordings.path}, such as {lacking[0]}. Check both files.")
    if lacking:
        message = f"Left out {len(lacking):,} ECGs that have no row in {path}, such as {lacking[0]}."
        warnings.warn(message, DataWarning, stacklevel=2)
    return {index: by_id[_plain(name)] for index, name in enumerate(names) if _plain(name) in by_id}, [ids.title]


def _shared_ids(recordings: FileRecordings, table: Sequence[Column], path: Path) -> tuple[Sequence[str], Column | None]:
    """The ECGs' ids, and the table's column of them: one of the same title, or else one of the same values."""
    unique = {title: cells for title, cells in recordings.columns.items() if len(set(cells)) == len(cells)}
    key = id_column(unique)
    for title in [key] if key else [title for title in unique if re.search("id$|key$", plain_title(title))]:
        for column in table:
            if column.name == plain_title(title) and (key or _is_unique(column)):
                return unique[title], column
    if not key:
        return (), None
    names, found = set(map(_plain, unique[key])), []
    for column in filter(_is_unique, table):
        shared = len(names.intersection(map(_plain, column.cells)))
        if 2 * shared > min(len(names), len(column.cells)) and not PATIENT.fullmatch(column.name.replace("_", "")):
            found.append(column)
    titled = [column for column in found if id_column({column.title: column.cells})]
    if len({tuple(map(_plain, column.cells)) for column in titled or found}) > 1:
        raise ZooError(
            f"Several columns of {path} may hold the `{key}` of {recordings.path}. Call the right one `{key}`."
        )
    own = [column for column in table if column.title == _own_ids(table)]
    return unique[key], next(iter(titled or own or [column for column in found if column.title]), None)


def _by_order(recordings: FileRecordings, table: Sequence[Column], path: Path) -> dict[int, int]:
    key, count = id_column(recordings.columns), len(table[0].cells)
    if count != len(recordings):
        raise ZooError(
            f"{path} has {count:,} rows for the {len(recordings):,} ECGs of {recordings.path}. Give it a header, "
            f"and one row for each ECG in their order{f', or a `{key}` column' if key else ''}."
        )
    for column in table:
        places = [int(cell) for cell in column.cells if cell.isdecimal()]
        is_shuffled = places != sorted(places) and sorted(places) in (list(range(count)), list(range(1, count + 1)))
        if is_shuffled and column.title == _own_ids(table):
            raise ZooError(
                f"The `{column.title}` of {path} may count the ECGs of {recordings.path}, but is out of order. Sort "
                "the table by it; or if its rows are in the order of the ECGs, remove that column."
            )
    if key:
        message = f"{path} has no ids, so its rows were taken to be in the order of the ECGs. `{key}` would match them."
        warnings.warn(message, DataWarning, stacklevel=2)
    return {index: index for index in range(count)}


def _own_ids(table: Sequence[Column]) -> str | None:
    return id_column({column.title: column.cells for column in table})


def _is_unique(column: Column) -> bool:
    return len(set(column.cells)) == len(column.cells)


def _plain(name: str) -> str:
    """Spreadsheets and pandas turn 007 into 7 and 7.0."""
    return re.sub(r"^0*(\d+)(\.0)?$", r"\1", name)
