"""From cleaned leads to their waves, for scoring and for `zoo.delineate` alike."""

import numpy as np
import torch
from scipy.ndimage import uniform_filter1d

from zoo.inputs.signals import Signals
from zoo.models import Model
from zoo.models.parts.timeline import FrameEncoder
from zoo.scoring.inference import evaluating
from zoo.scoring.metrics.boundaries import sums_by_record
from zoo.scoring.predictions import Predictions
from zoo.tasks import Split
from zoo.tasks.waves import LABELS, NONE, QRS, TRACK, WAVE, T

SMOOTHING_SECONDS = 0.02
LEAST_SECONDS = 0.028
"""A wave's length, times its mean probability, is at least this."""
REACH_SECONDS = 0.06
"""How far outside the leads' common wave one lead's may begin or end."""
OUTERMOST = 0.15
"""The share of the leads that begin a wave before its onset, or end it later: the very first or last is often wrong."""
NEARLY_AS_SURE = 0.8


def wave_predictions(model: Model, split: Split) -> Predictions:
    """Each lead is read whole and alone, for its boundaries and for the label at each example's instant."""
    signals, at_examples, found = Signals.load(split.records, model.spec), [], []
    with evaluating(model):
        for index, lead in enumerate(np.split(signals.samples, signals.starts[1:])):
            seconds, probabilities = wave_probabilities(model, lead[None])
            at_examples.append(probabilities[0].T[np.searchsorted(seconds, split.time[split.record == index])])
            found.append(waves_of(seconds, probabilities))
    chances = np.concatenate(at_examples)
    return Predictions(split, LABELS, chances, chances.argmax(1), boundaries=sums_by_record(split.records, found))


def wave_probabilities(model: Model, leads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For (leads, samples) cleaned as the model wants: (steps,) seconds, and (leads, labels, steps) probabilities."""
    assert model.track_heads and isinstance(model.encoder, FrameEncoder)
    with torch.inference_mode():
        frames = model.encoder.frames(torch.tensor(leads, device=model.device).unsqueeze(1))
        probabilities = model.track_heads(frames)[TRACK].transpose(1, 2).contiguous().softmax(1)
    samples = model.encoder.step_samples(frames.shape[2], model.config.tracks[TRACK].steps)
    return samples.numpy().astype(float) / model.spec.fs, probabilities.cpu().numpy()


def waves_of(seconds: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
    """The WAVE rows in (leads, labels, steps) probabilities, from the leads' earliest onset to their latest end.

    A lead's onset is the expected one: the wave's middle, less the sum of its probabilities before that.
    """
    step = seconds[1] - seconds[0]
    qrs = probabilities[:, QRS]
    sureness = np.square(qrs).sum(1) / (qrs.sum(1) + 1)
    probabilities = probabilities[sureness >= NEARLY_AS_SURE * sureness.max()]  # a lead of noise has no say
    label, first, stop = _common_runs(probabilities.mean(0), step)
    middle, reach = (first + stop) // 2, round(REACH_SECONDS / step)
    earliest = np.maximum(first - reach, np.append(0, middle[:-1]))
    latest = np.minimum(stop + reach, np.append(middle[1:], len(seconds)))
    sums = np.pad(probabilities, ((0, 0), (0, 0), (1, 0))).cumsum(2)
    # Doubt whether a wave is there at all must not shorten it.
    presence = np.maximum(probabilities[:, label, middle], 0.5)  # (leads, waves)
    before = (sums[:, label, middle] - sums[:, label, earliest]) / presence
    after = (sums[:, label, latest] - sums[:, label, middle]) / presence
    waves = np.empty(len(label), WAVE)
    waves["label"] = label
    waves["onset"] = seconds[middle] - step * (0.5 + np.quantile(before, 1 - OUTERMOST, axis=0))
    waves["end"] = seconds[middle] - step * (0.5 - np.quantile(after, 1 - OUTERMOST, axis=0))
    waves["end"][:-1] = np.minimum(waves["end"][:-1], waves["onset"][1:])
    return waves[(first > 0) & (stop < len(seconds)) & (waves["end"] > waves["onset"])]  # an edge cuts the others


def _common_runs(probabilities: np.ndarray, step: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each wave's label, first step, and one past its last. A beat keeps only its weightiest T wave."""
    smooth = uniform_filter1d(probabilities, round(SMOOTHING_SECONDS / step) | 1)
    labels = smooth.argmax(0)
    first = np.flatnonzero(np.diff(labels, prepend=-1))
    label, stop, weight = labels[first], np.append(first[1:], len(labels)), np.add.reduceat(smooth.max(0), first)
    is_wave = (label != NONE) & (step * weight >= LEAST_SECONDS)
    beat = np.cumsum(is_wave & (label == QRS))
    weightiest = np.zeros(beat[-1] + 1, weight.dtype)
    np.maximum.at(weightiest, beat[label == T], weight[label == T])
    is_wave &= (label != T) | (weight == weightiest[beat])
    return label[is_wave], first[is_wave], stop[is_wave]
