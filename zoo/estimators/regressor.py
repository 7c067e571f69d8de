"""`zoo.ECGRegressor`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin
from sklearn.metrics import r2_score

from zoo.errors import ZooError
from zoo.estimators.base import ECGEstimator, as_numbers, column_titles
from zoo.features.many import ECGs
from zoo.records.recording import known_age
from zoo.scoring.metrics import regression
from zoo.tasks.own.cells import refuse_hidden_ages
from zoo.tasks.own.columns import has_role
from zoo.tasks.own.labels import UNNAMED_TARGET


class ECGRegressor(RegressorMixin, ECGEstimator):
    """Fine-tunes a model to predict numbers, such as age, from ECGs in memory.

    `y` holds a number for each ECG, or a row of them; NaN is a missing one.

    Args:
        model, fs, leads, units, freeze, scratch, steps, lr: As for `zoo.ECGClassifier`.
        overrides, random_state, device, out, verbose: Likewise.

    Example:
        >>> X, ages = np.random.randn(8, 12, 1000), np.arange(40, 80, 5)
        >>> zoo.ECGRegressor("lead_net", fs=100, freeze=True).fit(X, ages).predict(X).shape
        (8,)
    """

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags

    def _targets(self, y: Any) -> tuple[np.ndarray, list[str], dict[str, Any]]:
        values = _as_values(y)
        if not np.isfinite(values).any(0).all():
            raise ZooError("A target in y has no value at all. Leave it out.")
        targets = column_titles(y, values.shape[1])
        return values, [UNNAMED_TARGET] if targets == ["0"] else targets, {"is_flat_": np.ndim(y) == 1}

    def predict(self, X: ECGs, covariates: Any = None) -> np.ndarray:
        """(ECGs,) or (ECGs, targets), as `y` was, in its units."""
        values = self._outputs(X, covariates)
        return values[:, 0] if self.is_flat_ else values

    def score(self, X: ECGs, y: ArrayLike, sample_weight: ArrayLike | None = None, covariates: Any = None) -> float:
        """R², averaged over the targets. Missing values are left out."""
        truth = _as_values(y)
        if np.isfinite(truth).all() or sample_weight is not None:
            return r2_score(truth, self._outputs(X, covariates), sample_weight=sample_weight)
        (sums,) = regression.error_sums(truth, self._outputs(X, covariates), np.zeros(len(truth), dtype=int))
        return float(regression.mean_over_targets(regression.figures(sums)["r2"]))


def _as_values(y: Any) -> np.ndarray:
    """(ECGs, targets). Where one is an age, 300 is "over 89" and -1 unknown."""
    values = as_numbers(y, "For classes, use zoo.ECGClassifier.")
    if values.ndim not in (1, 2) or not values.size or np.isinf(values).any():
        raise ZooError(f"y has shape {values.shape}, or an infinite value. Give a number, or a row, for each ECG.")
    values = values.reshape(len(values), -1).copy()
    for place, title in enumerate(column_titles(y, values.shape[1])):
        if has_role([title], "age"):
            values[:, place] = np.array([None if age < 0 else known_age(age) for age in values[:, place]], dtype=float)
        elif title.isdecimal():
            refuse_hidden_ages(values[:, place], "y")
    return values
