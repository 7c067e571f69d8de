"""`zoo.ECGClassifier`."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import ClassifierMixin
from sklearn.utils.multiclass import type_of_target

from zoo.errors import ZooError
from zoo.estimators.base import ECGEstimator, column_titles
from zoo.features.many import ECGs
from zoo.scoring.predictions import as_probabilities


class ECGClassifier(ClassifierMixin, ECGEstimator):
    """Fine-tunes a model on ECGs in memory, as `zoo finetune` does on files. It writes no files unless `out` is set.

    `X` is whatever `zoo.embed` takes for many ECGs, such as an array of (ECGs, leads, samples) in mV. After `fit`,
    `model_` is the tuned model, `history_` its training log, and `classes_` the classes.

    Args:
        model: A model's name, published weights, a weights file, a run's folder or a model, which is left unchanged.
        fs, leads, units: As for `zoo.embed`.
        freeze: Fit the head alone.
        scratch: Train the same network from random weights.
        steps, lr: The training steps and the learning rate. By default, those of `zoo finetune`.
        overrides: Any other recipe settings, such as "train.batch_size=64".
        random_state: The seed.
        device: "auto" for a GPU if there is one, "cpu", "cuda" or "mps".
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

    def fit(self, X: ECGs, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """`y` holds a class for each ECG, or a row of 0 and 1. `groups` names each one's patient."""
        truth = np.asarray(y.toarray() if hasattr(y, "toarray") else y)
        if truth.ndim == 2 and truth.shape[1] > 1:
            if not np.isin(truth, (0, 1)).all():
                raise ZooError("y is a matrix, so it may hold only 0 and 1. For other numbers, use zoo.ECGRegressor.")
            self._train(X, truth.astype(bool), column_titles(y, truth.shape[1]), groups)
            self.classes_: Any = np.tile(
                [0, 1], (truth.shape[1], 1)
            )  # so scikit-learn's scorers know it is multi-label
            return self
        classes, index = _classes_of(truth)
        self._train(X, index, list(map(str, classes.tolist())), groups)
        self.classes_ = classes
        return self

    def predict_proba(self, X: ECGs) -> np.ndarray:
        """(ECGs, classes). Where `y` was a matrix, each label has a probability of its own."""
        return as_probabilities(self._outputs(X), self.model_.multi_label)

    def predict(self, X: ECGs) -> np.ndarray:
        """A class for each ECG; or a row of 0 and 1, by the thresholds that `fit` chose."""
        probabilities = self.predict_proba(X)
        if self.model_.multi_label:
            return (probabilities >= np.array(self.model_.thresholds)).astype(int)
        return self.classes_[probabilities.argmax(1)]


def _classes_of(truth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The classes, and each example's index among them."""
    if truth.ndim == 2:
        truth = truth.ravel()
    if truth.ndim != 1 or any(label is None or label != label for label in truth.tolist()):
        raise ZooError("y needs one class for each ECG, or a row of 0 and 1. Leave out the ECGs that have none.")
    if truth.dtype.kind == "f" and type_of_target(truth) == "continuous":
        raise ZooError("y holds measurements, not classes. Use zoo.ECGRegressor.")
    classes, index = np.unique(truth, return_inverse=True)
    if len(classes) < 2:
        raise ZooError(f"y has {len(classes)} class(es). Give examples of at least two.")
    return classes, index
