"""The losses that `train.loss` names, and the weights that apply to any of them."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from zoo.errors import ZooError
from zoo.models import Model
from zoo.training.loop.batches import class_weights
from zoo.training.loop.functions import Function, Registry
from zoo.training.recipes.schema import BASE_LOSSES, Loss

LOSSES = Registry("loss", Loss.model_fields)


def register_loss(function: Function) -> Function:
    """Let a recipe name this function, as in `train: {loss: {name: squared_hinge, margin: 2}}`.

    Args:
        function: Takes (B, classes) logits, the labels and any arguments of its own. The labels are (B,) indices; or
            (B, classes) zeros and ones in a multi-label task; or values in standard deviations in a regression.
            It gives a loss for each label, in their shape. Their mean will do where nothing is weighted or unknown.

    Returns:
        The function itself.

    Example:
        >>> @zoo.register_loss
        ... def squared_hinge(logits, labels, margin=1.0):
        ...     return torch.nn.functional.multi_margin_loss(logits, labels, p=2, margin=margin, reduction="none")
    """
    LOSSES.add(function)
    return function


@register_loss
def cross_entropy(logits: Tensor, labels: Tensor, label_smoothing: float = 0) -> Tensor:
    if not 0 <= label_smoothing < 1:
        raise ZooError(f"train.loss.label_smoothing is a share below 1, such as 0.1; not {label_smoothing}.")
    if labels.ndim == 1:
        return functional.cross_entropy(logits, labels, reduction="none", label_smoothing=label_smoothing)
    return functional.binary_cross_entropy_with_logits(
        logits, labels + label_smoothing * (0.5 - labels), reduction="none"
    )


@register_loss
def focal(logits: Tensor, labels: Tensor, gamma: float = 2) -> Tensor:
    """Lin et al. 2017."""
    losses = cross_entropy(logits, labels)
    # The floor keeps the gradient finite for a perfect prediction when gamma is below 1.
    return (-torch.expm1(-losses)).clamp(min=1e-12) ** gamma * losses


@register_loss
def asymmetric(
    logits: Tensor, labels: Tensor, gamma_neg: float = 4, gamma_pos: float = 1, clip: float = 0.05
) -> Tensor:
    """Ridnik et al. 2021: a focal loss that plays down absent labels, and ignores those with a chance below `clip`."""
    if labels.ndim == 1:
        raise ZooError("The asymmetric loss is for a multi-label task. With one label an example, try focal.")
    right = torch.where(labels == 1, logits.sigmoid(), ((-logits).sigmoid() + clip).clamp(max=1))
    focus = (1 - right).clamp(min=1e-12) ** torch.where(labels == 1, gamma_pos, gamma_neg)
    return -focus * right.clamp(min=1e-8).log()


@register_loss
def smooth_l1(values: Tensor, truth: Tensor, beta: float = 0.5) -> Tensor:
    """A regression's default: squared for errors below `beta`, and linear above."""
    if values.shape != truth.shape:
        raise ZooError("The smooth_l1 loss is for a regression. For classes, use cross_entropy.")
    return functional.smooth_l1_loss(values, truth, reduction="none", beta=beta)


def loss_function(settings: Loss, regression: bool) -> Function:
    name = settings.name
    if regression and name == "asymmetric":
        raise ZooError("The asymmetric loss is for a multi-label task, and this is a regression. Use smooth_l1.")
    if regression and name in BASE_LOSSES:
        name = "smooth_l1"
    offered = {} if settings.gamma is None else {"gamma": settings.gamma}
    return LOSSES.bind(name, settings.model_extra or {}, offered)


class Criterion(nn.Module):
    """The mean of a loss over the labels that are known, with class weights from the training `labels`."""

    class_weights: Tensor
    scales: Tensor

    def __init__(self, settings: Loss, model: Model, labels: np.ndarray) -> None:
        super().__init__()
        self.name, self.function = settings.name, loss_function(settings, model.regression)
        self.is_weighted = bool(settings.class_weights)
        weights = class_weights(labels, len(model.labels), settings.class_weights)
        self.register_buffer("class_weights", torch.tensor(weights, dtype=torch.float32), persistent=False)
        self.register_buffer("scales", torch.tensor(model.config.scales or [(0.0, 1.0)]).T, persistent=False)

    def forward(self, outputs: Tensor, truth: Tensor, sample_weights: Tensor | None = None) -> Tensor:
        outputs, of_classes = outputs.float(), self.class_weights.to(outputs.device)
        if truth.is_floating_point():
            means, spreads = self.scales.to(outputs.device)
            is_known, weights = ~truth.isnan(), of_classes
            outputs, truth = (outputs - means) / spreads, ((truth - means) / spreads).nan_to_num()
        elif truth.ndim == 2:
            is_known, weights = truth >= 0, torch.where(truth == 1, of_classes[:, 1], of_classes[:, 0])
            truth = (truth == 1).float()
        else:
            is_known, weights = truth >= 0, of_classes[truth]
        losses = self.function(outputs, truth)
        if losses.shape == truth.shape:
            if sample_weights is not None:
                weights = weights * (sample_weights if truth.ndim == 1 else sample_weights[:, None])
            return (losses * (weights * is_known)).sum() / is_known.sum().clamp(min=1)
        if self.is_weighted or sample_weights is not None or not is_known.all():
            raise ZooError(
                f"Some labels are weighted or unknown, so {self.name} must give a loss for each, of shape "
                f'{tuple(truth.shape)}, not {tuple(losses.shape)}. In torch\'s losses, pass reduction="none".'
            )
        return losses.mean()
