"""`zoo.ECGClassifier`."""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import ClassifierMixin
from sklearn.metrics import accuracy_score
from sklearn.utils.multiclass import type_of_target
from sklearn.utils.validation import check_is_fitted

from zoo.errors import ZooError
from zoo.estimators.base import ECGEstimator, as_numbers, column_titles
from zoo.features.many import ECGs
from zoo.scoring.predictions import as_probabilities
from zoo.tasks.own.cells import MISSING
from zoo.tasks.own.labels import plain_label


class ECGClassifier(ClassifierMixin, ECGEstimator):
    """Fine-tunes a model on ECGs in memory, as `zoo finetune` does on files. It writes no files unless `out` is set.

    `X` is whatever `zoo.embed` takes for many ECGs, such as an array of (ECGs, leads, samples) in mV. `y` holds a class
    for each, or a row of 0, 1 and NaN for unknown. `covariates` is a table with a row for each, which the model reads
    too. After `fit`, `model_` is the tuned model, `history_` its training log, and `classes_` the classes.

    Args:
        model: A model's name, published weights, a weights file, a run's folder or a model, which is left unchanged.
        fs, leads, units: As for `zoo.embed`.
        freeze: Fit the head alone.
        scratch: Train the same network from random weights.
        steps, lr: The training steps and the learning rate. By default, those of `zoo finetune`.
        overrides: Any other recipe settings, such as "train.batch_size=64".
        random_state: The seed.
        device: "auto" for a GPU if there is one, "cpu", "cuda", "cuda:1" or "mps".
        out: A folder to save the tuned weights in.
        verbose: Say what each stage of training kept.

    Example:
        >>> X, y = np.random.randn(8, 12, 1000), ["AF", "normal"] * 4
        >>> zoo.ECGClassifier("lead_net", fs=100, freeze=True).fit(X, y).predict_proba(X).shape
        (8, 2)
    """

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_label = True
        return tags

    def _targets(self, y: Any) -> tuple[np.ndarray, list[str], dict[str, Any]]:
        y = y.toarray() if hasattr(y, "toarray") else y
        truth = np.asarray(y)
        if truth.ndim == 2 and truth.shape[1] > 1:
            flags, labels = _flags_of(y), column_titles(y, truth.shape[1])
            label = flags if (flags < 0).any() else flags == 1
            classes = np.tile([0, 1], (len(labels), 1))  # so scikit-learn's scorers know it is multi-label
        else:
            classes, label = _classes_of(truth)
            labels = list(map(str, classes.tolist()))
        return label, labels, {"classes_": classes}

    def predict_proba(self, X: ECGs, covariates: Any = None) -> np.ndarray:
        """(ECGs, classes). Where `y` was a matrix, each label has a probability of its own."""
        return as_probabilities(self._outputs(X, covariates), self.model_.multi_label)

    def predict(self, X: ECGs, covariates: Any = None) -> np.ndarray:
        """A class for each ECG; or a row of 0 and 1, by the thresholds that `fit` chose."""
        probabilities = self.predict_proba(X, covariates)
        if self.model_.multi_label:
            return (probabilities >= np.array(self.model_.thresholds)).astype(int)
        return self.classes_[probabilities.argmax(1)]

    def score(self, X: ECGs, y: ArrayLike, sample_weight: ArrayLike | None = None, covariates: Any = None) -> float:
        """The share of ECGs whose labels are all right. Unknown ones are left out."""
        check_is_fitted(self, "model_")
        if not self.model_.multi_label or hasattr(y, "toarray"):
            return accuracy_score(y, self.predict(X, covariates), sample_weight=sample_weight)
        flags = _flags_of(y)
        is_right = ((self.predict(X, covariates) == flags) | (flags < 0)).all(axis=1)
        weights = (flags >= 0).any(axis=1) * np.asarray(1 if sample_weight is None else sample_weight)
        return float(np.average(is_right, weights=weights))


def _flags_of(y: Any) -> np.ndarray:
    """1, 0, and -1 for unknown. As in a table, a column of only 1 and blanks means yes and no."""
    numbers = as_numbers(y, "A matrix may hold only 0, 1 and NaN.")
    is_blank = np.isnan(numbers)
    if not np.isin(numbers[~is_blank], (-1, 0, 1)).all() or is_blank.all():
        raise ZooError("y is a matrix, so it may hold only 0 and 1. For other numbers, use zoo.ECGRegressor.")
    lacks_no = (numbers == 1).any(axis=0) & ~(numbers == 0).any(axis=0)
    if (numbers[:, lacks_no] == -1).any():
        raise ZooError("A column of y holds -1 and no 0, so -1 may mean no or unknown. Write 0, or NaN.")
    return np.where(is_blank, np.where(lacks_no, 0, -1), numbers).astype(np.int8)


def _classes_of(truth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The classes, and each example's index among them."""
    if truth.ndim == 2:
        truth = truth.ravel()
    if truth.ndim != 1 or any(label is None or str(label).lower() in ("", *MISSING) for label in truth.tolist()):
        raise ZooError("y needs one class for each ECG, or a row of 0 and 1. Leave out the ECGs that have none.")
    if truth.dtype.kind == "f" and type_of_target(truth) == "continuous":
        raise ZooError("y holds measurements, not classes. Use zoo.ECGRegressor.")
    classes, index = np.unique(truth, return_inverse=True)
    spellings = Counter(plain_label(str(label)) for label in classes)
    if alike := [f"'{label}'" for label in classes if spellings[plain_label(str(label))] > 1]:
        raise ZooError(f"y has the classes {' and '.join(alike)}, which differ only in spelling. Spell each one way.")
    if len(classes) < 2:
        raise ZooError(f"y has {len(classes)} class(es). Give examples of at least two.")
    return classes, index
