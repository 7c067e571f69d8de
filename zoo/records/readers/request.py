"""What the caller asked of a file."""

from collections.abc import Sequence
from dataclasses import dataclass

from zoo.errors import ZooError
from zoo.records.leads import MOST_LEADS, Leads, lead_list, wants_all


@dataclass(frozen=True)
class Request:
    lead: str | int | None = None
    """The main lead; None leaves the choice to the reader."""
    leads: tuple[str | int, ...] = ()
    """Leads asked for by name or number."""
    all_leads: bool = False
    fs: float | None = None
    units: str | None = None
    decimal: str | None = None
    """The decimal mark of numbers written as text."""
    many: bool = False
    """Whether the caller takes several ECGs, should the file hold them."""

    @classmethod
    def of(cls, lead: "Asked", leads: Leads | None = None) -> "Request":
        """From `zoo.read`'s arguments."""
        if isinstance(lead, Request):
            return lead
        if wants_all(leads):
            return cls(lead, all_leads=True)
        return cls(lead, () if leads is None else _listed(leads))


Asked = Request | str | int | None
"""A format's reader takes a bare lead as well as a whole request."""


def _listed(leads: Leads) -> tuple[str | int, ...]:
    if isinstance(leads, str):
        is_count = leads.strip().isdecimal() and int(leads) > 0
        leads = int(leads) if is_count else leads.split(",")
    if isinstance(leads, int):
        return tuple(map(_number_or_name, lead_list(leads)))
    listed = tuple(leads) if isinstance(leads, Sequence) else ()
    if not 1 <= len(listed) <= MOST_LEADS or not all(str(lead).strip() for lead in listed):
        raise ZooError(f'leads is {leads!r}. Give "all", or up to {MOST_LEADS} names or numbers such as I,II,V1.')
    return tuple(lead.strip() if isinstance(lead, str) else int(lead) for lead in listed)


def _number_or_name(lead: str) -> str | int:
    return int(lead) if lead.isdecimal() else lead
