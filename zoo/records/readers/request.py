"""What the caller asked of a file."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from zoo.errors import ZooError
from zoo.records.leads import (
    MOST_LEADS,
    STANDARD_LEADS,
    Leads,
    are_unnamed,
    lead_list,
    plain_name,
    rows_named,
    wants_all,
)
from zoo.records.readers.storage import Storage
from zoo.records.readers.units import Units, given_units, millivolts_per


@dataclass(frozen=True)
class Request:
    lead: str | int | None = None
    """The main lead; None leaves the choice to the reader."""
    leads: tuple[str | int, ...] = ()
    """Leads asked for by name or number."""
    all_leads: bool = False
    fs: float | None = None
    units: Units | None = None
    decimal: str | None = None
    """The decimal mark of numbers written as text."""
    many: bool = False
    """Whether the caller takes several ECGs, should the file hold them."""
    only_where_lacking: bool = False
    """Whether a file's own rate and unit win over `fs` and `units`."""
    names_rows: bool = True
    """Whether `leads` may be the names of unnamed rows. A count of 12 says nothing of their order."""
    storage: Storage | None = None
    """How the data set that the file belongs to is stored; None to judge the file on its own."""

    def unit_for(self, stated: str | None) -> Units | None:
        """The unit of a signal for which the file states this one."""
        return stated if self.units is None or (self.only_where_lacking and millivolts_per(stated)) else self.units

    def gives_order_of(self, names: Sequence[str]) -> bool:
        """Whether `leads` has a name for each of these rows, which have none."""
        are_names = self.names_rows and not any(str(lead).isdecimal() for lead in self.leads)
        return are_names and len(self.leads) == len(names) and are_unnamed(names) and not self.asks_by_title(names)

    def asks_by_title(self, names: Sequence[str]) -> bool:
        """Whether every lead that is asked for is one of `names`."""
        asked = {plain_name(str(lead)) for lead in self.leads or [self.lead]}
        return asked <= set(map(plain_name, names))

    @property
    def needs_order(self) -> bool:
        """Whether unnamed rows must be told apart. Not so if they are asked for by number, or as "channel-3"."""
        asked = [str(lead) for lead in self.leads or [self.lead or 0]]
        return self.all_leads or (self.lead is None and not self.leads) or bool(rows_named(asked, STANDARD_LEADS))


def make_request(
    fs: float | None = None,
    lead: str | int | None = None,
    units: Units | None = None,
    leads: Leads | None = None,
    decimal: str | None = None,
    only_where_lacking: bool = False,
) -> Request:
    """Check `zoo.read`'s arguments, and put them together."""
    if fs is not None and not 0 < fs < math.inf:
        raise ZooError(f"The sampling rate is {fs}. Give --fs in Hz, above 0.")
    if units is not None and not millivolts_per(str(units)):
        units = given_units(units)
    if decimal not in (None, ".", ","):
        raise ZooError(f"The decimal mark is '{decimal}'. Give --decimal . or --decimal ,")
    listed = () if leads is None or wants_all(leads) else _listed(leads)
    names_rows = not str(leads).strip().isdecimal()
    return Request(
        lead, listed, wants_all(leads), fs, units, decimal, only_where_lacking=only_where_lacking, names_rows=names_rows
    )


def _listed(leads: Leads) -> tuple[str | int, ...]:
    if isinstance(leads, str):
        is_count = leads.strip().isdecimal() and int(leads) > 0
        leads = int(leads) if is_count else leads.split(",")
    if isinstance(leads, int):
        return tuple(int(lead) if lead.isdecimal() else lead for lead in lead_list(leads))
    listed = tuple(leads) if isinstance(leads, Sequence) else ()
    if not 1 <= len(listed) <= MOST_LEADS or not all(str(lead).strip() for lead in listed):
        raise ZooError(f'leads is {leads!r}. Give "all", or up to {MOST_LEADS} names or numbers such as I,II,V1.')
    return tuple(lead.strip() if isinstance(lead, str) else int(lead) for lead in listed)
