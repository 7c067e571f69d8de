"""Beats that come already cut and scaled, with no recording around them, as Kaggle's do."""

import numpy as np
import torch

from zoo.errors import ZooError
from zoo.inputs.augment import Augment
from zoo.inputs.batch import Batch
from zoo.inputs.spec import InputSpec


class ReadyBeats:
    def __init__(self, beats: np.ndarray, spec: InputSpec) -> None:
        if (spec.cut, spec.anchor, spec.length) != ("kachuee", 0, beats.shape[1]) or not spec.signal_only:
            raise ZooError(f"These beats are already cut, and this model reads: {spec}. Use mlp or kachuee_cnn.")
        self._beats = beats

    def batch(self, index: np.ndarray, augment: Augment | None, rng: np.random.Generator | None) -> Batch:
        """They are never augmented."""
        return Batch(torch.from_numpy(self._beats[index, None]))
