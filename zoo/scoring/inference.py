"""Running a model over many examples."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np
import torch
from torch import Tensor, distributed

from zoo.inputs.batch import Batch
from zoo.inputs.examples import Examples
from zoo.models import Model

BATCH_SIZE = 128
"""Small enough that a light model's activations stay in the processor's cache."""
NEIGHBOURS_PER_BATCH = 128
"""A batch's edges re-encode `2 × neighbours` beats, so its size is at least this many times `neighbours`."""
_is_shared = ContextVar("is_shared", default=False)


@contextmanager
def shared_inference(enabled: bool = True) -> Iterator[None]:
    """Within this, every process of the distributed group must make the same calls of `infer`."""
    token = _is_shared.set(enabled)
    try:
        yield
    finally:
        _is_shared.reset(token)


@contextmanager
def evaluating(*models: Model) -> Iterator[None]:
    """Without gradients. Each module gets its own mode back, since a caller may have frozen only some."""
    training = [module for model in models for module in model.modules() if module.training]
    for module in training:
        module.training = False
    try:
        with torch.no_grad():
            yield
    finally:
        for module in training:
            module.training = True


def infer(
    model: Model,
    examples: Examples,
    compute: Callable[[Batch], Tensor] | None = None,
    chosen: np.ndarray | None = None,
    progress: Callable[[int], object] | None = None,
) -> np.ndarray:
    """The logits (or `compute`'s output) of all examples or the `chosen` ones, in order.

    Under `shared_inference`, a group's processes share out whole batches, so each example is computed once, and
    exactly as one process would. Otherwise a group is left alone: it may be the user's own.
    """
    chosen = np.arange(len(examples)) if chosen is None else chosen
    size = max(BATCH_SIZE, NEIGHBOURS_PER_BATCH * model.spec.neighbours)
    size = max(1, size // (model.passes * examples.most_windows))
    grouped = _is_shared.get() and distributed.is_available() and distributed.is_initialized()
    rank, world = (distributed.get_rank(), distributed.get_world_size()) if grouped else (0, 1)
    outputs = {}
    with evaluating(model):
        for start in range(0, len(chosen), size)[rank::world]:
            batch = examples.batch(chosen[start : start + size]).to(model.device)
            outputs[start] = (compute or model)(batch).float().cpu().numpy().copy()
            if progress:
                progress(len(batch) * world)
    if grouped:
        shares: list[Any] = [None] * world
        distributed.all_gather_object(shares, outputs)
        outputs = {start: output for share in shares for start, output in share.items()}
    return np.concatenate([outputs[start] for start in sorted(outputs)])


def mean_thresholds(models: Sequence[Model]) -> tuple[float, ...] | None:
    """The thresholds for the mean of these models' probabilities; None if none has any."""
    thresholds = [model.thresholds for model in models if model.thresholds]
    return tuple(np.mean(thresholds, axis=0).tolist()) if thresholds else None
