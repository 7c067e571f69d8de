"""Records that are, or may be, one person's, though their databases do not say so.

The matches are inferred from median beats by `python -m tools.find_twins`, and are model-labelled.
"""

import json
from collections import defaultdict
from functools import cache
from pathlib import Path
from typing import Any

FORMAT = 1
FILE = Path(__file__).with_suffix(".json")


def twins_of(record: str) -> tuple[str, ...]:
    """The ids of all the records of this one's person, its own included. The first names the person."""
    return _groups().get(record, (record,))


def possible_twins_of(record: str) -> frozenset[str]:
    """The other records of its person, and those of anyone who matches too well to be ruled out."""
    own = twins_of(record)
    in_doubt = {twin for member in own for other in _doubtful().get(member, ()) for twin in twins_of(other)}
    return frozenset({*own, *in_doubt} - {record})


@cache
def _groups() -> dict[str, tuple[str, ...]]:
    return {record: tuple(group) for group in _stored()["groups"] for record in group}


@cache
def _doubtful() -> dict[str, list[str]]:
    others = defaultdict(list)
    for first, second, _ in _stored()["in_doubt"]:
        others[first].append(second)
        others[second].append(first)
    return dict(others)


def _stored() -> dict[str, Any]:
    return json.loads(FILE.read_text(encoding="utf-8"))
