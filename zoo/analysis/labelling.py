"""The second stage: a label for each beat of a block."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from zoo.analysis.blocks import Block
from zoo.analysis.classify import mean_thresholds, probabilities
from zoo.analysis.findings import VF, Episode, given_labels
from zoo.analysis.pipeline import is_beat_model
from zoo.models import Model

UNREMARKABLE = ("N", "NSR", "normal", "not AF")
UNREMARKABLE_STATEMENTS = ("NORM", "SR")
"""PTB-XL's normal ECG and sinus rhythm, among the labels of a multi-label model."""


class Labelled(NamedTuple):
    """Times count from the start of the whole recording."""

    beats: np.ndarray
    probabilities: np.ndarray
    episodes: list[Episode]


def label_beats(block: Block, times: np.ndarray, models: Sequence[Model]) -> Labelled:
    """`times` are in the seconds of `block.local`."""
    if models[0].regression:
        return Labelled(times + block.origin, np.zeros((len(times), 0), dtype=np.float32), [])
    if is_beat_model(models[0]):
        return Labelled(times + block.origin, probabilities(models, block.local, times).mean(0), [])
    return _label_strips(block, times + block.origin, models)


def _label_strips(block: Block, beats: np.ndarray, models: Sequence[Model]) -> Labelled:
    """For a model of strips: each beat gets its strip's probabilities, and the strips become episodes."""
    seconds, labels = models[0].spec.before + models[0].spec.after, models[0].labels
    starts, centres = block.strips(seconds)
    scores = probabilities(models, block.local, centres).mean(0)
    has_signal = np.isfinite(block.local.signal[(centres * block.local.fs).astype(int)])
    usual: tuple[str, ...] = (*UNREMARKABLE, "other") if VF in labels else UNREMARKABLE
    usual += UNREMARKABLE_STATEMENTS if models[0].multi_label else ()
    strips, columns = np.nonzero(given_labels(scores, mean_thresholds(models)) & has_signal[:, None])
    episodes = [
        Episode(start, start + seconds, labels[column])
        for start, column in zip(starts[strips].tolist(), columns, strict=True)
        if labels[column] not in usual
    ]
    return Labelled(beats, scores[np.searchsorted(starts, beats, "right") - 1], episodes)
