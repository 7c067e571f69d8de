"""The ECGs that a caller passes, in any of their forms, and the model that reads their leads."""

import os
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch

from zoo.checkpoints.create import adapt
from zoo.errors import ZooError
from zoo.models import Model
from zoo.records.arrays import ArrayRecordings, UnitWarning
from zoo.records.lazy import LazyRecordings, Mapped, evenly_spread
from zoo.records.leads import STANDARD_LEADS, Leads, common_leads, lead_list, wants_all
from zoo.records.readers import make_request, read_requested
from zoo.records.readers.many.recordings import read_all
from zoo.records.readers.request import Request
from zoo.records.readers.units import common_unit
from zoo.records.recording import Recording

ECGs = Any
"""A Recording or a path; a list of those or of arrays; a stack of (ECGs, leads, samples); or a file of many."""
REPEATED_WARNINGS = 2


@dataclass(frozen=True)
class Given:
    recordings: Sequence[Recording]
    is_one: bool
    """Whether it was a single ECG, and not a collection that happens to hold one."""


def as_recordings(ecgs: ECGs, many_leads: bool, fs: float | None, leads: Leads | None, units: str | None) -> Given:
    """`leads` names an array's rows, if they are as many. Of a file, only one lead is read without `many_leads`."""
    request = make_request(fs, None, units, "all" if many_leads else None)
    if isinstance(ecgs, Recording):
        return Given([ecgs], True)
    if isinstance(ecgs, LazyRecordings):
        return Given(ecgs, False)
    if isinstance(ecgs, str | os.PathLike):
        found = read_all(Path(ecgs), request)
        return Given(found, not isinstance(found, LazyRecordings))
    names = () if leads is None or wants_all(leads) else [lead for lead in lead_list(leads) if not lead.isdecimal()]
    items = _as_array_or_list(ecgs)
    if not isinstance(items, list):
        is_one = len(items.shape) == 1
        if items.shape[:-1] == (len(STANDARD_LEADS),):
            warnings.warn("X is read as 12 ECGs of one lead. For one ECG of twelve, pass X[None].", stacklevel=3)
        return Given(ArrayRecordings(items[None] if is_one else items, fs, names, units), is_one)
    if not all(isinstance(item, Recording | str | os.PathLike) for item in items):
        return Given(ArrayRecordings(items, fs, names, units), False)
    _check_units([item for index in evenly_spread(len(items)) if isinstance(item := items[index], Recording)])
    return Given(Mapped(partial(_read_if_path, request), items), False)


def _as_array_or_list(ecgs: ECGs) -> Any:
    if isinstance(ecgs, torch.Tensor):
        return ecgs.detach().cpu().float().numpy()
    if hasattr(ecgs, "to_numpy"):
        ecgs = ecgs.to_numpy()
    if hasattr(ecgs, "toarray") or not hasattr(ecgs, "__iter__") or isinstance(ecgs, dict | bytes):
        raise ZooError(f"The ECGs are a {type(ecgs).__name__}. Give an array, or a list of Recordings or paths.")
    if hasattr(ecgs, "dtype") and (ecgs.dtype.kind not in "OU" or len(ecgs.shape) != 1):
        return ecgs
    items = list(ecgs)
    if not items:
        raise ZooError("The list of ECGs is empty. Give at least one.")
    return np.array(items) if isinstance(items[0], int | float) else items


def _read_if_path(request: Request, item: Recording | str | Path) -> Recording:
    return item if isinstance(item, Recording) else read_requested(Path(item), request)


def _check_units(recordings: Sequence[Recording]) -> None:
    if recordings and (unit := common_unit([one.signals for one in recordings])) != "mV":
        message = f"These Recordings look as if they are in {unit}, but a Recording holds mV. Convert them."
        warnings.warn(message, UnitWarning, stacklevel=4)


def with_leads(model: Model, leads: Leads | None, recordings: Sequence[Recording]) -> Model:
    """The model as it reads these leads. "all" means a many-lead model's own, or else those of the recordings."""
    if leads is None or (wants_all(leads) and model.spec.leads):
        return model
    if wants_all(leads):
        leads = common_leads([recordings[index].leads for index in evenly_spread(len(recordings))])
        leads = leads if len(leads) > 1 else 1
    return model if lead_list(leads) == model.spec.leads else adapt(model, leads=leads).to(model.device)


@contextmanager
def few_warnings() -> Iterator[None]:
    """Of the warnings that differ only in the recording that they name, give the first few and a count."""
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            yield
    finally:
        alike = defaultdict(list)
        for warning in caught:
            alike[warning.category, warning.filename, warning.lineno].append(str(warning.message))
        for (category, *_), messages in alike.items():
            distinct = list(dict.fromkeys(messages))
            more = len(distinct) - REPEATED_WARNINGS
            shown = " ".join(distinct[:REPEATED_WARNINGS]) + (f" There are {more:,} more like it." if more > 0 else "")
            warnings.warn(shown, category, stacklevel=4)
