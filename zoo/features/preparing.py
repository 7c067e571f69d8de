"""`zoo.prepare`: from a recording to a model's input, by the code that made its training data."""

import sys
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import ArrayLike

from zoo.errors import ZooError
from zoo.features.arguments import Weights, as_model, as_recording, check_age_and_sex
from zoo.features.excerpts import PIECE_SECONDS, Piece, pieces
from zoo.features.leads import needed_leads, unknown_leads_note, with_best_lead
from zoo.features.many import ECGs, as_recordings, few_warnings
from zoo.inputs.anchors import tile, window_indices
from zoo.inputs.batch import Batch
from zoo.inputs.examples import Examples
from zoo.inputs.spec import InputSpec
from zoo.models import Model
from zoo.progress import each_with_progress
from zoo.records.leads import Leads
from zoo.records.qrs import detect_beats
from zoo.records.readers.leads import DroppedLeadWarning, took_one_of_several
from zoo.records.readers.units import Units
from zoo.records.recording import Recording


class Placed(NamedTuple):
    recording: Recording
    model: Model
    """The model, adapted to this recording's leads."""
    times: np.ndarray


def prepare(
    recording: ECGs,
    model: Weights,
    times: ArrayLike | None = None,
    *,
    fs: float | None = None,
    leads: Leads | None = None,
    units: Units | None = None,
) -> Batch:
    """Resample, filter, cut and scale ECGs exactly as the model's training data was.

    Args:
        recording, model, fs, units: As for `zoo.embed`.
        times: The anchor of each window, in seconds. By default, those of `window_times`.
        leads: The names of unnamed rows, in their stored order. Twelve need none.

    Returns:
        A Batch on the model's device. One ECG gives an example for each time. Of many, each ECG is one example, and
        the model averages its windows.

    Example:
        >>> model = zoo.create("resnet1d.mitbih_aami", pretrained=True)
        >>> model(zoo.prepare("ecg.hea", model, times=[2.5, 4.0])).shape
        torch.Size([2, 5])
    """
    network = as_model(model)
    examples, counts, is_one = windows_in(recording, network, times, fs, leads, units)
    batch = examples.batch(np.arange(len(examples)))
    if not is_one and counts.max() > 1:
        batch.windows = torch.from_numpy(window_indices(counts))
    return batch.to(network.device)


def windows_in(
    ecgs: ECGs, model: Model, times: ArrayLike | None, fs: float | None, leads: Leads | None, units: str | float | None
) -> tuple[Examples, np.ndarray, bool]:
    """An example for each window, how many of them each ECG has, and whether a single ECG was given."""
    given, is_one = as_recordings(ecgs, bool(model.spec.leads), fs, leads, units)
    with few_warnings():
        located = [placed(one, model, times, warn_of_dropped=True) for one in each_with_progress(given, "Preparing")]
        recordings, fitted, anchors = zip(*located, strict=True)
        if len({one.spec.leads for one in fitted}) > 1:
            raise ZooError("Some of these ECGs have leads that the model knows, and some not. Prepare them apart.")
        examples = examples_in(recordings, fitted[0], anchors)
    return examples, np.array(list(map(len, anchors))), is_one


def window_times(recording: Recording | str | Path, model: Weights) -> np.ndarray:
    """Where `zoo.prepare` and `zoo.embed` put their windows unless they are told.

    Weights trained on beats, and models whose window is a beat, get one at each beat: the recording's own, or else
    those detected. Other models get evenly spread windows that cover the recording. A window that is all gap or
    flat is left out.

    Args:
        recording, model: As for `zoo.prepare`.

    Returns:
        The anchors, in seconds.

    Example:
        >>> window_times(zoo.Recording(np.random.randn(5000), 250), "light_cnn.af_or_not")
        array([ 5., 15.])
    """
    network = as_model(model)
    return placed(as_recording(recording, bool(network.spec.leads)), network).times


def examples_in(recordings: Sequence[Recording], model: Model, times: Sequence[np.ndarray]) -> Examples:
    common_fs = model.provenance.common_fs if model.provenance else None
    return Examples.of_recordings(recordings, times, model.spec, common_fs)


