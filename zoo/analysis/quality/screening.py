"""The first stage: which 2 s of a stretch are noise or VF."""

import numpy as np

from zoo.analysis.cascade import Stages, probabilities
from zoo.analysis.findings import NOISE, VF_OR_NOISE, VT_OR_VF, Episode
from zoo.analysis.quality.stretch import Stretch
from zoo.records.recording import Recording

SEGMENT_SECONDS = 2
LEAST_VALID_SHARE = 0.9


def screen(stretch: Stretch, stages: Stages) -> list[Episode]:
    if not stages.screen:
        return []
    starts, centres = stretch.strips(SEGMENT_SECONDS)
    verdicts = vote(probabilities(stages.screen, stretch.local, centres), stages)
    verdicts[_has_gap(stretch.local, centres)] = ""  # no model has learned what a gap looks like
    segments = zip(starts.tolist(), verdicts.tolist(), strict=True)
    return [Episode(start, start + SEGMENT_SECONDS, label) for start, label in segments if label]


def _has_gap(recording: Recording, centres: np.ndarray) -> np.ndarray:
    valid_before = np.concatenate([[0], np.isfinite(recording.signal).cumsum()])
    edges = centres[:, None] + np.array([-0.5, 0.5]) * SEGMENT_SECONDS  # (segments, 2)
    ends = np.clip(np.rint(edges * recording.fs).astype(int), 0, len(recording.signal))
    return np.diff(valid_before[ends])[:, 0] < LEAST_VALID_SHARE * np.diff(ends)[:, 0]


def vote(scores: np.ndarray, stages: Stages) -> np.ndarray:
    """Each segment's majority label, with ties going to the higher mean probability; "" for other."""
    labels = np.array([NOISE, VT_OR_VF, ""])
    is_doubtful = scores[..., 0].mean(0) < stages.noise_confidence
    if stages.merge_vf_noise:
        is_doubtful &= scores[..., 0].mean(0) > scores[..., 1].mean(0)
        labels, scores = np.array([VF_OR_NOISE, ""]), np.stack([scores[..., :2].sum(-1), scores[..., 2]], axis=-1)
    votes = (scores.argmax(2)[..., None] == np.arange(len(labels))).sum(0)  # (segments, labels)
    winner = (votes + scores.mean(0) / 2).argmax(1)
    return np.where((winner == 0) & is_doubtful, "", labels[winner])
