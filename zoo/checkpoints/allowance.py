"""Building the model that a stranger's file describes, within the memory and time that its tensors justify."""

from collections.abc import Mapping
from typing import Any

import torch
from torch import Tensor
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves, tree_map_only

from zoo.errors import ZooError
from zoo.models import Model, ModelConfig, build

FREE_VALUES, VALUES_PER_STORED = 1 << 24, 8
FREE_CALLS, CALLS_PER_TENSOR = 2000, 200


class _Allowance(TorchDispatchMode):
    """Works out the size of each operation's result on the meta device, before any memory is taken for it."""

    def __init__(self, tensors: Mapping[str, Tensor], source: object) -> None:
        super().__init__()
        self.source, self.stored = source, sum(tensor.numel() for tensor in tensors.values())
        self.values = FREE_VALUES + VALUES_PER_STORED * self.stored
        self.calls = FREE_CALLS + CALLS_PER_TENSOR * len(tensors)

    def __torch_dispatch__(self, operation: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        kwargs = kwargs or {}
        size = 0 if operation.is_view or operation._schema.is_mutable else _result_size(operation, args, kwargs)
        self.calls -= 1
        if size > self.values or self.calls < 0:
            raise ZooError(
                f"{self.source} describes a model far larger than its {self.stored:,} stored values. "
                "It is damaged or forged; get a fresh copy."
            )
        if not any(isinstance(leaf, Tensor) for leaf in tree_leaves(args)):  # made from nothing, as parameters are
            self.values -= size
        return operation(*args, **kwargs)


def _result_size(operation: Any, args: Any, kwargs: dict[str, Any]) -> int:
    args, kwargs = tree_map_only(Tensor, lambda tensor: tensor.to("meta"), (args, kwargs))
    if "device" in kwargs:
        kwargs |= {"device": torch.device("meta")}
    try:
        return sum(leaf.numel() for leaf in tree_leaves(operation(*args, **kwargs)) if isinstance(leaf, Tensor))
    except RuntimeError:  # its size depends on its input's values, or the real call is about to say what is wrong
        return 0


def build_within(config: ModelConfig, tensors: Mapping[str, Tensor], source: object) -> Model:
    """The model that a file describes, unless the description asks for far more than the file holds."""
    with _Allowance(tensors, source):
        return build(config)
