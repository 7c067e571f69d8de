"""A model's answer for each recording as a whole."""

from collections.abc import Iterable, Sequence

import numpy as np
import torch

from zoo.features.embedding import means_of
from zoo.features.leads import with_best_lead
from zoo.features.preparing import Placed, fitted_to, over_whole
from zoo.models import Model
from zoo.progress import each_with_progress
from zoo.records.recording import Recording
from zoo.scoring.inference import evaluating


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
