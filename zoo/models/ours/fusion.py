"""Any models as the branches of one. Each reads its own input, and gives tokens to a shared head."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

from torch import Tensor, nn

from zoo.errors import ZooError
from zoo.inputs.batch import Batch
from zoo.inputs.spec import InputSpec
from zoo.models.model import Model, ModelConfig
from zoo.models.parts.fusion import CovariateTokens, Fusion, Metadata
from zoo.models.parts.sequences import MeanPool
from zoo.models.registry import build, register

MOST_WINDOWS = 16
"""Of one branch, within the fused window."""
UNCOVERED_SHARE = 0.1
"""A remainder shorter than this share of a branch's window gets no further one."""
HIDE_METADATA = 0.3
"""The chance that training hides an age, or a sex, so that "unknown" is learned."""


class ModelBranch(nn.Module):
    """A model less its classifier: from the fusion's Batch to (B, tokens, width).

    Each of its windows gives a token of the features that its classifier read; or if these are only the mean of its
    encoder's tokens, it gives those.
    """

    def __init__(self, model: Model, fused: InputSpec, width: int, frozen: bool) -> None:
        super().__init__()
        model.drop_timelines()
        model.head.classifier = nn.Identity()
        self.model, self.frozen = model.requires_grad_(not frozen), frozen
        self.input = fused.branches.index(model.spec) if model.spec in fused.branches else None
        self.project = nn.Sequential(nn.Linear(model.head.features, width), nn.LayerNorm(width))
        self.train()

    def train(self, mode: bool = True) -> Self:
        super().train(mode)
        self.model.train(mode and not self.frozen)
        return self

    def forward(self, fused: Batch) -> Tensor:
        by_example = self.encode(self._own(fused)).unflatten(0, (-1, self.model.spec.windows))
        return self.project(by_example.flatten(1, -2))

    def encode(self, batch: Batch) -> Tensor:
        """(windows, features), or (windows, tokens, features)."""
        model = self.model
        keeps_tokens = isinstance(model.head.pool, MeanPool) and not model.head.join
        return model.encoder(model.encoder_input(batch)) if keeps_tokens else model.features(batch)

    def extra_loss(self, fused: Batch) -> Tensor:
        nothing = fused.signal.new_zeros(())
        return nothing if self.frozen else self.model.with_extra_losses(nothing, self._own(fused))

    def _own(self, fused: Batch) -> Batch:
        return replace(fused, windows=None, branches=()) if self.input is None else fused.branches[self.input]


# Its input is its branches', so this InputSpec is never used. `default_leads` has a recipe on records of a single lead
# give every branch that lead.
@register(InputSpec(fs=100, before=5, after=5), head="transformer", listed=False, default_leads=2)
def fusion(
    spec: InputSpec,
    branches: Sequence[Mapping[str, Any]] = (),
    width: int = 64,
    demographics: bool = False,
    anchored: bool = False,
) -> nn.Module:
    """Several models as branches, each with its own input, whose tokens one head joins."""
    # This rebuilds a saved one. `zoo.create` has made each branch's name into its full config.
    if not branches or not all(isinstance(one, Mapping) and one.keys() == {"config", "frozen"} for one in branches):
        raise ZooError("A fusion gets its branches when it is created, and keeps them. With weights, leave them out.")
    built = [(build(ModelConfig.parse(one["config"], "A branch")), one["frozen"]) for one in branches]
    return fused_encoder(spec, built, width, demographics)


def fused_encoder(spec: InputSpec, models: Sequence[tuple[Model, bool]], width: int, demographics: bool) -> Fusion:
    """The models, each frozen or not, become part of it. Their InputSpecs are those that `fused_spec` gave."""
    branches = [ModelBranch(model, spec, width, frozen) for model, frozen in models]
    encoder = Fusion(branches, Metadata(width, HIDE_METADATA) if demographics else None)
    encoder.covariates = CovariateTokens(spec.covariates, width) if spec.covariates else None
    return encoder


def fused_spec(own: Sequence[InputSpec], demographics: bool, anchored: bool) -> tuple[InputSpec, list[InputSpec]]:
    """The InputSpec of a fusion, and that of each branch with the number of its windows.

    The fused window holds every branch's. It is cleaned as the widest branch's is, which then needs no other input.
    A shorter branch covers it with several windows, or if `anchored` reads the one at the anchor.
    """
    widest = max(own, key=lambda spec: (spec.lead_count, spec.seconds))
    window = InputSpec(
        fs=widest.fs,
        before=max(spec.before for spec in own),
        after=max(spec.after for spec in own),
        filters=widest.filters,
        normalize=widest.normalize,
        leads=tuple(dict.fromkeys(lead for spec in (widest, *own) for lead in spec.leads)),
        windows=1,
    )
    counted = []
    for spec in own:
        covering = min(math.ceil(window.seconds / spec.seconds - UNCOVERED_SHARE), MOST_WINDOWS)
        counted.append(spec.model_copy(update={"windows": 1 if anchored else covering, "covariates": ()}))
    further = [spec for spec in counted if spec.model_copy(update={"demographics": False}) != window]
    changes = {
        "branches": tuple(dict.fromkeys(further)),
        "demographics": demographics or any(spec.demographics for spec in own),
        "windows": max(spec.windows for spec in own),
    }
    return window.model_copy(update=changes), counted
