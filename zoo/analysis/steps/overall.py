"""One verdict on a whole recording, as scoring gives for a recording that has one set of labels."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
import torch

from zoo.analysis.findings import Overall, given_labels
from zoo.analysis.steps.classify import from_logits, mean_thresholds
from zoo.features.embedding import mean_features
from zoo.features.whole import whole_times
from zoo.models import Model
from zoo.records.recording import Recording


def judge_overall(recording: Recording, models: Sequence[Model]) -> Overall:
    """The classifier reads the mean of its windows' features. Several models' probabilities are averaged."""
    recording = replace(recording, beats=None)  # in training, strips come with detected beats
    scores, seconds_read = [], 0.0
    for model in models:
        times = whole_times(recording.seconds, model.spec)
        features = torch.from_numpy(mean_features(recording, model, times)).to(model.device)
        with torch.no_grad():
            outputs = model.from_features(features[None])[0].cpu().numpy()
        scores.append(outputs if model.regression else from_logits(model, outputs))
        seconds_read = max(seconds_read, min(recording.seconds, len(times) * model.spec.seconds))
    mean, classes = np.mean(scores, axis=0), models[0].labels
    if models[0].regression:
        return Overall((), {}, seconds_read, dict(zip(classes, mean.tolist(), strict=True)))
    labels = tuple(compress(classes, given_labels(mean, mean_thresholds(models))))
    return Overall(labels, dict(zip(classes, mean.tolist(), strict=True)), seconds_read)
