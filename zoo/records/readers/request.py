"""What the caller asked of a file."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from zoo.errors import ZooError
from zoo.records.leads import MOST_LEADS, Leads, lead_list, wants_all
from zoo.records.readers.units import given_units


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


def make_request(
    fs: float | None = None,
    lead: str | int | None = None,
    units: str | None = None,
    leads: Leads | None = None,
    decimal: str | None = None,
) -> Request:
    """Check `zoo.read`'s arguments, and put them together."""
    if fs is not None and not 0 < fs < math.inf:
        raise ZooError(f"The sampling rate is {fs}. Give --fs in Hz, above 0.")
    if units is not None:
        given_units(units)
    if decimal not in (None, ".", ","):
        raise ZooError(f"The decimal mark is '{decimal}'. Give --decimal . or --decimal ,")
    listed = () if leads is None or wants_all(leads) else _listed(leads)
    return Request(lead, listed, wants_all(leads), fs, units, decimal)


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
