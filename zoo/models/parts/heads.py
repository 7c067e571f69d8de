"""Heads: from any encoder's tokens to one feature vector, and from that to class scores."""

from collections.abc import Callable
from functools import partial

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


class Head(nn.Module):
    """Only `classifier` depends on the classes."""

    def __init__(self, part: Part, tokens: int, features: int, classes: int) -> None:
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
        self.classifier: nn.Module = (
            call(CLASSICAL[name], name, arguments, features=features, classes=classes)
            if name in CLASSICAL
            else nn.Linear(features, classes)
        )

    def forward(self, tokens: Tensor) -> Tensor:
        return self.classifier(self.pool(tokens))
