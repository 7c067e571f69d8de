"""Who is the same person: ids that are spelt in several ways, and people who share a copy of a recording."""

import re
import unicodedata
from collections.abc import Sequence

from zoo.records.marks import Copies
from zoo.records.sources import Source
from zoo.tasks.privacy import is_public


def plain_id(name: str) -> str:
    """One spelling for "P-01" and "p1", and for "001", "1" and "1.0". To join two people does little harm."""
    name = re.sub(r"(?<=\d)[.,]0{1,2}$", "", unicodedata.normalize("NFKC", name).strip().casefold())
    return " ".join(part.lstrip("0") or "0" for part in re.findall(r"\d+|[^\W\d_]+", name)) or name


def joined_people(records: Sequence[Source]) -> dict[str, str]:
    """For each person, one name that all those have who share a copy of some recording."""
    from scipy.cluster.hierarchy import DisjointSet

    people, copies = DisjointSet(record.person for record in records), Copies[str]()
    for record in records:
        if not is_public(record.id):
            for other in copies.find(record.marks):
                people.merge(other, record.person)
            copies.add(record.marks, record.person)
    return {person: min(group) for group in people.subsets() for person in group}
