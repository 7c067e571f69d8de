"""Classifiers that scikit-learn fits on learned features, kept as tensors and evaluated in torch."""

import warnings
from abc import ABC, abstractmethod
from itertools import combinations
from typing import Any, Literal

import numpy as np
import torch
from torch import Tensor, nn

from zoo.devices import without_autocast
from zoo.errors import ZooError

ABSENT = -1e4
"""The logit of a class that had no training example."""


class Classical(nn.Module, ABC):
    """A linear layer trains the encoder. Once `fit` has run, the classical model answers in evaluation mode."""

    def __init__(self, features: int, classes: int, max_examples: int, tensors: tuple[str, ...]) -> None:
        super().__init__()
        self.linear = nn.Linear(features, classes)
        self.max_examples = max_examples
        for name in ("mean", "scale", "present", *tensors):
            self.register_buffer(name, torch.zeros(0))

    def __getitem__(self, name: str) -> Tensor:
        return self.get_buffer(name)

    def forward(self, features: Tensor) -> Tensor:
        if self.training or not self["mean"].numel():
            return self.linear(features)
        with without_autocast(features):
            scores = self._scores((features.float() - self["mean"]) / self["scale"])
            return scores @ self["present"] + ABSENT * (1 - self["present"].sum(0))

    def fit(self, features: np.ndarray, labels: np.ndarray) -> None:
        classes, labels = np.unique(labels, return_inverse=True)
        if len(classes) < 2:
            raise ZooError("A classical head needs training examples of at least two classes.")
        mean, spread = features.mean(0), features.std(0)
        # The floor keeps a nearly dead feature from being blown up, and within reach of float16.
        scale = np.maximum(spread, max(0.05 * spread.mean(), 1e-3))
        fitted = self._fit((features - mean) / scale, labels, len(classes))
        fitted |= {"mean": mean, "scale": scale, "present": np.eye(self.linear.out_features)[classes]}
        for name, values in fitted.items():
            setattr(self, name, torch.tensor(np.asarray(values), dtype=torch.float32, device=self.linear.weight.device))

    @abstractmethod
    def _fit(self, features: np.ndarray, labels: np.ndarray, classes: int) -> dict[str, Any]: ...

    @abstractmethod
    def _scores(self, features: Tensor) -> Tensor: ...

    def _load_from_state_dict(self, state_dict: Any, prefix: str, *args: Any, **kwargs: Any) -> None:
        for name, buffer in list(self.named_buffers(recurse=False)):  # their sizes come from the data
            if prefix + name in state_dict:
                setattr(self, name, buffer.new_zeros(state_dict[prefix + name].shape))
        super()._load_from_state_dict(state_dict, prefix, *args, **kwargs)


def _squared_distances(rows: Tensor, others: Tensor) -> Tensor:
    return ((rows**2).sum(1, keepdim=True) - 2 * rows @ others.T + (others**2).sum(1)).clamp(min=0)


class KNN(Classical):
    """A vote of the k nearest training examples. A tie goes to the first class, as in scikit-learn."""

    def __init__(self, features: int, classes: int, k: int = 2, max_examples: int = 8000) -> None:
        super().__init__(features, classes, max_examples, ("examples", "votes"))
        self.k = k

    def _fit(self, features: np.ndarray, labels: np.ndarray, classes: int) -> dict[str, Any]:
        return {"examples": features, "votes": np.eye(classes)[labels]}

    def _scores(self, features: Tensor) -> Tensor:
        distances = _squared_distances(features, self["examples"])
        nearest = distances.topk(min(self.k, len(self["votes"])), largest=False).indices
        return (self["votes"][nearest].mean(1) + 1e-3).log()


class SVM(Classical):
    """One machine per pair of classes. The scores are votes, with ties broken by margin; they are not calibrated."""

    def __init__(
        self,
        features: int,
        classes: int,
        kernel: Literal["linear", "poly", "rbf"],
        c: float = 1,
        gamma: float | None = None,
        degree: int = 3,
        max_examples: int = 8000,
    ) -> None:
        super().__init__(features, classes, max_examples, ("vectors", "dual", "intercept", "sides"))
        self.kernel, self.c, self.degree, self.gamma = kernel, c, degree, gamma or 1 / features

    def _fit(self, features: np.ndarray, labels: np.ndarray, classes: int) -> dict[str, Any]:
        from sklearn.svm import SVC

        svc = SVC(C=self.c, kernel=self.kernel, gamma=self.gamma, degree=self.degree, coef0=1).fit(features, labels)
        pairs = list(combinations(range(classes), 2))
        owner = np.repeat(np.arange(classes), svc.n_support_)
        sign = -1 if classes == 2 else 1  # scikit-learn turns a binary machine round
        dual = sign * np.stack(
            [svc.dual_coef_[j - 1] * (owner == i) + svc.dual_coef_[i] * (owner == j) for i, j in pairs], 1
        )
        vectors = svc.support_vectors_
        if self.kernel == "linear":  # one weight vector per pair says the same
            vectors, dual = dual.T @ vectors, np.eye(len(pairs))
        sides = np.array([np.eye(classes)[i] - np.eye(classes)[j] for i, j in pairs])
        return {"vectors": vectors, "dual": dual, "intercept": sign * svc.intercept_, "sides": sides}

    def _scores(self, features: Tensor) -> Tensor:
        if self.kernel == "rbf":
            kernel = torch.exp(-self.gamma * _squared_distances(features, self["vectors"]))
        else:
            kernel = features @ self["vectors"].T
            kernel = (self.gamma * kernel + 1) ** self.degree if self.kernel == "poly" else kernel
        decisions = kernel @ self["dual"] + self["intercept"]
        margins = decisions @ self["sides"]
        return decisions.sign() @ self["sides"] / 2 + margins / (3 * (margins.abs() + 1))


class MLP(Classical):
    """One hidden layer of ReLUs."""

    def __init__(self, features: int, classes: int, hidden: int = 37, max_examples: int = 20_000) -> None:
        super().__init__(features, classes, max_examples, ("first", "first_bias", "second", "second_bias"))
        self.hidden = hidden

    def _fit(self, features: np.ndarray, labels: np.ndarray, classes: int) -> dict[str, Any]:
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.neural_network import MLPClassifier

        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            mlp = MLPClassifier((self.hidden,), random_state=0).fit(features, labels)
        second, bias = mlp.coefs_[1], mlp.intercepts_[1]
        if classes == 2:  # one logistic output becomes two logits
            second, bias = np.pad(second, ((0, 0), (1, 0))), np.pad(bias, (1, 0))
        return {"first": mlp.coefs_[0], "first_bias": mlp.intercepts_[0], "second": second, "second_bias": bias}

    def _scores(self, features: Tensor) -> Tensor:
        return (features @ self["first"] + self["first_bias"]).relu() @ self["second"] + self["second_bias"]
