"""Two-thread training on two cores, idle and beside one busy process, with and without yielding. Linux only."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial

import torch
from torch.nn import functional

from benchmarks.timing import medians, report
from zoo import environment
from zoo.inputs.examples import Examples
from zoo.spinning import WATCH_SECONDS, yielding_when_crowded
from zoo.training import preflight
from zoo.training.batches import TrainingBatches
from zoo.training.optimisation import make_optimizer
from zoo.training.recipe_files import read_recipes

CORES, SECONDS, ROUNDS = 2, 0.7, 3
RECIPES = {"mlp": "quickstart", "resnet1d": "quickstart", "rp_alexnet_stage2": "cpu/rp_alexnet_stage2"}


def training_step(name: str) -> Callable[[], None]:
    (recipe,) = read_recipes(RECIPES[name], [f"model={name}", "task=synthetic", "train.steps=1000000"])
    task = preflight.make_task(recipe)
    model = preflight.make_model(recipe, task)
    batches = TrainingBatches(Examples.of_task(task, task.split("train"), model.spec), recipe.train, (0,)).stream()
    optimizer = make_optimizer(list(model.parameters()), recipe.train.optimizer, 1)

    def step() -> None:
        batch, labels = next(batches)
        optimizer.zero_grad()
        functional.cross_entropy(model(batch), labels).backward()
        optimizer.step()

    return step


def repeat(step: Callable[[], None], seconds: float) -> float:
    start, steps = time.perf_counter(), 0
    while (elapsed := time.perf_counter() - start) < seconds:
        step()
        steps += 1
    return steps / elapsed


def steps_a_second(step: Callable[[], None], yields: bool) -> float:
    with yielding_when_crowded(CORES) if yields else nullcontext():
        repeat(step, 1.2 * WATCH_SECONDS)
        return repeat(step, SECONDS)


@contextmanager
def busy_process() -> Iterator[None]:
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as process:
        try:
            yield
        finally:
            process.kill()


def main() -> None:
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:CORES])
    environment.keep_freed_memory()
    torch.set_num_threads(CORES)
    rows = []
    for name in RECIPES:
        step = training_step(name)
        rivals = [partial(steps_a_second, step, yields) for yields in (True, False)]
        idle, plain_idle = medians(rivals, ROUNDS)
        with busy_process():
            busy, plain_busy = medians(rivals, ROUNDS)
        when_idle = f"{idle:.1f} steps a second; without yielding {plain_idle:.1f}"
        when_busy = f"{busy:.1f} steps a second; without yielding {plain_busy:.1f}"
        slower = f"{idle / busy:.1f}× slower; without yielding {plain_idle / plain_busy:.1f}×"
        rows.append((f"`{name}`, idle", when_idle, f"{idle / plain_idle:.0%}", "90%", idle >= 0.9 * plain_idle))
        rows.append((f"`{name}`, busy", when_busy, slower, "2×", idle <= 2 * busy))
    report(rows)


if __name__ == "__main__":
    main()
