"""`zoo.saliency`: what drove an answer, found by erasing one short stretch of one lead at a time."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from zoo.devices import Device
from zoo.errors import ZooError, unknown
from zoo.features.arguments import Weights, as_model
from zoo.features.excerpts import excerpt, main_row
from zoo.features.preparing import Placed, as_pair, place_windows
from zoo.features.whole import outputs_at, whole_times
from zoo.inputs.signals import MaskedLeadWarning
from zoo.models import Model
from zoo.progress import each_with_progress
from zoo.records.leads import match_leads
from zoo.records.qrs import detect_beats
from zoo.records.recording import Recording

LONGEST_SECONDS = 60
CONTEXT_SECONDS = 15


class Saliency(NamedTuple):
    label: str
    leads: tuple[str, ...]
    times: np.ndarray
    """The start of each stretch, in seconds."""
    values: np.ndarray
    """(leads, stretches): how far the label's log-odds, or the target's value, fall without that stretch."""


def saliency(
    recording: Recording | str | Path,
    model: Weights,
    label: str | None = None,
    *,
    time: float | None = None,
    seconds: float = 0.2,
    device: Device | None = None,
) -> Saliency:
    """Show which leads and instants an answer rests on. Each stretch in turn is replaced by a straight line.

    It needs no gradient, so any model works. A finding that every beat shows rests little on any one stretch.

    Args:
        recording: A Recording, or the path of a file that `zoo.read` reads.
        model, device: As for `zoo.embed`.
        label: A label or a target. By default, the likeliest.
        time: Explain the window at this second, such as a beat's. By default, the answer for the whole recording.
        seconds: The length of a stretch.

    Returns:
        A Saliency: `label`, `leads`, `times`, and `values` of (leads, stretches). Positive ones speak for the label.

    Example:
        >>> found = zoo.saliency("ecg.hea", "resnet1d.mitbih_aami", "V", time=2.5, seconds=0.1)
        >>> found.label, len(found.values)
        ('V', 1)
    """
    whole, network = as_pair(recording, as_model(model, device), "saliency")
    spec = network.spec
    if label is not None and label not in network.labels:
        raise unknown("label", label, network.labels)
    if not 2 / whole.fs <= seconds < np.inf:
        raise ZooError(f"seconds is {seconds}. Give a length of at least two samples, such as 0.2.")
    if time is None and whole.seconds > LONGEST_SECONDS:
        raise ZooError(f"{whole.name} lasts {whole.seconds:.0f} s. Give `time`, the second to explain.")
    whole, times = place_windows(whole, network, whole_times(whole.seconds, spec) if time is None else time, "saliency")

    start, end = max(0, times.min() - spec.before), min(whole.seconds, times.max() + spec.after)
    first = max(0, round((start - CONTEXT_SECONDS) * whole.fs))
    around = excerpt(whole, first, round((end + CONTEXT_SECONDS) * whole.fs))
    if spec.needs_beats and around.beats is None:  # found once, so that erasing a beat does not move the others
        around = replace(around, beats=detect_beats(around.signal, around.fs))
    starts, origin = np.arange(start, end - 1e-6, seconds), first / whole.fs
    rows = [row for row in match_leads(around.leads, spec.leads) if row is not None] or [main_row(around)]

    variants = _erased(around, rows, starts - origin, seconds)
    with warnings.catch_warnings(action="ignore", category=MaskedLeadWarning):
        outputs = outputs_at((Placed(one, network, times - origin) for one in variants), network)
    column = int(outputs[0].argmax()) if label is None else network.labels.index(label)
    strength = evidence(outputs, column, network)
    falls = (strength[0] - strength[1:]).reshape(len(rows), len(starts))
    return Saliency(network.labels[column], tuple(around.leads[row] for row in rows), starts, falls)


def _erased(recording: Recording, rows: list[int], starts: np.ndarray, seconds: float) -> Iterator[Recording]:
    """The recording as it is, and then without each stretch of each row."""
    yield recording
    for row, start in each_with_progress([(row, start) for row in rows for start in starts], "Erasing stretches"):
        changed = excerpt(recording, 0, len(recording.signal))
        stretch = changed.signals[row, round(start * recording.fs) : round((start + seconds) * recording.fs) + 1]
        if len(stretch):
            stretch[:] = np.linspace(stretch[0], stretch[-1], len(stretch))
        yield changed


def evidence(outputs: np.ndarray, column: int, model: Model) -> np.ndarray:
    """A label's log-odds, or a target's value, in each row of outputs."""
    if model.multi_label or model.regression:
        return outputs[:, column]
    return outputs[:, column] - logsumexp(np.delete(outputs, column, axis=1), axis=1)
