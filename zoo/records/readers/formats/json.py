"""JSON, whole or a record a line. FHIR's SampledData is rewritten as the plain values that any JSON file may hold."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from zoo.errors import ZooError
from zoo.records.leads import standard_spelling
from zoo.records.readers.nested.variables import check_records, read_variables
from zoo.records.readers.request import Request
from zoo.records.readers.text.layout import read_head
from zoo.records.readers.timestamps.timeline import seconds_per_tick
from zoo.records.readers.trace import Facts, Trace, check_memory

BYTES_PER_VALUE, BYTES_PER_CONTAINER = 50, 400
"""What they take as Python objects."""
BETWEEN_RECORDS = re.compile(r"[\s,\x1a]*")
LINE_START = re.compile(r"\s*\{\s*\"")
LONGEST_LINE = 1 << 23
NO_VALUE = re.compile(r"\b[ELU]\b")
"""An error, or a value below or above the device's range."""
MDC_LEAD = re.compile(r"MDC_ECG_(?:ELEC_POTL|LEAD)_(\w+)")


def read_trace(path: Path, request: Request) -> Trace:
    encoding, head, _ = read_head(path)
    if LINE_START.match(head[0]):
        check_records(path, _lines(path, encoding), request, Facts(), path.stat().st_size // (len(head[0]) + 1))
    check_memory(4 * path.stat().st_size, path)
    text = path.read_text(encoding, "replace")
    containers = text.count("[") + text.count("{")
    check_memory(2 * len(text) + BYTES_PER_VALUE * text.count(",") + BYTES_PER_CONTAINER * containers, path)
    try:
        documents = _documents(text)
    except json.JSONDecodeError as error:
        raise ZooError(
            f"{path} is truncated or is not valid JSON (line {error.lineno}: {error.msg}). Export it again."
        ) from error
    except (RecursionError, ValueError) as error:
        raise ZooError(f"{path} nests too deeply, or holds an endless number. Save plain lists of samples.") from error
    return read_variables(path, documents[0] if len(documents) == 1 else documents, request)


def _lines(path: Path, encoding: str) -> Iterator[dict[str, Any]]:
    """The records of JSON Lines; none if the first line is not a whole record."""
    with path.open(encoding=encoding, errors="replace") as file:
        for number, line in enumerate(iter(lambda: file.readline(LONGEST_LINE), ""), 1):
            try:
                records = _documents(line)
            except (RecursionError, ValueError) as error:
                if number == 1:
                    return
                raise ZooError(f"{path} is truncated or is not valid JSON (line {number}). Export it again.") from error
            yield from (record for record in records if isinstance(record, dict))


def _documents(text: str) -> list[Any]:
    decoder, documents, place = json.JSONDecoder(object_hook=plain_values), [], 0
    while (between := BETWEEN_RECORDS.match(text, place)) and between.end() < len(text):
        document, place = decoder.raw_decode(text, between.end())
        documents.append(document)
    return documents


def plain_values(node: dict[str, Any]) -> dict[str, Any]:
    """For json's `object_hook`. Anything but SampledData and its owner stays as it is."""
    if isinstance(sampled := node.get("valueSampledData"), dict):
        lead = MDC_LEAD.search(str(node.get("code")))
        return sampled | {"lead": standard_spelling(lead[1])} if lead else node
    is_sampled = isinstance(node.get("data"), str) and node.keys() & {"origin", "factor", "dimensions"}
    if not is_sampled or not node.keys() & {"period", "interval"}:
        return node
    try:
        return _sampled_data(node)
    except (KeyError, ValueError, TypeError, AttributeError, ZeroDivisionError):
        return {}  # its numbers would be wrong without the factor


def _sampled_data(node: dict[str, Any]) -> dict[str, Any]:
    """A value is origin + factor × data. The dimensions take turns."""
    origin, dimensions = node.get("origin") or {}, int(node.get("dimensions", 1))
    digits = np.array(NO_VALUE.sub("nan", node["data"]).split(), dtype=float)
    values = float(origin.get("value", 0)) + float(node.get("factor", 1)) * digits
    tick = 1e-3 if "period" in node else seconds_per_tick(node.get("intervalUnit", "")) or 1e-3
    return {
        "fs": round(1 / (tick * float(node.get("period") or node["interval"])), 6),
        "unit": origin.get("code") or origin.get("unit") or "",
        "data": values if dimensions == 1 else values.reshape(-1, dimensions),
    }
