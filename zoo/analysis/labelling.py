"""The second stage: a label for each beat of a block."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from zoo.analysis.blocks import Block
from zoo.analysis.classify import probabilities
from zoo.analysis.findings import VF, Episode
from zoo.analysis.pipeline import is_beat_model
from zoo.models import Model

UNREMARKABLE = ("N", "NSR", "normal", "not AF")


class Labelled(NamedTuple):
    """Times count from the start of the whole recording."""

    beats: np.ndarray
    probabilities: np.ndarray
    episodes: list[Episode]


def label_beats(block: Block, times: np.ndarray, models: Sequence[Model]) -> Labelled:
    """`times` are in the seconds of `block.local`."""
    if is_beat_model(models[0]):
        return Labelled(times + block.origin, probabilities(models, block.local, times).mean(0), [])
    return _label_strips(block, times + block.origin, models)


def _label_strips(block: Block, beats: np.ndarray, models: Sequence[Model]) -> Labelled:
    """For a model of strips: each beat gets its strip's probabilities, and the strips become episodes."""
    seconds, labels = models[0].spec.before + models[0].spec.after, models[0].labels
    starts, centres = block.strips(seconds)
    scores = probabilities(models, block.local, centres).mean(0)
    has_signal = np.isfinite(block.local.signal[(centres * block.local.fs).astype(int)])
    usual = (*UNREMARKABLE, "other") if VF in labels else UNREMARKABLE
    episodes = [
        Episode(start, start + seconds, labels[best])
        for start, best in zip(starts[has_signal].tolist(), scores[has_signal].argmax(1), strict=True)
        if labels[best] not in usual
    ]
    return Labelled(beats, scores[np.searchsorted(starts, beats, "right") - 1], episodes)
