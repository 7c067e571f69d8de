"""Parquet tables."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from zoo.errors import ZooError
from zoo.records.readers.request import Asked, Request
from zoo.records.readers.trace import Trace, check_length, check_memory
from zoo.records.readers.unpacking import library
from zoo.records.readers.variables import read_variables

BYTES_PER_NUMBER, BYTES_PER_OBJECT = 16, 100


def read_trace(path: Path, lead: Asked) -> Trace:
    parquet = library("pyarrow.parquet", "a Parquet file", path)
    try:
        with path.open("rb") as file:  # opened here, so that the name is never taken for an address
            reader = parquet.ParquetFile(file)
            _check_size(reader, path)
            table = reader.read(use_threads=False)
        tree = _metadata(table.schema.metadata or {}) | _columns(table)
    except ZooError:
        raise
    except Exception as error:  # pyarrow raises many kinds
        raise ZooError(f"{path} is truncated or is not a Parquet file. Export it again.") from error
    return read_variables(path, tree, Request.of(lead))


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


def _columns(table: Any) -> dict[str, Any]:
    if any(field.type.num_fields for field in table.schema):  # lists in cells: a packet or a lead a row
        rows = table.to_pylist()
        return {
            "data": [
                {key: str(value) if hasattr(value, "hour") else value for key, value in row.items()} for row in rows
            ]
        }
    columns = {name: column.to_numpy() for name, column in zip(table.column_names, table.columns, strict=True)}
    return {"" if name.startswith("__index") else name: values for name, values in columns.items()}
