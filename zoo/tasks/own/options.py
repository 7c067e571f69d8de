"""How the user asks for their data to be read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from zoo.errors import unknown
from zoo.records.leads import Leads, lead_names
from zoo.records.readers.request import Request, make_request
from zoo.records.readers.storage import RESTING_LEADS

FOLDS = 5


@dataclass(frozen=True)
class Options:
    """The arguments of the task `own_data`, which says what each means."""

    labels: Sequence[str] | None = None
    label_map: Mapping[str, str] | None = None
    fs: float | None = None
    lead: str | int | None = None
    units: str | float | None = None
    fold: int = 0
    folds: int = FOLDS
    multi_label: bool | None = None
    decimal: str | None = None
    label_table: str | Path | None = None
    targets: Sequence[str] | str | None = None
    regression: bool | None = None
    skip_unreadable: bool = False
    patient_column: str | None = None
    split_column: str | None = None
    label_columns: Sequence[str] | str | None = None
    leads: Leads | None = None
    covariates: Sequence[str] | str | None = None
    is_labelled: bool = True
    """False for pretraining, which looks for no labels."""
    blank_is_no_label: bool = False
    """Whether an empty label cell alone makes the task multi-label."""

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> "Options":
        """From a user's arguments, of which some may be misspelt."""
        names = [field.name for field in fields(cls)]
        for name in arguments.keys() - set(names):
            raise unknown("argument of task own_data", name, names)
        return cls(**arguments)

    def reading(self, stated: Mapping[str, Any]) -> dict[str, Any]:
        """`zoo.read`'s arguments for a file, of which a table may state some."""
        return {name: stated.get(name, getattr(self, name)) for name in ("fs", "lead", "units", "decimal")}

    def request(self, stated: Mapping[str, Any]) -> Request:
        """For all of a file's leads. Its own rate and unit win."""
        return make_request(**self.reading(stated), leads=row_names(self.leads) or "all", only_where_lacking=True)


def row_names(leads: Leads | None) -> tuple[str, ...]:
    """`leads`, if they may name the rows of a resting ECG. Fewer unnamed rows go to a model's leads in order anyway."""
    return lead_names(leads) if len(lead_names(leads)) >= RESTING_LEADS else ()


def titles_in(titles: Sequence[str] | str | None) -> list[str]:
    return [str(title).strip() for title in (titles.split(",") if isinstance(titles, str) else titles or ())]
