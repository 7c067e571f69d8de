"""A model's answer for each recording as a whole, from the windows that scoring would read."""

from collections.abc import Iterable, Sequence

import numpy as np
import torch

from zoo.features.arguments import check_age_and_sex
from zoo.features.embedding import means_of
from zoo.features.leads import best_lead
from zoo.features.preparing import Placed, as_pair
from zoo.inputs.anchors import anchor_times, windows_to_cover
from zoo.inputs.spec import InputSpec
from zoo.models import Model
from zoo.progress import each_with_progress
from zoo.records.recording import Recording
from zoo.scoring.inference import evaluating


def whole_times(seconds: float, spec: InputSpec) -> np.ndarray:
    """The anchors of an example that spans the recording. Naming them lets a long one be cleaned only around them."""
    if not spec.windows:
        return np.array([seconds / 2])
    span = np.array(seconds)
    count = min(int(windows_to_cover(span, spec)), spec.windows)
    places = np.linspace(0, 1, count) if count > 1 else np.array([0.5])
    return anchor_times(span / 2, span, places, spec)


def outputs_of(recordings: Sequence[Recording], model: Model) -> np.ndarray:
    """(recordings, labels): logits, or a regression's values."""

    def whole(recording: Recording) -> Placed:
        check_age_and_sex(recording)
        recording, fitted = as_pair(recording, model, "predict")
        return Placed(best_lead(recording, fitted.spec.leads), fitted, whole_times(recording.seconds, fitted.spec))

    return outputs_at(map(whole, each_with_progress(recordings, "Predicting")), model)


def outputs_at(recordings: Iterable[Placed], model: Model) -> np.ndarray:
    """The classifier reads the mean of each recording's windows' features."""
    features = torch.from_numpy(np.stack(list(means_of(recordings))))
    with evaluating(model):
        return model.from_features(features.to(model.device)).float().cpu().numpy()
