"""What weights may say of a user's data: digests of signals, and nothing that comes from an id or a path."""

import hashlib
import re
from collections.abc import Mapping
from typing import Any

from zoo.records.databases import DATABASES
from zoo.records.sources import Source

PUBLIC = {*DATABASES, "synthetic"}
BY_CONTENT = re.compile(r"own/[0-9a-f]{16}")
PATH_OR_DIGEST = re.compile(r"[/\\]|\.[a-z]\w{1,6}$|^[0-9a-f]{16}$")


def is_public(name: str) -> bool:
    """Of a record or a person, as "database/name"."""
    return name.partition("/")[0] in PUBLIC


def stored_id(record: Source) -> str:
    """What weights call a record."""
    if is_public(record.id) or BY_CONTENT.fullmatch(record.id):
        return record.id
    return f"own/{hashlib.sha256(record.marks.encode()).hexdigest()[:16]}"


def stored_arguments(arguments: Mapping[str, Any], is_private: bool) -> dict[str, Any]:
    """A task's arguments, less any path. With private data any text may be an id, so only numbers stay."""

    def may_stay(value: Any) -> bool:
        if isinstance(value, list | tuple | Mapping):
            return all(map(may_stay, value.values() if isinstance(value, Mapping) else value)) and not is_private
        return isinstance(value, int | float | None) or not (is_private or PATH_OR_DIGEST.search(str(value)))

    return {key: value for key, value in arguments.items() if key != "path" and may_stay(value)}
