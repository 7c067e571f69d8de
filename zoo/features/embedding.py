"""`zoo.embed`: the features that a model's classifier reads, and its answer from them for a whole recording."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any, Literal

import numpy as np
import torch
from numpy.typing import ArrayLike

from zoo.devices import Device
from zoo.errors import unknown
from zoo.features.arguments import Weights, as_model
from zoo.features.excerpts import Piece, pieces
from zoo.features.leads import with_best_lead
from zoo.features.many import ECGs, as_recordings, few_warnings, with_leads
from zoo.features.preparing import Placed, examples_in, fitted_to, over_whole, placed
from zoo.models import Model
from zoo.progress import each_with_progress
from zoo.records.leads import Leads
from zoo.records.readers.units import Units
from zoo.records.recording import Recording
from zoo.scoring.inference import evaluating, infer

GROUP_SAMPLES = 1 << 22
"""Short recordings are cleaned and encoded together, up to about this many samples of all their leads."""


def embed(
    recording: ECGs,
    model: Weights,
    per: Literal["recording", "window"] = "recording",
    times: ArrayLike | None = None,
    device: Device | None = None,
    *,
    fs: float | None = None,
    leads: Leads | None = None,
    units: Units | None = None,
) -> Any:
    """Describe ECGs by a model's features. The model's mode and statistics stay as they were.

    Args:
        recording: A Recording, a path, or a DataFrame with a lead a column. Or many: an array of (ECGs, leads,
            samples), a list of any of those, or a file that `zoo.read_many` reads.
        model: A model, a published name, a weights file or a run's folder.
        per: "window" gives a vector for each window or beat, and "recording" their mean.
        times: The anchor of each window, in seconds. By default, those that `zoo.prepare` takes.
        device: Where to compute: "cpu", "cuda", "cuda:1", "mps" or "auto". A model that you pass is copied there.
            By default it runs where it is, and named weights on the CPU.
        fs: The sampling rate in Hz, of arrays and of files that do not give it.
        leads: "all", a count or names: the leads to read. A name for each unnamed row gives their stored order.
            Twelve unnamed rows are put in order by the limb leads' sums.
        units: V, mV, uV, or the mV of one step. Without it an array is in mV, unless its size rules that out.

    Returns:
        float32, (features,) or (windows, features). Many ECGs add a first axis, or give a list if their windows
        differ in number. Leads that are read one at a time are side by side.

    Example:
        >>> zoo.embed(zoo.Recording(np.random.randn(5000), 250), "light_cnn.af_or_not", per="window").shape
        (2, 64)
        >>> zoo.embed(np.random.randn(3, 12, 5000), "lead_net", fs=500).shape
        (3, 1184)
    """
    if per not in ("recording", "window"):
        raise unknown("value of per", per, ("recording", "window"))
    network = as_model(model, device)
    given = as_recordings(recording, bool(network.spec.leads or leads), fs, leads, units)
    network = with_leads(network, leads, given.recordings)
    with few_warnings():
        recordings = given.recordings if given.is_one else each_with_progress(given.recordings, "Embedding")
        located = (placed(one, network, times, warn_of_dropped=leads is None) for one in recordings)
        features = list((means_of if per == "recording" else windows_of)(located))
    if given.is_one:
        return features[0]
    return np.stack(features) if len({one.shape for one in features}) == 1 else features


def outputs_of(recordings: Sequence[Recording], model: Model) -> np.ndarray:
    """(recordings, labels): logits, or a regression's values."""

    def whole(recording: Recording) -> Placed:
        fitted = fitted_to(recording, model)
        return over_whole(with_best_lead(recording, fitted.spec.leads), fitted)

    return outputs_at(map(whole, each_with_progress(recordings, "Predicting")), model)


def outputs_at(recordings: Iterable[Placed], model: Model) -> np.ndarray:
    """The classifier reads the mean of each recording's windows' features."""
    features = torch.from_numpy(np.stack(list(means_of(recordings))))
    with evaluating(model):
        return model.from_features(features.to(model.device)).float().cpu().numpy()


def means_of(recordings: Iterable[Placed]) -> Iterator[np.ndarray]:
    """Each recording's mean (features,), holding no more than one group's windows at a time."""
    for _, own in groupby(_features(recordings), itemgetter(0)):
        total, count = np.zeros(1), 0
        for _, _, features in own:
            total, count = total + features.sum(0, dtype=np.float64), count + len(features)
        yield (total / count).astype(np.float32)


def windows_of(recordings: Iterable[Placed]) -> Iterator[np.ndarray]:
    """Each recording's (windows, features), in the order of its times."""
    for _, own in groupby(_features(recordings), itemgetter(0)):
        _, places, features = zip(*own, strict=True)
        yield np.concatenate(features)[np.argsort(np.concatenate(places))]


def _features(recordings: Iterable[Placed]) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    """For each piece in turn: its recording's number, its windows' places among the times, and their features."""
    for group in _groups(recordings):
        owners, (model, *_), own = zip(*group, strict=True)
        examples = examples_in([piece.recording for piece in own], model, [piece.times for piece in own])
        by_piece = np.split(infer(model, examples, model.features), np.cumsum([len(piece.times) for piece in own]))
        yield from zip(owners, (piece.places for piece in own), by_piece, strict=False)


def _groups(recordings: Iterable[Placed]) -> Iterator[list[tuple[int, Model, Piece]]]:
    """Successive pieces that the model reads in the same way, each with its recording's number."""
    for _, alike in groupby(enumerate(recordings), lambda numbered: numbered[1].model.spec.leads):
        group, samples = [], 0
        for owner, (recording, model, times) in alike:
            for piece in pieces(recording, times, model.spec):
                group.append((owner, model, piece))
                samples += piece.recording.signals.size
                if samples >= GROUP_SAMPLES:
                    yield group
                    group, samples = [], 0
        if group:
            yield group
