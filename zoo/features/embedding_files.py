"""One vector for each ECG of many files, all from the same leads."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from zoo.checkpoints.create import adapt, find_weights
from zoo.devices import Device, pick_device
from zoo.errors import ZooError
from zoo.features.embedding import means_of
from zoo.features.leads import needed_leads, refuse_lead
from zoo.features.many import few_warnings
from zoo.features.preparing import Placed, placed
from zoo.models import Model
from zoo.progress import each_with_progress
from zoo.records.leads import Leads, common_leads, wants_all
from zoo.records.readers import make_request
from zoo.records.readers.many.recordings import FileRecordings, read_all
from zoo.records.recording import Recording

Reader = Callable[[Path, bool], Sequence[Recording]]
"""Of a file, and of whether every lead is wanted."""


@dataclass
class Embedded:
    leads: tuple[str, ...]
    files: list[Path] = field(default_factory=list)
    """One for each ECG, so a file of many repeats."""
    features: list[np.ndarray] = field(default_factory=list)
    """One for each of `files`. An ECG that failed is in neither."""
    errors: list[ZooError] = field(default_factory=list)
    notes: Counter[str] = field(default_factory=Counter)
    """What the reader had to assume, and of how many ECGs."""
    lead_sets: set[tuple[str, ...]] = field(default_factory=set)
    """Those of every ECG that could be read."""
    ids: list[str] = field(default_factory=list)
    """One for each of `files`: an ECG's id or number within a file of many, and else ""."""


def embed_files(
    files: Sequence[Path], weights: str, leads: str | None, device: Device = "cpu", **reading: Any
) -> Embedded:
    """`leads` adapts the weights; "all" means a many-lead model's own, or else each lead that some file has."""
    path, place = find_weights(weights), pick_device(device)
    requests = {every: make_request(**reading, leads="all" if every else None) for every in (False, True)}

    def read_file(file: Path, every_lead: bool) -> Sequence[Recording]:
        return read_all(file, requests[every_lead])

    def model_for(leads: Leads | None) -> Model:
        return adapt(path, leads=leads).to(place)

    model = model_for(None if wants_all(leads) else leads)
    refuse_lead(reading.get("lead"), needed_leads(model))
    if reading.get("lead") is not None and model.spec.leads:
        model = model_for(1)
    if model.spec.leads or not wants_all(leads):
        return _embed_each(files, model, read_file)
    # Reading takes most of the time, and nearly always the first file has every lead. So read twice only if not.
    embedded = _embed_each(files, model_for(_first_leads(files, read_file)), read_file)
    every = common_leads(list(embedded.lead_sets))
    return embedded if every == embedded.leads else _embed_each(files, model_for(every), read_file)


def _first_leads(files: Sequence[Path], read_file: Reader) -> tuple[str, ...]:
    for file in files:
        with suppress(ZooError):  # it is reported when its turn comes
            return common_leads([read_file(file, True)[0].leads])
    return ()


def _embed_each(files: Sequence[Path], model: Model, read_file: Reader) -> Embedded:
    embedded = Embedded(model.spec.leads)

    @contextmanager
    def noting_errors() -> Iterator[None]:
        try:
            yield
        except ZooError as error:
            embedded.errors.append(ZooError(str(error)))  # a traceback would keep the recording in memory

    def readable(file: Path, recordings: Sequence[Recording]) -> Iterator[Placed]:
        ids = recordings.ids if isinstance(recordings, FileRecordings) else [""]
        indices = range(len(recordings))
        for index in each_with_progress(indices, f"Embedding {file.name}") if len(files) == 1 else indices:
            with noting_errors():
                recording = recordings[index]
                embedded.lead_sets.add(tuple(recording.leads))
                found = placed(recording, model)
                embedded.files.append(file)
                embedded.ids.append(ids[index])
                embedded.notes.update(recording.notes)
                yield found

    def every_ecg() -> Iterator[Placed]:
        for file in each_with_progress(files, "Embedding") if len(files) > 1 else files:
            with noting_errors():
                yield from readable(file, read_file(file, bool(model.spec.leads)))

    with few_warnings():
        embedded.features = list(means_of(every_ecg()))
    return embedded
