"""One vector for each of many files, all from the same leads."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from zoo.checkpoints.create import adapt, find_weights
from zoo.devices import Device, pick_device
from zoo.errors import ZooError
from zoo.features.embedding import embed
from zoo.features.leads import needed_leads, refuse_lead
from zoo.models import Model
from zoo.progress import progress_bar
from zoo.records.leads import Leads, common_leads
from zoo.records.readers import read
from zoo.records.recording import Recording

Reader = Callable[..., Recording]


@dataclass
class Embedded:
    leads: tuple[str, ...]
    files: list[Path] = field(default_factory=list)
    features: list[np.ndarray] = field(default_factory=list)
    """One for each of `files`. A file that failed is in neither."""
    errors: list[ZooError] = field(default_factory=list)
    notes: Counter[str] = field(default_factory=Counter)
    """What the reader had to assume, and of how many files."""
    lead_sets: set[tuple[str, ...]] = field(default_factory=set)
    """Those of every file that could be read."""


def embed_files(
    files: Sequence[Path], weights: str, leads: str | None, device: Device = "cpu", **reading: Any
) -> Embedded:
    """`leads` adapts the weights; "all" means a many-lead model's own, or else each lead that some file has."""
    path, read_file = find_weights(weights), partial(read, **reading)
    place = pick_device(device)

    def model_for(leads: Leads | None) -> Model:
        return adapt(path, leads=leads).to(place)

    wants_all = leads is not None and leads.casefold() == "all"
    model = model_for(None if wants_all else leads)
    refuse_lead(reading.get("lead"), needed_leads(model))
    if reading.get("lead") is not None and model.spec.leads:
        model = model_for(1)
    if model.spec.leads or not wants_all:
        return _embed_each(files, model, read_file)
    # Reading takes most of the time, and nearly always the first file has every lead. So read twice only if not.
    embedded = _embed_each(files, model_for(_first_leads(files, read_file)), read_file)
    every = common_leads(list(embedded.lead_sets))
    return embedded if every == embedded.leads else _embed_each(files, model_for(every), read_file)


def _first_leads(files: Sequence[Path], read_file: Reader) -> tuple[str, ...]:
    for file in files:
        with suppress(ZooError):  # it is reported when its turn comes
            return common_leads([read_file(file, leads="all").leads])
    return ()


def _embed_each(files: Sequence[Path], model: Model, read_file: Reader) -> Embedded:
    embedded = Embedded(model.spec.leads)
    with progress_bar("Embedding", len(files)) as advance:
        for file in files:
            try:
                recording = read_file(file, leads="all" if model.spec.leads else None)
                embedded.lead_sets.add(tuple(recording.leads))
                embedded.features.append(embed(recording, model))
                embedded.files.append(file)
                embedded.notes.update(recording.notes)
            except ZooError as error:
                embedded.errors.append(ZooError(str(error)))  # a traceback would keep the recording in memory
            advance(1)
    return embedded
