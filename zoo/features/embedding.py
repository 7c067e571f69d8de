"""`zoo.embed`: the features that a model's classifier reads."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

import numpy as np
import torch
from numpy.typing import ArrayLike

from zoo.devices import Device
from zoo.errors import unknown
from zoo.features.arguments import Weights, as_model
from zoo.features.excerpts import pieces
from zoo.features.preparing import as_pair, examples_at, place_windows
from zoo.models import Model
from zoo.records.recording import Recording
from zoo.scoring.inference import BATCH_SIZE, NEIGHBOURS_PER_BATCH


def embed(
    recording: Recording | str | Path,
    model: Weights,
    per: Literal["recording", "window"] = "recording",
    times: ArrayLike | None = None,
    device: Device | None = None,
) -> np.ndarray:
    """Describe a recording by a model's features. The model's mode and statistics stay as they were.

    Args:
        recording: A Recording, or the path of a file that `zoo.read` reads.
        model: A model, a published name, a weights file or a run's folder.
        per: "window" gives a vector for each window or beat, and "recording" their mean.
        times: The anchor of each window, in seconds. By default, those that `zoo.prepare` takes.
        device: Where to compute: "cpu", "cuda", "cuda:1", "mps" or "auto". A model that you pass is copied there.
            By default it runs where it is, and named weights on the CPU.

    Returns:
        float32, (features,) or (windows, features). Leads that are read one at a time are side by side.

    Example:
        >>> zoo.embed(zoo.Recording(np.random.randn(5000), 250), "light_cnn.af_or_not", per="window").shape
        (2, 64)
    """
    if per not in ("recording", "window"):
        raise unknown("value of per", per, ("recording", "window"))
    recording, model = as_pair(recording, as_model(model, device), "embed")
    recording, times = place_windows(recording, model, times, "embed")
    if per == "recording":
        return mean_features(recording, model, times)
    features = np.empty((len(times), model.head.features), dtype=np.float32)
    for index, batch_features in _features(recording, model, times):
        features[index] = batch_features
    return features


def mean_features(recording: Recording, model: Model, times: np.ndarray) -> np.ndarray:
    """(features,), holding no more than one batch of windows at a time."""
    total = np.zeros(model.head.features)
    for _, batch_features in _features(recording, model, times):
        total += batch_features.sum(0, dtype=np.float64)
    return (total / len(times)).astype(np.float32)


def _features(recording: Recording, model: Model, times: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Batch by batch: the indices of some times, and their (windows, features)."""
    spec = model.spec
    size = max(BATCH_SIZE, NEIGHBOURS_PER_BATCH * spec.neighbours) // model.passes
    for piece in pieces(recording, times, spec):
        for number, batch in enumerate(examples_at(piece.recording, model, piece.times).batches(size)):
            with _evaluating(model):
                features = model.features(batch.to(model.device))
            yield piece.places[number * size :][:size], features.float().cpu().numpy()


@contextmanager
def _evaluating(model: Model) -> Iterator[None]:
    """Each module gets its own mode back, since a caller may have frozen only some."""
    training = [module for module in model.modules() if module.training]
    for module in training:
        module.training = False
    try:
        with torch.no_grad():
            yield
    finally:
        for module in training:
            module.training = True
