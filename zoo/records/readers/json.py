"""JSON, whole or a record a line."""

import json
import re
from pathlib import Path
from typing import Any

from zoo.errors import ZooError
from zoo.records.readers.layout import read_head
from zoo.records.readers.request import Asked, Request
from zoo.records.readers.trace import Trace, check_memory
from zoo.records.readers.variables import read_variables

BYTES_PER_VALUE, BYTES_PER_CONTAINER = 50, 400
"""What they take as Python objects."""
BETWEEN_RECORDS = re.compile(r"[\s,\x1a]*")


def read_trace(path: Path, lead: Asked) -> Trace:
    check_memory(4 * path.stat().st_size, path)
    text = path.read_text(read_head(path)[0], "replace")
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
    return read_variables(path, documents[0] if len(documents) == 1 else documents, Request.of(lead))


def _documents(text: str) -> list[Any]:
    decoder, documents, place = json.JSONDecoder(), [], 0
    while (between := BETWEEN_RECORDS.match(text, place)) and between.end() < len(text):
        document, place = decoder.raw_decode(text, between.end())
        documents.append(document)
    return documents
