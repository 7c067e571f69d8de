"""What the monitor says of each lead, frame by frame, and of the leads together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import torch
from scipy.ndimage import uniform_filter1d
from scipy.special import expit
from torch import Tensor

from zoo.analysis.findings import runs
from zoo.features.preparing import examples_in
from zoo.models import Model
from zoo.models.parts.timeline import FrameEncoder
from zoo.records.recording import Recording
from zoo.tasks.monitor import QUESTIONS, YES

OVERLAP = 0.12
"""The share of a window that the next one reads again, since the frames at its ends see less."""
WINDOWS_AT_ONCE = 16
ECTOPIC = ("S", "V")
CERTAIN = 12
NOISY_WEIGHT = 0.15
"""The weight of a lead that is surely noisy, where one that is surely clean has 1."""


@dataclass(frozen=True)
class Frames:
    """Frame `i` is centred on `i × seconds`."""

    log_odds: Mapping[str, np.ndarray]
    """By question, (leads, frames): for "yes". The question "ecg" asks whether there is none.
    "S" and "V" are for the nearest beat being that, against N."""
    seconds: float

    @cached_property
    def weights(self) -> np.ndarray:
        """(leads, frames): how far to trust each lead, from 0 to 1."""
        clean = NOISY_WEIGHT + (1 - NOISY_WEIGHT) * expit(-self.log_odds["noise"])
        return expit(-self.log_odds["ecg"]) * clean + 1e-6

    @cached_property
    def without_ecg(self) -> np.ndarray:
        """Each frame's chance that no lead shows the heart."""
        return expit(self.log_odds["ecg"].min(0))

    def fused(self, question: str) -> np.ndarray:
        """Each frame's log-odds, by the leads' weighted mean."""
        return (self.log_odds[question] * self.weights).sum(0) / self.weights.sum(0)

    def smoothed(self, values: np.ndarray, seconds: float) -> np.ndarray:
        return uniform_filter1d(values, round(seconds / self.seconds) | 1, mode="nearest")

    def at(self, times: np.ndarray) -> np.ndarray:
        """The index of the frame nearest each time."""
        return np.rint(times / self.seconds).astype(np.int64).clip(0, self.log_odds["ecg"].shape[1] - 1)

    def at_beats(self, times: np.ndarray) -> np.ndarray:
        """The fused log-odds at each time, with a field for each question."""
        answers, index = np.zeros(len(times), [(question, "f4") for question in self.log_odds]), self.at(times)
        for question in self.log_odds:
            answers[question] = self.fused(question)[index]
        return answers

    def spans(self, is_on: np.ndarray) -> np.ndarray:
        """(n, 2): the first and last second of each run of frames that are on."""
        return ((runs(is_on) - 0.5) * self.seconds).clip(0)


def read_frames(models: Sequence[Model], leads: Sequence[Recording]) -> Frames:
    """Run the monitors over these leads. Several monitors' log-odds are averaged."""
    answers = np.mean([_log_odds(model, leads) for model in models], axis=0)
    seconds = frame_seconds(models[0])
    log_odds = dict(zip((*QUESTIONS, *ECTOPIC), answers.transpose(1, 0, 2), strict=True))  # each (leads, frames)
    for own, lead in zip(log_odds["ecg"], leads, strict=True):
        own[~_has_samples(lead, len(own), seconds)] = CERTAIN
    return Frames(log_odds, seconds)


def frame_seconds(model: Model) -> float:
    assert isinstance(model.encoder, FrameEncoder)
    return model.encoder.frame_samples / model.spec.fs


def _has_samples(lead: Recording, frames: int, seconds: float) -> np.ndarray:
    """A few invalid samples, as at a clipped peak, leave a frame readable."""
    looked_at = (np.arange(frames)[:, None] + [-0.5, 0, 0.5]) * seconds * lead.fs
    return np.isfinite(lead.signal[looked_at.astype(np.int64).clip(0, len(lead.signal) - 1)]).any(1)


def _readout(model: Model) -> tuple[Tensor, Tensor]:
    """The weight and bias that turn a frame's features into all of its log-odds at once."""
    assert model.track_heads
    layers: Any = model.track_heads.layers
    beat_labels = model.config.tracks["beat"].labels
    picked = [(layers[name], YES) for name in QUESTIONS] + [(layers["beat"], beat_labels.index(one)) for one in ECTOPIC]
    weight = torch.stack([layer.weight[row] - layer.weight[0] for layer, row in picked])
    return weight, torch.stack([layer.bias[row] - layer.bias[0] for layer, row in picked])


def _log_odds(model: Model, leads: Sequence[Recording]) -> np.ndarray:
    """(leads, questions, frames). Each frame's answer comes from the window in which it lies nearest the middle."""
    assert isinstance(model.encoder, FrameEncoder)
    seconds, size = frame_seconds(model), -(-model.spec.length // model.encoder.frame_samples)
    count = int(leads[0].seconds / seconds) + 1
    if count <= size:
        firsts = np.array([(count - size) // 2])
    else:
        firsts = np.append(np.arange(0, count - size, round((1 - OVERLAP) * size)), count - size)
    answers, examples = [], examples_in(leads, model, [firsts * seconds + model.spec.before] * len(leads))
    with torch.no_grad():
        weight, bias = _readout(model)
        for batch in examples.batches(WINDOWS_AT_ONCE):
            frames = model.encoder.frames(batch.signal.to(model.device))  # (windows, features, frames)
            answers.append((frames.transpose(1, 2) @ weight.T + bias).float().cpu().numpy())
    frame = np.arange(count)
    window = np.searchsorted((firsts[1:] + firsts[:-1] + size) / 2, frame)
    by_lead = np.stack(np.split(np.concatenate(answers), len(leads)))  # (leads, windows, frames, questions)
    return by_lead[:, window, frame - firsts[window]].transpose(0, 2, 1).clip(-CERTAIN, CERTAIN)
