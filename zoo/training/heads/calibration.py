"""Rescaling a multi-label head, so that its probabilities match how often each label is true."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

SLOPE_SPREAD, OFFSET_SPREAD = 0.2, 0.7
"""How far a label's log slope and its offset are expected to lie from those of all labels. A label with a handful of
examples therefore stays near the others."""


def platt_scaling(logits: np.ndarray, truth: np.ndarray) -> tuple[Tensor, Tensor]:
    """Each label's slope and offset, from (examples, labels) arrays. Slopes are positive, so no ranking changes."""
    answers, labels = torch.tensor(logits, dtype=torch.float64), torch.tensor(truth == 1, dtype=torch.float64)
    is_known = torch.tensor(truth >= 0, dtype=torch.float64)
    shared = nn.Parameter(torch.zeros(2, 1, dtype=torch.float64))
    own = nn.Parameter(torch.zeros(2, truth.shape[1], dtype=torch.float64))
    spreads = torch.tensor([[SLOPE_SPREAD], [OFFSET_SPREAD]])
    optimizer = torch.optim.LBFGS([shared, own], max_iter=200, line_search_fn="strong_wolfe")

    def slope_and_offset() -> tuple[Tensor, Tensor]:
        log_slope, offset = shared + own * spreads
        return log_slope.exp(), offset

    def objective() -> Tensor:
        optimizer.zero_grad()
        slope, offset = slope_and_offset()
        misfit = functional.binary_cross_entropy_with_logits(
            slope * answers + offset, labels, is_known, reduction="sum"
        )
        loss = misfit + (own.square().sum() + shared.square().sum()) / 2
        loss.backward()
        return loss

    optimizer.step(objective)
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
