"""`zoo.ECGEmbedder`."""

import copy
from pathlib import Path
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from zoo.features.arguments import as_model
from zoo.features.embedding import embed
from zoo.features.many import ECGs, as_recordings, with_leads
from zoo.models import Model
from zoo.records.leads import Leads


class ECGEmbedder(TransformerMixin, BaseEstimator):
    """`zoo.embed` as a step of a scikit-learn pipeline. It learns nothing, so it also works without `fit`.

    Args:
        model, fs, leads, units: As for `zoo.embed`.
        device: "auto" for a GPU if there is one, "cpu", "cuda" or "mps".

    Example:
        >>> zoo.ECGEmbedder("lead_net", fs=100).fit_transform(np.random.randn(3, 12, 1000)).shape
        (3, 1184)
    """

    def __init__(
        self,
        model: str | Path | Model = "lead_net",
        fs: float | None = None,
        *,
        leads: Leads | None = None,
        units: str | float | None = None,
        device: str = "auto",
    ) -> None:
        self.model, self.fs, self.leads, self.units, self.device = model, fs, leads, units, device

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = tags.input_tags.allow_nan = True
        tags.requires_fit = False
        return tags

    def fit(self, X: ECGs, y: object = None) -> Self:
        """Settle which leads are read, and so the number of features."""
        recordings = as_recordings(X, True, self.fs, self.leads, self.units).recordings
        self.model_ = with_leads(copy.deepcopy(as_model(self.model)), self.leads, recordings)
        return self

    def transform(self, X: ECGs) -> np.ndarray:
        """(ECGs, features)."""
        model = getattr(self, "model_", self.model)
        return np.atleast_2d(embed(X, model, device=self.device, fs=self.fs, leads=self.leads, units=self.units))

    def get_feature_names_out(self, input_features: object = None) -> np.ndarray:
        check_is_fitted(self, "model_")
        return np.array([f"{self.model_.config.name}{n}" for n in range(self.model_.head.features)], dtype=object)
