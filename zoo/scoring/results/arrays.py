"""A published result's long arrays and record lists, in files that the results of one folder share.

Each file is named by a hash of its content, so that what many results hold is stored once. In the result's JSON, a
long list becomes the name of its file, and a long mapping becomes two names: of its keys and of its values.
"""

import hashlib
import io
import lzma
import re
import sys
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from zoo.files import atomic, bundled
from zoo.scoring.counts import Counts

FOLDER = "arrays"
NAME = re.compile(r"[0-9a-f]{16}\.npy\.xz")
MOST_INLINE_RECORDS = 200
"""Anything shorter stays in the JSON, where it takes less room than a file of its own would."""
MAX_UNPACKED_BYTES = 1 << 28
FILTERS = [{"id": lzma.FILTER_LZMA2, "lc": 0, "lp": 1, "pb": 1, "nice_len": 273}]
"""Suited to numbers of two bytes, and to long runs of equal matrices."""


def _slots(fields: dict[str, Any]) -> Iterator[tuple[dict[str, Any], str]]:
    """Each mapping and key under which a result has something for every record."""
    yield fields, "people"
    for holder in (fields["confusion"], fields.get("errors", {}), *fields["databases"].values()):
        yield from ((holder, key) for key in holder)
    if fields.get("orders"):
        yield fields["orders"], "places"


def store_arrays(fields: dict[str, Any], results: Path) -> bool:
    """Write a result's long fields into the folder of results, and name the files in their place. False if none is."""
    long = [
        (holder, key)
        for holder, key in _slots(fields)
        if len(holder[key]) > MOST_INLINE_RECORDS or holder is fields["orders"]
    ]
    for holder, key in long:
        value = holder[key]
        if isinstance(value, dict):
            holder[key] = [_write(list(value), results), _write(list(value.values()), results)]
        else:
            holder[key] = _write(value, results)
    return bool(long)


def _write(values: list[Any], results: Path) -> str:
    array, content = np.array(values), io.BytesIO()
    if array.dtype.kind == "i":
        array = array.astype(np.result_type(*map(np.min_scalar_type, (array.min(), array.max()))))
    np.save(content, array)
    name = f"{hashlib.sha256(content.getvalue()).hexdigest()[:16]}.npy.xz"
    with atomic(results / FOLDER / name) as scratch:  # also if it is there, which mends a damaged one
        scratch.write_bytes(_compressed(content.getvalue()))
    return name


@lru_cache(maxsize=8)  # a sweep's runs all list the same records
def _compressed(content: bytes) -> bytes:
    return lzma.compress(content, filters=FILTERS)


def restore_arrays(fields: dict[str, Any], results: Path) -> None:
    """Undo `store_arrays`."""
    for holder, key in _slots(fields):
        match holder[key]:
            case str(name):
                holder[key] = _as_list(_read(name, results))
            case [str(keys), str(name)] if NAME.fullmatch(name):
                names, values = _as_list(_read(keys, results)), _read(name, results)
                are_counts = values.dtype.kind == "u"
                holder[key] = Counts(names, values) if are_counts else dict(zip(names, _as_list(values), strict=True))


def _read(name: str, results: Path) -> np.ndarray:
    if not NAME.fullmatch(name):
        raise ValueError(f"{name!r} is no name of an array")
    # A name stands for its content, so one of the zoo's own results also opens from a copy made elsewhere.
    own, shipped = (folder / FOLDER / name for folder in (results, bundled("results")))
    with lzma.open(shipped if shipped.is_file() and not own.is_file() else own) as file:
        return np.load(io.BytesIO(file.read(MAX_UNPACKED_BYTES)))


def _as_list(array: np.ndarray) -> list[Any]:
    """A record's name is kept once in memory, however many results list it."""
    return list(map(sys.intern, array.tolist())) if array.dtype.kind == "U" else array.tolist()


def remove_unused_arrays(results: Path) -> None:
    used = {name for path in results.glob("*/*.json") for name in NAME.findall(path.read_text(encoding="latin-1"))}
    for path in (results / FOLDER).glob("*"):
        if NAME.fullmatch(path.name) and path.name not in used:
            path.unlink()
