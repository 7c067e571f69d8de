"""Each family's examples a second at full size: through `zoo run`, in a bare loop, and in one captured as a CUDA graph.

python -m benchmarks.gpu [MODEL...] [key=value...]
"""

import sys
import tempfile
import time
from collections.abc import Callable

import numpy as np
import torch
from torch.nn import functional

import zoo
from zoo import environment
from zoo.devices import device_title
from zoo.markdown import table
from zoo.tasks import Task, get_task
from zoo.training.cluster.launch import device_of
from zoo.training.objectives import Labels
from zoo.training.recipes import preflight
from zoo.training.recipes.files import read_recipes
from zoo.training.recipes.schema import Recipe

FAMILIES = ("rp_alexnet_stage2", "resnet1d", "lead_net", "cnn11_2s", "cwt_cnn", "fusion_transformer", "s4", "mlp")
STEPS, WARM_UP = 300, 5


@zoo.register_task
def benchmark_beats() -> Task:
    """All of DS1 to train on, and next to nothing to score."""
    whole = get_task("mitbih_aami")
    train = whole.split("train")
    records = {"train": train.records, "test": train.records}
    return Task(whole.labels, records, lambda name: train if name == "train" else train.take(np.arange(8)), False)


def through_zoo(recipe: Recipe) -> float:
    with tempfile.TemporaryDirectory() as out:
        (result,) = zoo.run(recipe.model_dump(), out=out)
    return result.steps * recipe.train.batch_size / result.train_seconds


def bare_step(recipe: Recipe, device: torch.device) -> Callable[[], None]:
    """One step of plain PyTorch with the recipe's clipping, on a batch that is on the device already."""
    task, is_gpu = preflight.make_task(recipe), device.type == "cuda"
    model = preflight.make_model(recipe, task)
    batch, (targets,) = Labels(model, task, task.split("train"), recipe.train, (0,)).batch(0)
    model, batch, labels = model.to(device).train(), batch.to(device), targets.labels.to(device)
    optimizer = torch.optim.AdamW(model.parameters(), recipe.train.optimizer.lr, fused=True, capturable=is_gpu)

    def step() -> None:
        optimizer.zero_grad()
        with torch.autocast(device.type, torch.bfloat16, enabled=is_gpu, cache_enabled=False):
            loss = functional.cross_entropy(model(batch), labels)
        loss.backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), recipe.train.optimizer.clip or torch.inf)
        optimizer.step()

    return step


def captured(step: Callable[[], None]) -> Callable[[], None]:
    """Capture needs its warm-up on a stream of its own."""
    stream, graph = torch.cuda.Stream(), torch.cuda.CUDAGraph()
    stream.wait_stream(torch.cuda.current_stream())
    with torch.cuda.stream(stream):
        for _ in range(WARM_UP):
            step()
    torch.cuda.current_stream().wait_stream(stream)
    with torch.cuda.graph(graph):
        step()
    return graph.replay


def rate(step: Callable[[], None], recipe: Recipe, device: torch.device) -> float:
    for count in (WARM_UP, recipe.train.steps or STEPS):
        start = time.perf_counter()
        for _ in range(count):
            step()
        torch.get_device_module(device).synchronize()
    return count * recipe.train.batch_size / (time.perf_counter() - start)


def row(recipe: Recipe, device: torch.device) -> list[str]:
    step = bare_step(recipe, device)
    eager, ours = rate(step, recipe, device), through_zoo(recipe)  # the first has warmed the kernels for the second
    cells = [f"`{recipe.model}`", f"{ours:,.0f}", f"{eager:,.0f}"]
    if device.type != "cuda":
        return [*cells, "needs CUDA", ""]
    try:
        graphed = rate(captured(step), recipe, device)
    except RuntimeError as error:  # a step that waits for the host cannot be captured
        print(f"{recipe.model}: {error}", file=sys.stderr)
        return [*cells, "cannot be captured", ""]
    return [*cells, f"{graphed:,.0f}", f"{ours / graphed:.0%}"]


def main() -> None:
    environment.keep_freed_memory()
    names = [argument for argument in sys.argv[1:] if "=" not in argument]
    overrides = ["task=benchmark_beats", f"train.steps={STEPS}", "machine.wants_gpu=false"]
    overrides += [argument for argument in sys.argv[1:] if "=" in argument]
    recipes = [read_recipes("paper/leaderboard", [f"model={name}", *overrides])[0] for name in names or FAMILIES]
    device = device_of(recipes[0].machine)
    rows = [row(recipe, device) for recipe in recipes]
    print(f"Examples a second on {device_title(device)}, with torch {torch.__version__}\n")
    print(table(("Model", "`zoo run`", "Bare loop", "Captured loop", "Of the captured loop"), rows))


if __name__ == "__main__":
    main()
