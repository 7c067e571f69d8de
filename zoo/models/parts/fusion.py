"""Joining several views of an ECG, and facts about the person, as one sequence of tokens."""

from collections.abc import Iterable, Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

from zoo.inputs.batch import UNKNOWN_AGE, Batch
from zoo.inputs.covariates import Covariate
from zoo.models.parts.timeline import frames_of

AGE_DECADES = 10
FURTHEST_DEVIATIONS = 5
"""A number further than this from the training rows' mean counts as this far."""


class Fusion(nn.Module):
    """The tokens of each branch, then of `metadata` and `covariates`. Each maps a Batch to (B, tokens, width).

    With `fuse`, what that makes of the tokens; without, they are left to the model's head.
    """

    def __init__(
        self, branches: Iterable[nn.Module], metadata: nn.Module | None, fuse: nn.Module | None = None
    ) -> None:
        super().__init__()
        self.branches, self.metadata, self.fuse = nn.ModuleList(branches), metadata, fuse or nn.Identity()
        self.covariates: nn.Module | None = None

    def forward(self, batch: Batch) -> Tensor:
        return self.fuse(self._tokens(batch))

    def frames(self, batch: Batch) -> Tensor:
        return frames_of(self.fuse, self._tokens(batch))

    def _tokens(self, batch: Batch) -> Tensor:
        sources = [*self.branches, self.metadata, self.covariates]
        return torch.cat([source(batch) for source in sources if source is not None], dim=1)


class Metadata(nn.Module):
    """Age and sex, embedded and passed through an autoencoder: one token."""

    def __init__(self, width: int, hide: float) -> None:
        super().__init__()
        self.hide = hide
        self.age, self.sex = nn.Embedding(1 + AGE_DECADES, width // 2), nn.Embedding(3, width - width // 2)
        self.autoencoder = nn.Sequential(nn.Linear(width, width // 4), nn.Tanh(), nn.Linear(width // 4, width))

    def embed(self, batch: Batch) -> Tensor:
        assert batch.age is not None and batch.sex is not None
        age, sex = batch.age, batch.sex
        if self.training:
            age = torch.where(torch.rand_like(age) < self.hide, UNKNOWN_AGE, age)
            sex = torch.where(torch.rand_like(age) < self.hide, 0, sex)
        # Blending the two nearest decades lets every year count, and gives unseen ages a trained embedding.
        is_known = age >= 0
        position = torch.where(is_known, 1 + (age / 10).clamp(max=AGE_DECADES - 1), 0)
        blend = (1 - (position[:, None] - torch.arange(1 + AGE_DECADES, device=age.device)).abs()).clamp(min=0)
        return torch.cat([blend @ self.age.weight, self.sex(sex)], dim=1)

    def forward(self, batch: Batch) -> Tensor:
        return self.autoencoder(self.embed(batch)).unsqueeze(1)

    def extra_loss(self, batch: Batch) -> Tensor:
        embedded = self.embed(batch).detach()  # or shrinking the embeddings would be the cheapest fit
        return functional.mse_loss(self.autoencoder(embedded), embedded)


def covariate_features(covariates: Sequence[Covariate], all_codes: Tensor | None) -> Tensor:
    """(windows, their widths): standardised numbers and one-hot categories. A missing one is zeros, and a flag."""
    assert all_codes is not None
    features = []
    for covariate, codes in zip(covariates, all_codes.split(1, dim=1), strict=True):
        if covariate.categories:
            features.append(codes == torch.arange(len(covariate.categories), device=codes.device))
        else:
            deviations = ((codes - covariate.mean) / covariate.spread).clamp(-FURTHEST_DEVIATIONS, FURTHEST_DEVIATIONS)
            features.append(torch.where(codes.isnan(), 0, deviations))
        if covariate.was_missing:
            features.append(codes.isnan())
    return torch.cat([one.float() for one in features], dim=1)


class CovariateTokens(nn.ModuleList):
    """One token for each covariate."""

    def __init__(self, covariates: Sequence[Covariate], width: int) -> None:
        super().__init__(nn.Linear(one.width, width) for one in covariates)
        self.covariates = covariates

    def forward(self, batch: Batch) -> Tensor:
        widths = [one.width for one in self.covariates]
        features = covariate_features(self.covariates, batch.covariates).split(widths, dim=1)
        return torch.stack([embed(own) for embed, own in zip(self, features, strict=True)], dim=1)
