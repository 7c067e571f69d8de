"""Heads: from any encoder's tokens to one feature vector, and from that to class scores."""

from collections.abc import Callable
from functools import partial

import torch
from torch import Tensor, nn

from zoo.errors import unknown
from zoo.models.parts.arguments import Part, call, name_and_arguments
from zoo.models.parts.classical import KNN, MLP, SVM
from zoo.models.parts.sequences import BLSTM, MeanPool, TransformerPool

CLASSICAL: dict[str, Callable[..., nn.Module]] = {
    "knn": KNN,
    "svm_linear": partial(SVM, kernel="linear"),
    "svm_poly": partial(SVM, kernel="poly"),
    "svm_rbf": partial(SVM, kernel="rbf"),
    "mlp": MLP,
}
HEADS = ("linear", "blstm", "transformer", *CLASSICAL)


class JoinLeads(nn.Module):
    """(B, leads, features) to (B, leads × features), so that each lead keeps its identity.

    A masked lead gets its usual features, moved by how far the example's other leads are from theirs. Before
    any training, that is the mean of the other leads.
    """

    usual: Tensor

    def __init__(self, leads: int, features: int, momentum: float = 0.05) -> None:
        super().__init__()
        self.momentum = momentum
        self.register_buffer("usual", torch.zeros(leads, features))

    def forward(self, features: Tensor, present: Tensor) -> Tensor:
        """`present` is (B, leads) booleans."""
        present = present.unsqueeze(2)
        deviations = torch.where(present, features - self.usual, 0)
        typical_deviation = deviations.sum(1, keepdim=True) / present.sum(1, keepdim=True).clamp(min=1)
        joined = torch.where(present, features, self.usual + typical_deviation).flatten(1)
        if self.training:
            self.usual += self.momentum * deviations.detach().sum(0) / present.sum(0).clamp(min=1)
        return joined


class Head(nn.Module):
    """`pool` serves each lead alone. Only `join` depends on the leads, and only `classifier` on the classes too."""

    def __init__(self, part: Part, tokens: int, features: int, classes: int, leads: int = 1, extra: int = 0) -> None:
        """`extra` is the width of the covariates, which follow the ECG's features into the classifier."""
        super().__init__()
        name, arguments = name_and_arguments(part, "head")
        if name not in HEADS:
            raise unknown("head", name, HEADS)
        self.pool: nn.Module = MeanPool()
        if name == "blstm":
            blstm = call(BLSTM, name, arguments, features=features)
            self.pool, features = nn.Sequential(blstm, MeanPool()), blstm.features
        elif name == "transformer":
            self.pool = call(TransformerPool, name, arguments, features=features, tokens=tokens)
            features = self.pool.weigh.in_features
        elif name == "linear":
            call(lambda: None, "the linear head", arguments)
        self.join = JoinLeads(leads, features) if leads > 1 else None
        self.features = features = leads * features
        self.classifier: nn.Module = (
            call(CLASSICAL[name], name, arguments, features=features + extra, classes=classes)
            if name in CLASSICAL
            else nn.Linear(features + extra, classes)
        )

    @property
    def linear(self) -> nn.Linear:
        """The layer that training fits. A classical head has one too, for training its encoder."""
        return next(layer for layer in self.classifier.modules() if isinstance(layer, nn.Linear))

    def forward(self, tokens: Tensor) -> Tensor:
        return self.classifier(self.pool(tokens))
