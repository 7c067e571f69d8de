"""Running models at instants of one recording."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit, softmax

from zoo.features.preparing import examples_at
from zoo.models import Model
from zoo.records.recording import Recording
from zoo.scoring.inference import infer


def probabilities(models: Sequence[Model], recording: Recording, times: np.ndarray) -> np.ndarray:
    """(models, times, classes)."""
    if not len(times):
        return np.zeros((len(models), 0, len(models[0].labels)), dtype=np.float32)
    return np.array([from_logits(one, infer(one, examples_at(recording, one, times))) for one in models])


def from_logits(model: Model, logits: np.ndarray) -> np.ndarray:
    return expit(logits) if model.multi_label else softmax(logits, axis=-1)


def mean_thresholds(models: Sequence[Model]) -> tuple[float, ...] | None:
    """For the mean of these models' probabilities; None unless they are multi-label."""
    thresholds = [model.thresholds for model in models if model.thresholds]
    return tuple(np.mean(thresholds, axis=0).tolist()) if thresholds else None


def strip_centres(starts: np.ndarray, seconds: float, recording: Recording) -> np.ndarray:
    """A last, partial stretch is judged by the whole one that ends with the recording."""
    return np.minimum(starts + seconds / 2, max(recording.seconds - seconds / 2, recording.seconds / 2))