def placed(recording: Recording, model: Model, times: ArrayLike | None = None, warn_of_dropped: bool = False) -> Placed:
    """Without `times`, the windows of `window_times`, and the recording with any beats that had to be detected."""
    model = fitted_to(recording, model)
    spec = model.spec
    # A file's reader has dropped the other leads already, and left a note.
    if warn_of_dropped and not spec.leads and (len(recording.leads) > 1 or took_one_of_several(recording.notes)):
        message = f"{model.config.name} reads one lead, so it takes only {recording.lead or 'the first'} and leaves out"
        warnings.warn(f'{message} the others. leads="all" reads them all.', DroppedLeadWarning, stacklevel=2)
    if times is not None:
        return Placed(recording, model, _checked_times(times, recording))
    recording = with_best_lead(recording, spec.leads)
    if spec.centred_on_beats or (model.provenance and model.provenance.unit == "beat"):
        beats = detect_beats(recording.signal, recording.fs) if recording.beats is None else np.asarray(recording.beats)
        if not len(beats):
            raise ZooError(
                f"No beats were found in {recording.name}, and {model.config.name} reads beats. "
                "Check the lead and the sampling rate, or give `times`."
            )
        return _where_signal(Placed(replace(recording, beats=beats), model, beats / recording.fs))
    return _where_signal(Placed(recording, model, _tiles(recording, spec)))


def over_whole(recording: Recording, model: Model) -> Placed:
    """The windows of one answer for a whole recording. They cover it, and are scoring's wherever those do."""
    times = _tiles(recording, model.spec)
    if len(times) == 1:
        times = _tiles(recording, model.spec, model.spec.windows)
    return _where_signal(Placed(recording, model, times))


def _tiles(recording: Recording, spec: InputSpec, most: int = sys.maxsize) -> np.ndarray:
    """The anchors of windows over a recording. Padding leaves a gap at each end of a short one, which gets none."""
    first, stop = 0, len(recording.signal)
    if recording.seconds <= PIECE_SECONDS and np.isnan(recording.signal[[0, -1]]).any():
        is_recorded = np.isfinite(recording.signals).any(0)
        first, stop = int(is_recorded.argmax()), stop - int(is_recorded[::-1].argmax())
    return first / recording.fs + tile((stop - first) / recording.fs, spec, most)


def _where_signal(located: Placed) -> Placed:
    """Without the windows that are all gap or flat."""
    recording, model, anchors = located
    spec = model.spec
    has_signal = np.concatenate([_has_signal(piece, spec) for piece in pieces(recording, anchors, spec)])
    if not has_signal.any():
        raise ZooError(f"{recording.name} is flat or all gaps. Check the electrodes, or pick another lead.")
    return Placed(recording, model, anchors[has_signal])


def fitted_to(recording: Recording, model: Model) -> Model:
    """The model as it reads this recording's leads."""
    if len(recording.signal) < 2:
        raise ZooError(f"{recording.name} is empty. Give a recording of at least a few seconds.")
    check_age_and_sex(recording)
    fitted = model.for_leads(recording.leads)
    if fitted is not model and (len(recording.leads) > 1 or needed_leads(model)):
        warnings.warn(unknown_leads_note(recording, fitted), stacklevel=3)
    return fitted


def _checked_times(times: ArrayLike, recording: Recording) -> np.ndarray:
    advice = f"Give a list of seconds from 0 to {recording.seconds:g}, the length of {recording.name}."
    try:
        seconds = np.atleast_1d(np.asarray(times, dtype=float))
    except (TypeError, ValueError) as error:
        raise ZooError(f"times is not a list of numbers. {advice}") from error
    if seconds.ndim != 1 or not len(seconds):
        raise ZooError(f"times has shape {seconds.shape}. {advice}")
    is_inside = (seconds >= 0) & (seconds <= recording.seconds)
    if not is_inside.all():
        raise ZooError(f"times holds {seconds[~is_inside][0]:g}. {advice}")
    return seconds


def _has_signal(piece: Piece, spec: InputSpec) -> np.ndarray:
    """Whether the signal changes within each window: for a model of many leads, in any of the recording's."""
    recording, times, _ = piece
    changes = np.zeros(len(recording.signal), dtype=bool)
    edges = np.rint((times[:, None] + [-spec.before, spec.after]) * recording.fs) - [0, 1]  # (windows, 2)
    edges = edges.clip(0, len(changes) - 1).astype(np.int64)
    for lead in recording.signals if spec.leads else [recording.signal]:
        is_valid = np.isfinite(lead)
        changes[:-1] |= (lead[1:] != lead[:-1]) & is_valid[1:] & is_valid[:-1]
        has_signal = np.logical_or.reduceat(changes, edges.ravel())[::2]  # every other span lies between two windows
        if has_signal.all():
            break
    return has_signal
