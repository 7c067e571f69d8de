"""Parquet tables."""

import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from zoo.records.readers.many.entries import numbered_run
from zoo.records.readers.names import plain_key
from zoo.records.readers.nested.keys import facts_in
from zoo.records.readers.nested.values import as_small
from zoo.records.readers.nested.variables import check_records, read_variables
from zoo.records.readers.request import Request
from zoo.records.readers.trace import Facts, Trace, check_length, check_memory
from zoo.records.readers.unpacking import PIECE, library, refused_as

BYTES_PER_NUMBER, BYTES_PER_OBJECT = 16, 100
ROWS_AT_ONCE = 256


def read_trace(path: Path, request: Request) -> Trace:
    parquet = library("pyarrow.parquet", "a Parquet file", path)
    refusal = f"{path} is truncated or is not a Parquet file. Export it again."
    # It is opened here, so that the name is never taken for an address.
    with refused_as(refusal), path.open("rb") as file:
        reader = parquet.ParquetFile(file, buffer_size=PIECE)
        stated = _metadata(reader.schema_arrow.metadata or {})
        facts = facts_in({plain_key(key): as_small(value) for key, value in stated.items()}, Facts())
        check_records(path, _records(reader), request, facts, reader.metadata.num_rows)
        _check_size(reader, path)
        tree = stated | _columns(reader)
    return read_variables(path, tree, request)


def _records(reader: Any) -> Iterator[dict[str, Any]]:
    """The rows, if they could be ECGs: with lists in their cells, or a column for each sample."""
    schema = reader.schema_arrow
    sample_columns = numbered_run(schema.names)
    if not (sample_columns or any(field.type.num_fields for field in schema)):
        return
    for batch in reader.iter_batches(ROWS_AT_ONCE, use_threads=False):
        others = [name for name in schema.names if name not in sample_columns]
        cells = {name: list(map(_cell, batch[name])) for name in others}
        if sample_columns:
            samples = [batch[name].to_numpy(zero_copy_only=False) for name in sample_columns]
            cells["data"] = list(np.column_stack(samples))
        yield from (dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True))


def _cell(scalar: Any) -> Any:
    """Long lists go straight to arrays, since Python's own numbers would take ten times as long."""
    items: Any = getattr(scalar, "values", None)
    if hasattr(items, "to_numpy") and len(items):
        if not items.type.num_fields:
            return items.to_numpy(zero_copy_only=False)
        return list(map(_cell, items))
    value = scalar.as_py()
    return str(value) if hasattr(value, "hour") else value


def _check_size(reader: Any, path: Path) -> None:
    check_length(reader.metadata.num_rows, path)
    size = 0
    for group in map(reader.metadata.row_group, range(reader.num_row_groups)):
        for column in map(group.column, range(group.num_columns)):
            is_object = column.physical_type == "BYTE_ARRAY" or "." in column.path_in_schema
            size += column.total_uncompressed_size
            size += column.num_values * (BYTES_PER_OBJECT if is_object else BYTES_PER_NUMBER)
    check_memory(size, path)


def _metadata(entries: dict[bytes, bytes]) -> dict[str, Any]:
    facts: dict[str, Any] = {key.decode(errors="replace"): value for key, value in entries.items() if key != b"pandas"}
    with suppress(KeyError, ValueError, TypeError):
        facts |= json.loads(facts.pop("PANDAS_ATTRS"))
    return facts


def _columns(reader: Any) -> dict[str, Any]:
    if any(field.type.num_fields for field in reader.schema_arrow):  # lists in cells: a packet or a lead a row
        return {"data": list(_records(reader))}
    table = reader.read(use_threads=False)
    columns = {name: column.to_numpy() for name, column in zip(table.column_names, table.columns, strict=True)}
    return {"" if name.startswith("__index") else name: values for name, values in columns.items()}
