"""Examples a second through `zoo run`, against a bare loop and against a per-example Dataset."""

import sys
import time
from collections.abc import Callable, Iterable
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import pywt
import torch
from pyts.image import RecurrencePlot
from torch import Tensor, nn
from torch.nn import functional
from torch.utils.data import DataLoader, Dataset, RandomSampler

from benchmarks.gpu import through_zoo
from benchmarks.timing import medians, report
from zoo import environment
from zoo.inputs.examples import Examples
from zoo.training.loop.optimisers import make_optimizer
from zoo.training.objectives import Labels
from zoo.training.recipes import preflight
from zoo.training.recipes.files import read_recipes
from zoo.training.recipes.schema import Recipe

STEPS, USUAL_STEPS, ROUNDS, CORES = 100, 15, 3, 2


def loop(model: nn.Module, batches: Iterable[tuple[Any, Tensor]], recipe: Recipe, threads: int) -> float:
    """The same optimiser and clipping as the recipe. Timing starts once the first batch has arrived."""
    parameters = list(model.train().parameters())
    optimizer, count, start = make_optimizer(parameters, recipe.train.optimizer, 1), 0, 0.0
    with environment.threads(threads):
        for batch, labels in batches:
            start = start or time.perf_counter()
            optimizer.zero_grad()
            functional.cross_entropy(model(batch), labels).backward()
            nn.utils.clip_grad_norm_(parameters, recipe.train.optimizer.clip or np.inf)
            optimizer.step()
            count += len(labels)
        return count / (time.perf_counter() - start)


class OneByOne(Dataset[tuple[Tensor, int]]):
    """The usual way: windows cut beforehand, each drawn by a library and resized to the network's input."""

    def __init__(self, examples: Examples, draw: Callable[[np.ndarray], np.ndarray], size: tuple[int, ...]) -> None:
        self.windows, self.labels = examples.batch(np.arange(4096)).signal[:, 0].numpy(), examples.split.label
        self.draw, self.size = draw, size

    def __len__(self) -> int:
        return len(self.windows)

    def __getitem__(self, index: int) -> tuple[Tensor, int]:
        image = torch.from_numpy(self.draw(self.windows[index])).float()[None, None]
        return functional.interpolate(image, self.size, mode="bilinear", antialias=True)[0], self.labels[index]


def the_usual_way(model: Any, examples: Examples, recipe: Recipe, draw: Callable[[np.ndarray], np.ndarray]) -> float:
    """At its best number of workers and threads."""
    dataset = OneByOne(examples, draw, model.encoder.transform(model.example_batch(1).signal).shape[2:])
    network, rates = nn.Sequential(model.encoder.network, model.head.classifier), []
    for workers, threads in ((0, 2), (1, 1), (1, 2), (2, 1), (2, 2)):
        sampler = RandomSampler(dataset, num_samples=USUAL_STEPS * recipe.train.batch_size)
        loader = DataLoader(dataset, recipe.train.batch_size, sampler=sampler, num_workers=workers)
        rates.append(loop(network, loader, recipe, threads))
    return max(rates)


DRAW: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "rp_alexnet_stage2": lambda window: RecurrencePlot().transform(window[None])[0],
    "cwt_cnn": lambda window: np.abs(pywt.cwt(window, np.linspace(1, 32, 16), "morl")[0]),
}


def main() -> None:
    environment.keep_freed_memory()  # for the rivals too
    rows = []
    for name in sys.argv[1:] or ("resnet1d", "rp_alexnet_stage2", "cwt_cnn", "fusion_transformer"):
        overrides = ["task=benchmark_beats", f"train.steps={STEPS}", f"machine.threads={CORES}"]
        (recipe,) = read_recipes(f"cpu/{name}", overrides)
        task = preflight.make_task(recipe)
        model = preflight.make_model(recipe, task)
        objective = Labels(model, task, task.split("train"), recipe.train, (0,))
        examples, drawn = objective.examples, map(objective.batch, range(STEPS))
        in_memory = [(batch, targets.labels) for batch, (targets,) in drawn]
        loop(model, islice(in_memory, 10), recipe, CORES)
        ours, bare = medians([partial(through_zoo, recipe), partial(loop, model, in_memory, recipe, CORES)], ROUNDS)
        rows.append(
            (
                f"`{name}`",
                f"{ours:,.0f} a second; bare loop {bare:,.0f}",
                f"{ours / bare:.0%}",
                "90%",
                ours >= 0.9 * bare,
            )
        )
        if name in DRAW:
            usual = the_usual_way(model, examples, recipe, DRAW[name])
            rows.append(
                (
                    f"`{name}`",
                    f"{ours:,.0f} a second; per-example Dataset {usual:,.0f}",
                    f"{ours / usual:.1f}×",
                    "2×",
                    ours >= 2 * usual,
                )
            )
    report(rows)


if __name__ == "__main__":
    main()
