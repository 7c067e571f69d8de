"""How a data set stores its ECGs: the order of their rows, their scale, and what was left out or added.

It is judged once, from a few of them, and then holds for all: a small ECG stays smaller than a large one.
"""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from zoo.records.leads import (
    CHEST_LEADS,
    LIMB_LEADS,
    STANDARD_LEADS,
    derive_limb_leads,
    flat_leads,
    rows_named,
    usual_order,
)
from zoo.records.limbs import (
    JUDGED_SAMPLES,
    LeadOrderError,
    are_scaled_apart,
    are_views_of_a_heart,
    check_names,
    name_rows,
)
from zoo.records.readers.units import PLAUSIBLE_MV, beat_height, common_unit, given_units, height
from zoo.records.recording import Recording, Scale
from zoo.records.spool import CHUNK

RESTING_LEADS = 8
"""With this many leads, an ECG has a usual size: some lead faces the heart, whatever its axis."""
USUAL_RESTING_MV = 1.5
"""The beat height of the taller leads of PTB-XL's median ECG."""
ONE_ECG_MV, MANY_ECGS_MV = (0.55, 6), (0.8, 4.5)
"""What that height may be in one ECG, and in the median of `MANY` or more."""
MANY = 5
ROUND_STEPS = np.outer(10.0 ** np.arange(-12, 7), (1, 2, 5)).ravel()
"""An unknown step is rounded to one of these, so that two parts of a data set get the same."""
PADDING_SECONDS = {"zeros": 0.1, "constant": 1.0}
RESTING_PADDING_SECONDS = {"zeros": 0.02, "constant": 0.1}
"""The shortest padding, in few leads and in `RESTING_LEADS`. A real lead may hold still for 0.15 s, but not all."""
PADDING_NOTE = "of constant values at the ends for padding, and left a gap."
LONGEST_PADDED_SECONDS = 300
"""Only short recordings are padded to one length."""
SCALE_NOTES = {
    "unknown": "No unit fits the signal's size, so it is uncalibrated, scaled to a usual size. --units sets it.",
    "lost": "The signal was standardised, or scaled lead by lead, so its voltages are lost.",
}


class Stored(NamedTuple):
    """One ECG as it is stored."""

    signals: np.ndarray
    """(leads, samples); in mV if it `has_unit`."""
    names: tuple[str, ...]
    has_unit: bool
    fs: float | None = None


@dataclass(frozen=True)
class Storage:
    order: tuple[str, ...] = ()
    """The lead in each of twelve unnamed rows; empty where the rows have names."""
    step: float = 1
    """The mV of one stored unit, for ECGs that state none."""
    unit: str | None = None
    """The name of that step, if it was guessed and is V, mV or µV."""
    scale: Scale = "known"
    may_be_padded: bool = True


def order_note(order: Sequence[str]) -> str:
    if tuple(order) == STANDARD_LEADS:
        return "The file does not name its twelve leads; took them to be in the standard order."
    return f"The file does not name its twelve leads; their sums show that they are stored as {', '.join(order)}."


def judge_storage(ecgs: Sequence[Stored], source: object, needs_order: bool = True) -> Storage:
    """From a few ECGs of a data set. Raises LeadOrderError if their rows cannot be named, or belie their names."""
    order: tuple[str, ...] = ()
    by_names = defaultdict(list)
    for ecg in ecgs:
        by_names[ecg.names].append(ecg.signals)
    for names, signals in by_names.items():
        if len(names) == len(STANDARD_LEADS) and not any(names):
            with nullcontext() if needs_order else suppress(LeadOrderError):
                order = name_rows(signals, source)
        else:
            check_names(signals, names, source)
    names, signals = max(by_names.items(), key=lambda group: len(group[1]))
    scale: Scale = "lost" if is_scale_lost(signals, names if any(names) else order) else "known"

    unitless = [ecg for ecg in ecgs if not ecg.has_unit]
    if not unitless:
        return Storage(order, scale=scale)
    unit = common_unit([ecg.signals for ecg in unitless])
    step = given_units(unit)
    if not has_unusual_size(unitless, step):
        return Storage(order, step, unit, scale)
    return Storage(order, usual_step(unitless), None, "unknown" if scale == "known" else scale)


def usual_step(ecgs: Sequence[Stored]) -> float:
    """The round step that gives these ECGs about the usual size."""
    return float(ROUND_STEPS[np.abs(np.log(ROUND_STEPS * _size(ecgs) / USUAL_RESTING_MV)).argmin()])


def is_scale_lost(ecgs: Sequence[np.ndarray], names: Sequence[str]) -> bool:
    """Whether these ECGs, (leads, samples) each, were standardised, or had each lead scaled on its own."""
    if len(ecgs[0]) < len(LIMB_LEADS):
        return False
    are_standardised = sum(map(_is_standardised, ecgs)) > len(ecgs) / 2
    return (are_standardised or are_scaled_apart(ecgs, names)) and are_views_of_a_heart(ecgs)


