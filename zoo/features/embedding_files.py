"""One vector for each ECG of many files, all from the same leads."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from zoo.devices import Device
from zoo.features.arguments import as_model
from zoo.features.embedding import means_of
from zoo.features.files import each_ecg, going_on
from zoo.features.leads import refuse_lead
from zoo.features.many import few_warnings, with_leads
from zoo.features.preparing import Placed, placed
from zoo.models import Model
from zoo.records.leads import common_leads, lead_names, wants_all
from zoo.records.readers.request import Request


@dataclass
class Embedded:
    """`files`, `ids` and `features` have an entry for each ECG that did not fail, so a file of many repeats."""

    leads: tuple[str, ...]
    files: list[str] = field(default_factory=list)
    ids: list[str] = field(default_factory=list)
    """An ECG's id or number within a file of many, and else ""."""
    features: list[np.ndarray] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    notes: Counter[str] = field(default_factory=Counter)
    """What the reader had to assume, and of how many ECGs."""
    lead_sets: set[tuple[str, ...]] = field(default_factory=set)
    """The leads of every ECG that could be read."""


def embed_files(files: Sequence[Path], weights: str, leads: str | None, device: Device, request: Request) -> Embedded:
    """`leads` adapts the weights; "all" means a many-lead model's own, or else each lead that some file has."""
    model = with_leads(as_model(weights, device), None if wants_all(leads) else leads, ())
    refuse_lead(request.lead, model)
    if request.lead is not None and model.spec.leads:
        model = with_leads(model, 1, ())
    if model.spec.leads or not wants_all(leads):
        return _embed_each(files, model, replace(request, leads=lead_names(leads)))
    # Reading takes most of the time, and nearly always the first ECG has every lead. So read twice only if not.
    first = next(each_ecg(files, replace(request, all_leads=True), lambda error: None), None)
    embedded = _embed_each(files, with_leads(model, common_leads([first.recording.leads]) if first else 1, ()), request)
    every = common_leads(list(embedded.lead_sets))
    return embedded if every == embedded.leads else _embed_each(files, with_leads(model, every, ()), request)


def _embed_each(files: Sequence[Path], model: Model, request: Request) -> Embedded:
    embedded = Embedded(model.spec.leads)
    request = replace(request, all_leads=bool(model.spec.leads) and not request.leads)

    def readable() -> Iterator[Placed]:
        for file, recording, number, ids in each_ecg(files, request, embedded.errors.append, progress="Embedding"):
            embedded.lead_sets.add(tuple(recording.leads))
            with going_on(embedded.errors.append):
                yield placed(recording, model)
                embedded.files.append(str(file))
                embedded.ids.append(ids[number] if ids else "")
                embedded.notes.update(recording.notes)

    with few_warnings():
        embedded.features = list(means_of(readable()))
    return embedded
