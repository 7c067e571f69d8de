"""The ECGs that a caller passes, in any of their forms, and the model that reads their leads."""

import os
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import torch

from zoo.checkpoints.create import adapt
from zoo.errors import ZooError
from zoo.features.excerpts import scaled
from zoo.features.files import data_set_requests
from zoo.models import Model
from zoo.records.arrays import ArrayRecordings, UnitWarning, as_data_set, frame_ecgs
from zoo.records.lazy import LazyRecordings, Mapped, evenly_spread
from zoo.records.leads import (
    CHEST_LEADS,
    LIMB_LEADS,
    STANDARD_LEADS,
    Leads,
    are_unnamed,
    common_leads,
    lead_list,
    lead_names,
    rows_named,
    wants_all,
)
from zoo.records.limbs import LeadOrderError, are_views_of_a_heart, name_rows
from zoo.records.readers import make_request, read_requested
from zoo.records.readers.many.recordings import read_all
from zoo.records.readers.request import Request
from zoo.records.readers.storage import LONGEST_PADDED_SECONDS, RESTING_LEADS, Stored, judge_storage
from zoo.records.readers.units import Units, common_unit
from zoo.records.recording import Recording

ECGs = Any
"""A Recording or a path; a list of those or of arrays; a stack of (ECGs, leads, samples); or a file of many."""
REPEATED_WARNINGS = 2
MOST_COLUMNS = 15
"""A table with no more columns has a lead in each: no ECG is so few samples long."""


class Given(NamedTuple):
    recordings: Sequence[Recording]
    is_one: bool
    """Whether it was a single ECG, and not a collection that happens to hold one."""


def as_recordings(ecgs: ECGs, many_leads: bool, fs: float | None, leads: Leads | None, units: Units | None) -> Given:
    """The ECGs in mV, with their leads named. Their lead order and scale are judged once, for all of them.

    `leads` names unnamed rows, if they are as many. Of a file, only one lead is read without `many_leads`.
    """
    names = lead_names(leads)
    request = make_request(fs, None, units, (names or "all") if many_leads else None)
    if isinstance(ecgs, Recording):
        return Given(checked([ecgs], names), True)
    if isinstance(ecgs, LazyRecordings):  # a reader has judged them
        return Given(Mapped(partial(_named, names), ecgs) if names else ecgs, False)
    if isinstance(ecgs, str | os.PathLike):
        found = read_all(Path(ecgs), request)
        return Given(found, not isinstance(found, LazyRecordings))
    if frames := frame_ecgs(ecgs):
        return Given(ArrayRecordings(frames, fs, names, units), frames[0] is ecgs)
    items = _as_array_or_list(ecgs)
    if not isinstance(items, list):
        is_one = _is_one_ecg(items, names)
        return Given(ArrayRecordings(np.asarray(items)[None] if is_one else items, fs, names, units), is_one)
    if not all(isinstance(item, Recording | str | os.PathLike) for item in items):
        return Given(ArrayRecordings(items, fs, names, units), False)
    return Given(_recordings_and_files(items, names, request), False)


def checked(recordings: Sequence[Recording], names: Sequence[str] = ()) -> Sequence[Recording]:
    """Recordings that a caller made, treated as a reader treats a file. `names` are for rows that have none."""
    source = recordings[0].name if len(recordings) == 1 else "the Recordings"
    recordings = Mapped(partial(_named, names), recordings)
    return as_data_set(_in_millivolts(recordings, source), source)


def _named(names: Sequence[str], recording: Recording) -> Recording:
    if len(names) != len(recording.leads) or not are_unnamed(recording.leads) or rows_named(recording.leads, names):
        return recording
    return replace(recording, signal=recording.signals, leads=names, lead=None)


def _in_millivolts(recordings: Sequence[Recording], source: str) -> Sequence[Recording]:
    """Short Recordings of a size that no ECG has in mV are converted, as an array would be."""
    judged = [recordings[index] for index in evenly_spread(len(recordings))]
    judged = [one for one in judged if one.scale == "known" and one.seconds <= LONGEST_PADDED_SECONDS]
    unit = common_unit([one.signals for one in judged])
    may_be_asystole = unit == "V" and len(judged) == 1 and len(judged[0].leads) < RESTING_LEADS
    if unit == "mV" or may_be_asystole:
        return recordings
    storage = judge_storage([Stored(one.signals, tuple(one.leads), False, one.fs) for one in judged], source)
    outcome = f"taken as {storage.unit}" if storage.unit else "scaled to a usual size"
    note = f"No ECG is that size in mV, which a Recording holds, so the values were {outcome}."
    warnings.warn(f"{source}: {note}", UnitWarning, stacklevel=5)

    def converted(one: Recording) -> Recording:
        return replace(scaled(one, storage.step), scale=storage.scale, notes=(*one.notes, note))

    return Mapped(converted, recordings)


def _recordings_and_files(items: list[Any], names: Sequence[str], request: Request) -> Sequence[Recording]:
    made = [item for item in items if isinstance(item, Recording)]
    recordings = checked(made, names) if made else []
    places = np.cumsum([isinstance(item, Recording) for item in items]) - 1
    requests = data_set_requests([Path(item) for item in items if not isinstance(item, Recording)], request)

    def load(index: int) -> Recording:
        if isinstance(item := items[index], Recording):
            return recordings[places[index]]
        return read_requested(Path(item), requests[Path(item).suffix])

    return Mapped(load, range(len(items)))


def _is_one_ecg(array: Any, names: Sequence[str]) -> bool:
    """Two axes are (ECGs, samples), unless they are plainly the leads and samples of one."""
    if len(array.shape) != 2 or array.dtype.kind not in "iuf":
        return len(array.shape) == 1
    rows, columns = array.shape
    if columns <= MOST_COLUMNS < rows or 1 < rows == len(names):
        return True
    if rows != len(STANDARD_LEADS):
        return False
    signals = [np.asarray(array, dtype=np.float32)]
    try:
        name_rows(signals, "X")
    except LeadOrderError:  # twelve ECGs do not obey the limb leads' sums
        return False
    return are_views_of_a_heart(signals)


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


def with_leads(model: Model, leads: Leads | None, recordings: Sequence[Recording]) -> Model:
    """The model as it reads these leads. "all" means a many-lead model's own, or else those of the recordings."""
    if leads is None or (wants_all(leads) and model.spec.leads):
        return model
    if wants_all(leads):
        leads = common_leads([recordings[index].leads for index in evenly_spread(len(recordings))])
        leads = leads if len(leads) > 1 else 1
    wanted = lead_list(leads)
    limbs, chest = rows_named(wanted, LIMB_LEADS), rows_named(wanted, CHEST_LEADS)
    if model.config.encoder_leads and len(limbs) >= 2 and len(chest) == len(CHEST_LEADS):
        # The other limb leads are derived. An encoder that reads its leads together has no more features for them.
        wanted += tuple(lead for lead in LIMB_LEADS if lead not in limbs and lead in model.config.encoder_leads)
    if wanted == model.spec.leads:
        return model
    return adapt(model, leads=wanted or 1).to(model.device)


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
