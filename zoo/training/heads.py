"""Fitting a linear head without gradient steps: regression on an encoder's features, and calibration."""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from zoo.inputs.examples import Examples, covariate_codes
from zoo.models import Model
from zoo.models.parts.fusion import covariate_features
from zoo.models.registry import UNSCALED
from zoo.progress import each_with_progress, progress_bar
from zoo.scoring.inference import infer
from zoo.tasks import Split
from zoo.tasks.splits import SPLIT_SEED, person_index
from zoo.training.cluster.launch import is_main_process
from zoo.training.loop.batches import example_weights, subsample

STRENGTHS = (3000, 1000, 300, 100, 30, 10, 3, 1)
"""L2 penalties to try, against the loss summed over examples: scikit-learn's 1 / C."""
RIDGE_STRENGTHS = (100_000, 30_000, 10_000, *STRENGTHS)
FOLDS, MOST_EXAMPLES, ITERATIONS = 4, 20_000, 60
SLOPE_SPREAD, OFFSET_SPREAD = 0.2, 0.7
"""How far a label's log slope and its offset are expected to lie from those of all labels. A label with a handful of
examples therefore stays near the others."""


def fit_probe(
    model: Model, examples: Examples, resample: float, by_person: bool, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Set the model's classifier. Returns the examples' labels, and their logits from heads that did not see them.

    The penalty is the one whose cross-validated loss is least. `resample` favours rare classes as batches would.
    """
    split = examples.split
    chosen = subsample(split.label, MOST_EXAMPLES, resample, seed)
    with progress_bar("Computing features", len(chosen), show=is_main_process()) as advance:
        features = torch.from_numpy(infer(model, examples, model.features, chosen, advance))
    examples.release()
    labels = split.label[chosen]
    mean, scale = _standardise(features)
    if extra := features.shape[1] - model.head.features:
        # The covariates get as much variance as all the ECG's features, or a penalty that suits those would mute them.
        boost = max(1, model.head.features / extra) ** 0.5
        features[:, -extra:] *= boost
        scale[-extra:] /= boost
    weights = _weights(split.label, labels, resample) * torch.from_numpy(split.relative_weights[chosen])
    regression = _Regression(features, _as_fitted(labels, model), len(model.labels), weights)

    groups = person_index(split.records)[split.record[chosen]] if by_person else np.arange(len(chosen))
    _, groups = np.unique(groups, return_inverse=True)
    groups = groups if groups.max() else np.arange(len(groups))  # one person can only be split by example
    fold = torch.from_numpy(np.random.default_rng(SPLIT_SEED).permutation(groups.max() + 1)[groups] % FOLDS)
    strength, held_out_logits = regression.cross_validate(fold)
    weight, bias = regression.fit(strength)
    _set_head(model, weight, bias, mean, scale)
    return labels, held_out_logits.numpy()


def fit_head(model: Model, features: Tensor, labels: np.ndarray, strength: float) -> None:
    """Set the model's classifier from these features, which are overwritten, at a known penalty."""
    mean, scale = _standardise(features)
    regression = _Regression(features, labels, len(model.labels), torch.ones(len(labels)))
    with progress_bar("Fitting the head", 1, show=is_main_process()) as advance:
        _set_head(model, *regression.fit(strength), mean, scale)
        advance(1)


def covariates_alone(model: Model, training: Split, tested: Split) -> np.ndarray:
    """The logits or values that a linear head gives the `tested` examples from the model's covariates, with no ECG."""
    known, asked = (
        covariate_features(model.spec.covariates, torch.from_numpy(covariate_codes(split, model.spec)))
        for split in (training, tested)
    )
    weights = torch.from_numpy(training.relative_weights)
    regression = _Regression(known, _as_fitted(training.label, model), len(model.labels), weights)
    weight, bias = regression.fit(STRENGTHS[-1])
    means, spreads = np.array(model.config.scales or [UNSCALED], dtype=np.float32).T
    return means + spreads * (asked @ weight.T + bias).numpy()


def _as_fitted(values: np.ndarray, model: Model) -> np.ndarray:
    """Labels as they are, and a regression's values in standard deviations."""
    if not model.regression:
        return values
    means, spreads = np.array(model.config.scales, dtype=np.float32).T
    return (values - means) / spreads


def _standardise(features: Tensor) -> tuple[Tensor, Tensor]:
    """In place. Returns what was taken away, and what was divided by."""
    mean, spread = features.mean(0), features.std(0, correction=0)
    # The floor keeps a nearly dead feature from being blown up, and the weights within reach of float16.
    scale = spread.clamp(min=max(0.05 * float(spread.mean()), 1e-4))
    features.sub_(mean).div_(scale)
    return mean, scale


def _set_head(model: Model, weight: Tensor, bias: Tensor, mean: Tensor, scale: Tensor) -> None:
    linear = model.head.linear
    with torch.no_grad():
        linear.weight.copy_(weight / scale)
        linear.bias.copy_(bias - (weight / scale) @ mean)
        if model.head.join:
            model.head.join.usual.copy_(mean[: model.head.features].view_as(model.head.join.usual))


def _weights(every: np.ndarray, chosen: np.ndarray, resample: float) -> Tensor:
    """Weights that give the chosen examples the class shares that resampling all of them would."""
    if every.ndim == 2:  # each label gets its own threshold instead
        return torch.ones(len(chosen))
    wanted = np.bincount(every, example_weights(every, resample))
    weights = wanted[chosen] / np.bincount(chosen)[chosen]
    return torch.tensor(weights / weights.mean(), dtype=torch.float32)


def _principal_axes(features: Tensor) -> tuple[Tensor, Tensor]:
    """The sum of squares along each axis, and the (axes, features) directions."""
    if len(features) <= features.shape[1]:
        _, sizes, axes = torch.linalg.svd(features, full_matrices=False)
        return sizes**2, axes
    variances, axes = torch.linalg.eigh(features.T @ features)  # an SVD would hold several copies of the features
    return variances.clamp(min=0), axes.T


class _Regression:
    """All labels at once, by L-BFGS. It works in the features' principal axes, where the steps can be scaled.

    The features can take gigabytes, so no fold or penalty gets a copy of its own.
    """

    def __init__(self, features: Tensor, labels: np.ndarray, classes: int, weights: Tensor) -> None:
        self.labels, self.classes, self.weights = torch.from_numpy(labels), classes, weights
        variances, self.axes = _principal_axes(features)
        self.are_values = self.labels.is_floating_point()
        self.bend = 1 if self.are_values else 0.05
        """About the loss's second derivative by a logit."""
        self.features, self.curvature = features @ self.axes.T, self.bend * variances

    def cross_validate(self, fold: Tensor) -> tuple[float, Tensor]:
        """The best strength, and each example's logits from the other folds at that strength."""
        best_loss, best = np.inf, (0.0, torch.empty(0))
        for strength in RIDGE_STRENGTHS if self.are_values else STRENGTHS:
            logits = torch.zeros(len(fold), self.classes)
            for number in each_with_progress(fold.unique().tolist(), f"Fitting the head at a penalty of {strength}"):
                weight, bias = self._fit_on_axes(fold != number, strength)
                logits[fold == number] = (self.features @ weight.T + bias)[fold == number]
            loss = float(self._loss(logits, slice(None)))
            if loss >= best_loss:
                break
            best_loss, best = loss, (strength, logits)
        return best

    def fit(self, strength: float) -> tuple[Tensor, Tensor]:
        """The weight and the bias, from all the examples."""
        weight, bias = self._fit_on_axes(torch.ones(len(self.features), dtype=torch.bool), strength)
        return weight @ self.axes, bias

    def _fit_on_axes(self, rows: Tensor, strength: float) -> tuple[Tensor, Tensor]:
        step, bias_step = (self.curvature + strength).rsqrt(), (self.bend * len(self.features)) ** -0.5
        weight, bias = nn.Parameter(torch.zeros(self.classes, len(step))), nn.Parameter(torch.zeros(self.classes))

        def objective() -> Tensor:
            # A faint penalty on the bias keeps it finite for a label that these examples lack.
            penalty = strength * (weight * step).square().sum() + 0.01 * (bias * bias_step).square().sum()
            logits = self.features @ (weight * step).T + bias * bias_step
            return self._loss(logits[rows], rows) + penalty / 2

        _minimise(objective, [weight, bias], max_iter=ITERATIONS, history_size=10, tolerance_grad=1e-3)
        return (weight * step).detach(), (bias * bias_step).detach()

    def _loss(self, logits: Tensor, rows: Tensor | slice) -> Tensor:
        labels = self.labels[rows]
        if self.are_values:
            return ((logits - labels.nan_to_num()) * ~labels.isnan()).square().mul(self.weights[rows, None]).sum() / 2
        if labels.ndim == 1:
            return functional.cross_entropy(logits, labels, reduction="none") @ self.weights[rows]
        present, is_known = (labels == 1).float(), (labels >= 0) * self.weights[rows, None]
        return functional.binary_cross_entropy_with_logits(logits, present, is_known, reduction="sum")


def platt_scaling(logits: np.ndarray, truth: np.ndarray) -> tuple[Tensor, Tensor]:
    """Each label's slope and offset, from (examples, labels) arrays. Slopes are positive, so no ranking changes."""
    answers, labels = torch.tensor(logits, dtype=torch.float64), torch.tensor(truth == 1, dtype=torch.float64)
    is_known = torch.tensor(truth >= 0, dtype=torch.float64)
    shared = nn.Parameter(torch.zeros(2, 1, dtype=torch.float64))
    own = nn.Parameter(torch.zeros(2, truth.shape[1], dtype=torch.float64))
    spreads = torch.tensor([[SLOPE_SPREAD], [OFFSET_SPREAD]])

    def slope_and_offset() -> tuple[Tensor, Tensor]:
        log_slope, offset = shared + own * spreads
        return log_slope.exp(), offset

    def objective() -> Tensor:
        slope, offset = slope_and_offset()
        scaled = slope * answers + offset
        misfit = functional.binary_cross_entropy_with_logits(scaled, labels, is_known, reduction="sum")
        return misfit + (own.square().sum() + shared.square().sum()) / 2

    _minimise(objective, [shared, own], max_iter=200)
    slope, offset = slope_and_offset()
    return slope.detach().float(), offset.detach().float()


def calibrate(head: nn.Linear, logits: np.ndarray, truth: np.ndarray) -> None:
    """Fold the scaling into the layer that gave these logits, so that it goes wherever the weights go."""
    slope, offset = (tensor.to(head.weight.device) for tensor in platt_scaling(logits, truth))
    with torch.no_grad():
        head.weight.mul_(slope[:, None])
        head.bias.mul_(slope).add_(offset)


def start_at_prior(head: nn.Linear, labels: np.ndarray) -> None:
    """Otherwise the first steps only learn that most labels are rare, and their large gradients slow Adam for long."""
    share = ((labels == 1).sum(0) + 0.5) / ((labels >= 0).sum(0) + 1)  # never 0 or 1
    with torch.no_grad():
        head.bias.copy_(torch.from_numpy(share).logit())


def _minimise(objective: Callable[[], Tensor], parameters: list[nn.Parameter], **settings: Any) -> None:
    optimizer = torch.optim.LBFGS(parameters, line_search_fn="strong_wolfe", **settings)

    def with_gradients() -> Tensor:
        optimizer.zero_grad()
        loss = objective()
        loss.backward()
        return loss

    optimizer.step(with_gradients)
