"""What a model costs to run."""

import statistics
import time
from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import torch
from torch import nn
from torch.utils.flop_counter import FlopCounterMode

from zoo import environment
from zoo.catalog import published_name
from zoo.checkpoints.weights import load
from zoo.inputs.batch import Batch
from zoo.models import Model, ModelConfig, build
from zoo.models.parts.classical import Classical
from zoo.progress import progress_bar
from zoo.scoring.inference import BATCH_SIZE
from zoo.scoring.results import Result, read_result, result_files, update_result

HEAVY_SECONDS = 0.02
"""A model slower than this per example is timed on small batches."""
ROUNDS = 5


def count_parameters(model: nn.Module) -> int:
    return sum(parameter.numel() for parameter in model.parameters())


def count_flops(model: Model) -> int:
    """Of the matrix products and convolutions for one more example; a multiply-add is two."""

    def flops(size: int) -> int:
        # Fused kernels hide LSTMs and transformer layers from the counter: gradients and plain kernels avoid them.
        with (
            torch.enable_grad(),
            torch.backends.mkldnn.flags(enabled=False, allow_tf32=None),
            FlopCounterMode(display=False) as counter,
        ):
            model(model.example_batch(size))
        return counter.get_total_flops()

    model.eval()
    return flops(2) - flops(1) if model.spec.neighbours else flops(1)


def measure_speed(model: Model, seconds: float = 0.2) -> dict[str, float]:
    """Latency for one example, and throughput in batches, on one CPU thread."""
    with environment.threads(1):
        single = _median_seconds(model.cpu().eval(), model.example_batch(1), seconds)
        size = BATCH_SIZE if single < HEAVY_SECONDS else 2
        batched = _median_seconds(model, model.example_batch(size), seconds)
    return {"latency_ms": round(1000 * single, 3), "examples_per_second": round(size / batched, 1)}


@torch.no_grad()
def _median_seconds(model: Model, batch: Batch, budget: float) -> float:
    model(batch)
    times: list[float] = []
    while len(times) < 3 or sum(times) < budget:
        start = time.perf_counter()
        model(batch)
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def remeasure(folder: Path) -> Iterator[Result]:
    """Rewrite each result's speed, with its best of several rounds.

    A machine's speed drifts. Every round times every model, so that a slow spell cannot decide their order.
    """
    by_model: dict[str, dict[Path, Result]] = defaultdict(dict)
    for path in result_files(folder):
        result = read_result(path)
        by_model[ModelConfig.parse(result.config, path).model_dump_json()][path] = result

    speeds = defaultdict(list)
    with progress_bar("Timing", ROUNDS * len(by_model)) as advance:
        for _, (key, results) in product(range(ROUNDS), by_model.items()):
            # Built anew each round: a folder of paper-size models would not fit in memory together.
            model = next(filter(None, (_model_to_time(result, folder) for result in results.values())), None)
            if model is not None:
                speeds[key].append(measure_speed(model, seconds=0.05))
            advance(1)

    for key, rounds in speeds.items():
        best = {
            "latency_ms": min(speed["latency_ms"] for speed in rounds),
            "examples_per_second": max(speed["examples_per_second"] for speed in rounds),
        }
        for path, result in by_model[key].items():
            update_result(path, best)
            yield result.model_copy(update=best)


def _model_to_time(result: Result, folder: Path) -> Model | None:
    """A classical head's cost lies in its fitted tensors, so without its weights there is nothing to time."""
    config = ModelConfig.parse(result.config, result.path(folder))
    model = build(config)
    if not isinstance(model.head.classifier, Classical):
        return model
    candidates = (
        result.path(folder).with_suffix("") / "model.safetensors",
        folder.parent / "weights" / f"{published_name(result.model, result.task, result.variant)}.safetensors",
    )
    return next((one for one in map(load, filter(Path.is_file, candidates)) if one.config == config), None)
