"""Digests that stand in, within weights, for the user's patient ids, record names and paths."""

import hashlib
import re
from collections.abc import Mapping
from typing import Any

from zoo.records.databases import DATABASES

PUBLIC = {*DATABASES, "synthetic"}
DIGEST = re.compile(r"[0-9a-f]{16}")
PATH_ARGUMENTS = ("path", "label_table")


def _digest(text: str) -> str:
    return text if DIGEST.fullmatch(text) else hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]


def hidden_id(name: str) -> str:
    """Of a record or a person, as "database/name". A public one, or one that is a digest already, stays."""
    database, slash, own = name.partition("/")
    if database in PUBLIC:
        return name
    return f"{database}/{_digest(own)}" if slash else _digest(name)


def hidden_arguments(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """A task's, with any path hidden."""

    def hidden(key: str, value: Any) -> Any:
        is_path = isinstance(value, str) and (key in PATH_ARGUMENTS or re.search(r"[/\\]|\.[a-z]\w{1,6}$", value))
        return _digest(value) if is_path else value

    return {key: hidden(key, value) for key, value in arguments.items()}
