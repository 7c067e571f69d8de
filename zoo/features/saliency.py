"""`zoo.saliency`: what drove an answer, found by erasing one short stretch of one lead at a time."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain, product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from zoo.devices import Device
from zoo.errors import ZooError, unknown
from zoo.features.arguments import Weights, as_model, as_recording
from zoo.features.embedding import outputs_at
from zoo.features.excerpts import excerpt, main_row
from zoo.features.leads import lead_rows
from zoo.features.preparing import Placed, fitted_to, over_whole, placed
from zoo.inputs.signals import MaskedLeadWarning
from zoo.progress import each_with_progress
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


class Erasure(NamedTuple):
    rows: Sequence[int]
    spans: np.ndarray
    """(n, 2) seconds, each of which becomes a straight line in all of `rows`."""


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
    network = as_model(model, device)
    whole = as_recording(recording, bool(network.spec.leads))
    spec = network.spec
    if label is not None and label not in network.labels:
        raise unknown("label", label, network.labels)
    if not 2 / whole.fs <= seconds < np.inf:
        raise ZooError(f"seconds is {seconds}. Give a length of at least two samples, such as 0.2.")
    if time is None and whole.seconds > LONGEST_SECONDS:
        raise ZooError(f"{whole.name} lasts {whole.seconds:.0f} s. Give `time`, the second to explain.")
    located = over_whole(whole, fitted_to(whole, network)) if time is None else placed(whole, network, time)

    start, end = max(0, located.times.min() - spec.before), min(whole.seconds, located.times.max() + spec.after)
    starts = np.arange(start, end - 1e-6, seconds)
    rows = list(lead_rows(whole, located.model.spec.leads).values()) or [main_row(whole)]
    erasures = [Erasure([row], np.array([[start, start + seconds]])) for row in rows for start in starts]
    label, falls = falls_when_erased(located, each_with_progress(erasures, "Erasing stretches"), label)
    return Saliency(label, tuple(whole.leads[row] for row in rows), starts, falls.reshape(len(rows), len(starts)))


def falls_when_erased(located: Placed, erasures: Iterable[Erasure], label: str | None) -> tuple[str, np.ndarray]:
    """The label, by default the likeliest, and how far each erasure lowers its log-odds or a target's value."""
    whole, model, times = located
    fs, spec = whole.fs, model.spec
    first = max(0, round((times.min() - spec.before - CONTEXT_SECONDS) * fs))
    around = excerpt(whole, first, round((times.max() + spec.after + CONTEXT_SECONDS) * fs))
    if spec.needs_beats and around.beats is None:  # found once, so that erasing a beat does not move the others
        around = replace(around, beats=detect_beats(around.signal, fs))

    def without(erasure: Erasure) -> Recording:
        changed = excerpt(around, 0, len(around.signal))
        samples = np.rint((erasure.spans - first / fs) * fs).astype(int).clip(0)
        for row, (start, stop) in product(erasure.rows, samples):
            if len(stretch := changed.signals[row, start : stop + 1]):
                stretch[:] = np.linspace(stretch[0], stretch[-1], len(stretch))
        return changed

    variants = chain([around], map(without, erasures))
    with warnings.catch_warnings(action="ignore", category=MaskedLeadWarning):
        outputs = outputs_at((Placed(one, model, times - first / fs) for one in variants), model)
    column = int(outputs[0].argmax()) if label is None else model.labels.index(label)
    evidence = outputs[:, column]
    if not (model.multi_label or model.regression):
        evidence = evidence - logsumexp(np.delete(outputs, column, axis=1), axis=1)
    return model.labels[column], evidence[0] - evidence[1:]
