"""Two small networks that say which candidates are beats: one by looks, then one that also knows the rhythm."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from scipy import ndimage
from scipy.special import expit

from zoo.records.qrs.candidates import Candidates

WEIGHTS = Path(__file__).with_name("scorer.json")
REFRACTORY_SECONDS = 0.2
Layers = list[tuple[np.ndarray, np.ndarray]]


def logits(layers: Layers, features: np.ndarray) -> np.ndarray:
    for weight, bias in layers[:-1]:
        features = np.maximum(features @ weight + bias, 0)
    return (features @ layers[-1][0] + layers[-1][1])[:, 0]


def strongest(times: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Indices of the candidates that score above 0 and have no better one within the refractory period."""
    kept = np.flatnonzero(scores > 0)
    while len(close := np.flatnonzero(np.diff(times[kept]) < REFRACTORY_SECONDS)):
        close = close[np.diff(close, prepend=-2) > 1]  # one pair of each chain at a time
        kept = np.delete(kept, close + (scores[kept[close + 1]] <= scores[kept[close]]))
    return kept


def rhythm_features(candidates: Candidates, first: np.ndarray) -> np.ndarray:
    """Each candidate's own features, and how it fits among the other beats that the first network found."""
    times, beats = candidates.times, strongest(candidates.times, first)
    if len(beats) < 3:
        beats = np.sort(np.argsort(first)[-3:])
    at, index = times[beats], np.arange(len(times))
    usual = ndimage.median_filter(np.gradient(at).clip(0.2), 9, mode="mirror")
    before, after = np.searchsorted(beats, index) - 1, np.searchsorted(beats, index, "right")
    nearest = np.clip(before, 0, len(beats) - 1)
    rr = usual[nearest]
    shapes = candidates.shapes[beats]
    typical = np.median(shapes[:: max(1, len(shapes) // 200)], axis=0)
    likeness = candidates.shapes @ typical / (np.linalg.norm(typical) + 1e-12)
    columns = [
        np.tanh(first / 6),
        expit(first),
        np.log(rr),
        likeness,
        ndimage.median_filter(likeness[beats], 9, mode="mirror")[nearest],
    ]
    spans, alike = [], []
    for other, step in ((before, -1), (after, 1)):
        for reach in range(4):
            wanted = other + step * reach
            held = np.clip(wanted, 0, len(beats) - 1)
            alike.append(
                np.einsum("ij,ij->i", candidates.shapes, shapes[held]) * (wanted == held) * (beats[held] != index)
            )
            if reach < 2:
                gap = np.where(wanted == held, np.abs(at[held] - times), (reach + 1) * rr).clip(0.05, 5)
                columns += [np.log(gap), np.log(gap / rr), expit(first[beats[held]]), likeness[beats[held]]]
                columns.append(np.clip(candidates.heights - candidates.heights[beats[held]], -4, 4))
                spans += [] if reach else [gap]
    columns += [np.max(alike, axis=0), np.log((spans[0] + spans[1]) / rr)]
    return np.column_stack([candidates.features, *columns]).astype(np.float32)


@dataclass(frozen=True)
class Scorer:
    looks: Layers
    rhythm: Layers

    def beat_times(self, candidates: Candidates) -> np.ndarray:
        if not len(candidates.times):
            return candidates.times
        scores = logits(self.looks, candidates.features)
        if len(scores) >= 3:
            scores = logits(self.rhythm, rhythm_features(candidates, scores))
        return candidates.times[strongest(candidates.times, scores)]


@cache
def published_scorer() -> Scorer:
    stored = json.loads(WEIGHTS.read_text())
    looks, rhythm = (
        [(np.float32(weight), np.float32(bias)) for weight, bias in stored[name]] for name in ("looks", "rhythm")
    )
    return Scorer(looks, rhythm)  # type: ignore[arg-type]
