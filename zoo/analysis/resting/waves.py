"""`zoo.delineate`: where each P wave, QRS complex and T wave begins and ends."""

from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np

from zoo.analysis.resting.intervals import Intervals, MedianBeat, intervals_of, median_beat
from zoo.checkpoints.create import published_path
from zoo.devices import Device
from zoo.errors import ZooError
from zoo.features.arguments import Weights, as_model
from zoo.features.many import ECGs, as_recordings, few_warnings
from zoo.inputs.cleaning import clean_leads
from zoo.models import Model
from zoo.progress import each_with_progress
from zoo.records.leads import LIMB_LEADS, Leads, flat_leads, rows_named
from zoo.records.recording import Recording
from zoo.scoring.delineating import wave_probabilities, waves_of
from zoo.scoring.inference import evaluating
from zoo.tasks.waves import LABELS, QRS, TRACK, WAVE, P

DEFAULT_WEIGHTS = "wave_net"
BLOCK_SECONDS, MARGIN_SECONDS = 16, 2
"""The network scales a block as a whole, so that an artefact spoils no more than one."""
SHORTEST_SECONDS = 0.5
QUIET_ECGS, QUIET_BLOCKS = 100, 500
"""Up to this many need no progress bar."""
_published = cache(published_path)  # reading the index of weights takes a third as long as measuring one lead


class Wave(NamedTuple):
    label: str
    """P, QRS or T."""
    onset_s: float
    end_s: float


@dataclass(frozen=True, eq=False)
class Delineation:
    waves: list[Wave] = field(repr=False)
    """In the order of time."""
    intervals: Intervals
    median_beat: MedianBeat | None = field(repr=False)
    """Of the like beats, in each lead; None if there are too few."""


def delineate(
    ecgs: ECGs,
    *,
    fs: float | None = None,
    leads: Leads | None = None,
    units: str | None = None,
    model: Weights | None = None,
    device: Device | None = None,
) -> Delineation | list[Delineation]:
    """Mark the P, QRS and T waves, and measure the intervals. Of several leads, a wave spans them all.

    Args:
        ecgs: A Recording or a path; or many, as a list or as an array of (ECGs, leads, samples).
        fs: The sampling rate of an array, in Hz.
        leads: The names of an array's rows.
        units: Those of an array. No result depends on the scale.
        model: Weights that were trained on `ludb_waves`. By default, those of `wave_net`.
        device: Where to compute: "cpu", "cuda", "cuda:1", "mps" or "auto".

    Returns:
        A Delineation, or for many ECGs a list of them. Each of its `waves` has `label`, `onset_s` and `end_s`.
        Its `intervals` are heart_rate, pr_ms, qrs_ms, qt_ms, qtc_bazett_ms, qtc_fridericia_ms and qrs_axis (in
        degrees), with None for what cannot be measured.

    Example:
        >>> found = zoo.delineate("ecg.hea")
        >>> 60 < found.intervals["qrs_ms"] < 200
        True
    """
    network = as_model(_published(DEFAULT_WEIGHTS) if model is None else model, device)
    with few_warnings():
        given = as_recordings(ecgs, True, fs, leads, units)
        many = given.recordings
        shown = each_with_progress(many, "Marking waves") if len(many) > QUIET_ECGS else many
        found = [delineation_of(recording, network) for recording in shown]
    return found[0] if given.is_one else found


def delineation_of(recording: Recording, model: Model, is_in_af: bool = False) -> Delineation:
    """With `is_in_af`, what looks like a P wave is none."""
    if TRACK not in model.config.tracks:
        raise ZooError(f"These {model.config.name} weights do not mark waves. Use {DEFAULT_WEIGHTS}.")
    rows, spec = np.flatnonzero(~flat_leads(recording.signals)), model.spec
    if not len(rows) or recording.seconds < SHORTEST_SECONDS:
        return Delineation([], intervals_of(None, np.zeros(0), False), None)
    leads = [recording.leads[row] for row in rows.tolist()]
    raw = recording.signals if len(rows) == len(recording.leads) else recording.signals[rows]
    signals = clean_leads(raw, recording.fs, spec.fs, spec.filters)
    with evaluating(model):
        waves = _waves(signals, _independent(leads), model)

    # Cleaning leaves exact zeros in a gap. No wave, and no RR interval, may reach into one.
    gaps = np.flatnonzero(~signals.any(0)) / spec.fs
    waves = waves[np.searchsorted(gaps, waves["onset"] - 0.02) == np.searchsorted(gaps, waves["end"] + 0.02)]
    waves = waves[waves["label"] != P] if is_in_af else waves
    beats = waves["onset"][waves["label"] == QRS]
    rr = np.diff(beats)[np.diff(np.searchsorted(gaps, beats)) == 0]
    beat = median_beat(signals, spec.fs, leads, waves)
    return Delineation(
        waves=[Wave(LABELS[label], round(onset, 4), round(end, 4)) for label, onset, end in waves.tolist()],
        intervals=intervals_of(beat, rr, recording.scale != "lost"),
        median_beat=beat,
    )


def _independent(leads: list[str]) -> list[int]:
    """Any two limb leads hold all that the six do, and the network's time goes by the lead."""
    spare = list(rows_named(leads, LIMB_LEADS).values())[2:]
    return [row for row in range(len(leads)) if row not in spare]


def _waves(signals: np.ndarray, rows: list[int], model: Model) -> np.ndarray:
    """Blocks overlap, and each takes over after the last wave of the one before."""
    fs, found, done = model.spec.fs, [np.empty(0, WAVE)], -np.inf
    block, margin = round(BLOCK_SECONDS * fs), round(MARGIN_SECONDS * fs)
    starts = range(0, max(1, signals.shape[1] - 2 * margin), block)
    for start in each_with_progress(starts, "Marking waves") if len(starts) > QUIET_BLOCKS else starts:
        seconds, probabilities = wave_probabilities(model, signals[rows, start : start + block + 2 * margin])
        waves = waves_of(seconds + start / fs, probabilities)
        until = np.inf if start == starts[-1] else (start + block + margin) / fs
        found.append(waves[((waves["onset"] + waves["end"]) / 2 > done) & (waves["onset"] < until)])
        done = found[-1]["end"].max(initial=until - MARGIN_SECONDS / 2)
    return np.concatenate(found)
