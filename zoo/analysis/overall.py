"""One verdict on a whole recording, as scoring gives for a recording that has one set of labels."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
import torch

from zoo.analysis.classify import from_logits, mean_thresholds
from zoo.analysis.findings import Overall, given_labels
from zoo.features.embedding import mean_features
from zoo.inputs.anchors import anchor_times, windows_to_cover
from zoo.inputs.spec import InputSpec
from zoo.models import Model
from zoo.records.recording import Recording


def judge_overall(recording: Recording, models: Sequence[Model]) -> Overall:
    """The classifier reads the mean of its windows' features. Several models' probabilities are averaged."""
    recording = replace(recording, beats=None)  # in training, strips come with detected beats
    scores, seconds_read = [], 0.0
    for model in models:
        times = _anchors(recording.seconds, model.spec)
        features = torch.from_numpy(mean_features(recording, model, times)).to(model.device)
        with torch.no_grad():
            logits = model.head.classifier(features[None])[0]
        scores.append(from_logits(model, logits.cpu().numpy()))
        seconds_read = max(seconds_read, min(recording.seconds, len(times) * model.spec.seconds))
    mean, classes = np.mean(scores, axis=0), models[0].labels
    labels = tuple(compress(classes, given_labels(mean, mean_thresholds(models))))
    return Overall(labels, dict(zip(classes, mean.tolist(), strict=True)), seconds_read)


def _anchors(seconds: float, spec: InputSpec) -> np.ndarray:
    """Those of an example that spans the recording. Naming them lets a long recording be cleaned only around them."""
    if not spec.windows:
        return np.array([seconds / 2])
    span = np.array(seconds)
    count = min(int(windows_to_cover(span, spec)), spec.windows)
    places = np.linspace(0, 1, count) if count > 1 else np.array([0.5])
    return anchor_times(span / 2, span, places, spec)