def _is_standardised(signals: np.ndarray) -> bool:
    """Whether every lead has the same spread or range, or all together have an SD of 1 or a range from 0 or -1 to 1."""
    signals = signals[:, :JUDGED_SAMPLES]
    signals = signals[~flat_leads(signals)]
    signals = signals[:, np.isfinite(signals).all(axis=0)].astype(float)
    if len(signals) < len(LIMB_LEADS) or not signals.size:
        return False
    sizes = signals.std(axis=1), np.ptp(signals, axis=1), np.abs(signals).max(axis=1)
    are_alike = any(size.max() < 1.005 * size.min() for size in sizes[:2]) or np.allclose(sizes[2], 1, atol=1e-3)
    is_z_scored = abs(signals.std() - 1) < 1e-3 and abs(signals.mean()) < 1e-3
    is_min_max = (signals.min().round(4), signals.max().round(4)) in ((0, 1), (-1, 1))
    return bool(are_alike or is_z_scored or is_min_max)


def has_unusual_size(ecgs: Sequence[Stored], step: float) -> bool:
    """Whether a guessed `step` leaves these ECGs too small or too large to be believed."""
    size, signals = step * _size(ecgs), [ecg.signals for ecg in ecgs]
    is_resting = min(map(len, signals)) >= RESTING_LEADS
    low, high = (MANY_ECGS_MV if len(ecgs) >= MANY else ONE_ECG_MV) if is_resting else PLAUSIBLE_MV
    if step == 1:  # small numbers are mV, which is what a low voltage looks like
        return is_resting and size > high and are_views_of_a_heart(signals)
    return bool(size) and not low <= size <= high and (not is_resting or are_views_of_a_heart(signals))


def _size(ecgs: Sequence[Stored]) -> float:
    """The height of the beats in the median ECG's taller leads; 0 if all are flat."""
    sizes = []
    for ecg in ecgs:
        heights = [(ecg.fs and beat_height(lead, ecg.fs)) or height(lead) for lead in ecg.signals]
        sizes.append(np.percentile(heights, 75))
    return float(np.median([size for size in sizes if size] or 0))


def find_padding(signals: np.ndarray, fs: float) -> list[slice]:
    """The samples at each end of (leads, samples) over which every lead is constant. A flat recording has none."""
    length = signals.shape[1]
    if not 0 < length <= min(CHUNK, LONGEST_PADDED_SECONDS * fs):
        return []
    shortest = RESTING_PADDING_SECONDS if len(signals) >= RESTING_LEADS else PADDING_SECONDS
    runs = []
    for end in (signals, signals[:, ::-1]):
        rows = np.isfinite(end[:, 0])
        edge = end[rows, :1]
        least = max(2, round(shortest["constant" if edge.any() else "zeros"] * fs))
        is_still = rows.any() and (end[rows, :least] == edge).all()
        runs.append(int((end[rows] != edge).any(axis=0).argmax()) if is_still else 0)
    if not 0 < sum(runs) < length:
        return []
    # A simulator's signal rests at one value between all its beats, and so may at its ends.
    moves = np.flatnonzero(np.diff(signals[:, runs[0] : length - runs[1]]).any(axis=0))
    rests = np.sort(np.diff(moves))
    first, last = (run if len(rests) < 2 or run > 2 * rests[-2] else 0 for run in runs)
    return [slice(first), slice(length - last, length)] if first or last else []


def blank_padding(signals: np.ndarray, padding: Sequence[slice], fs: float) -> list[str]:
    """Make gaps of the `padding`, in place, and give the note that says so."""
    for run in padding:
        signals[:, run] = np.nan
    seconds = sum(signals[:, run].shape[1] for run in padding) / fs
    return [f"Took {seconds:.3g} s {PADDING_NOTE}"] if padding else []


def had_padding(notes: Sequence[str]) -> bool:
    return any(note.endswith(PADDING_NOTE) for note in notes)


def with_limb_leads(recording: Recording) -> Recording:
    """A resting ECG with the limb leads that carts leave out, since any two give the others."""
    names = list(recording.leads)
    missing = [lead for lead in LIMB_LEADS if lead not in rows_named(names, LIMB_LEADS)]
    is_resting = len(rows_named(names, CHEST_LEADS)) == len(CHEST_LEADS) and len(recording.signal) <= CHUNK
    if not missing or not is_resting or recording.scale == "lost":
        return recording
    if not (derived := derive_limb_leads(recording.signals, names, missing)):
        return recording
    names, rows = names + list(derived), [*recording.signals, *derived.values()]
    order = usual_order(names)
    return replace(
        recording,
        signal=np.stack([rows[index] for index in order]),
        leads=[names[index] for index in order],
        notes=(*recording.notes, f"Derived {', '.join(derived)} from the other limb leads."),
    )
