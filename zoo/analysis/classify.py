"""Running models at instants of one recording."""

from collections.abc import Sequence

import numpy as np
from scipy.special import softmax

from zoo.inputs.examples import Examples
from zoo.models import Model
from zoo.records.recording import Recording
from zoo.scoring.inference import infer


def probabilities(models: Sequence[Model], recording: Recording, times: np.ndarray) -> np.ndarray:
    """(models, times, classes)."""
    if not len(times):
        return np.zeros((len(models), 0, len(models[0].labels)), dtype=np.float32)
    rates = (one.provenance.common_fs if one.provenance else None for one in models)
    return np.array(
        [
            softmax(infer(one, Examples.of_recording(recording, times, one.spec, rate)), axis=1)
            for one, rate in zip(models, rates, strict=True)
        ]
    )


def strip_centres(starts: np.ndarray, seconds: float, recording: Recording) -> np.ndarray:
    """A last, partial stretch is judged by the whole one that ends with the recording."""
    return np.minimum(starts + seconds / 2, max(recording.seconds - seconds / 2, recording.seconds / 2))
