"""Training at PTB-XL's size: its rate against a bare loop, its memory, and `zoo finetune` on files. Linux only."""

import csv
import tempfile
import time
from functools import partial
from itertools import islice
from pathlib import Path

import torch
from torch import nn

import zoo
from benchmarks.timing import child, medians, quickest_precision, report
from zoo import environment
from zoo.records.databases import get_database
from zoo.training.cluster.deadline import Deadline
from zoo.training.loop.module import Stage
from zoo.training.loop.optimisers import make_optimizer
from zoo.training.loop.trainer import Callbacks, fit_stage
from zoo.training.objectives import Statements
from zoo.training.recipes import preflight
from zoo.training.recipes.files import read_recipes
from zoo.training.recipes.schema import Recipe

STEPS, WARM_UP, FILES, MOST_MB = 200, 10, 1000, 3000
PRECISION = quickest_precision()
HAS_BFLOAT16 = PRECISION == "bf16-mixed"
RECIPE, SHORT = "cpu/tasks/lead_net", [f"train.steps={STEPS}", f"train.precision={PRECISION}", "splits=[val]"]
MODELS = ("lead_net", "strip_net")
Line = tuple[str, str, str, str, bool]


def make_stage(recipe: Recipe) -> Stage:
    task = preflight.make_task(recipe)
    objective = Statements(preflight.make_model(recipe, task), task, task.split("train"), recipe.train, (0, 0))
    return Stage(objective, recipe.machine, 0, [], 0.0)


def bare_seconds(recipe: Recipe) -> float:
    """The same losses, optimiser and clipping, on batches that are already in memory."""
    stage = make_stage(recipe)
    batches, parameters = list(map(stage.objective.batch, range(WARM_UP))), list(stage.parameters())
    optimizer = make_optimizer(
        parameters, recipe.train.optimizer, 1, HAS_BFLOAT16, set(stage.model.encoder.parameters())
    )
    for step in range(-WARM_UP, STEPS):
        if step == 0:
            start = time.perf_counter()
        with torch.autocast("cpu", torch.bfloat16, enabled=HAS_BFLOAT16):
            losses = stage.objective.losses(*batches[step % WARM_UP])
        optimizer.zero_grad()
        torch.stack(list(losses.values())).sum().backward()
        nn.utils.clip_grad_norm_(parameters, recipe.train.optimizer.clip or torch.inf)
        optimizer.step()
    return time.perf_counter() - start


def zoo_seconds(recipe: Recipe) -> float:
    stage = make_stage(recipe)
    fit_stage(stage, recipe, None, Deadline(), Callbacks())
    return stage.seconds


def training_rate() -> Line:
    (recipe,) = read_recipes(RECIPE, SHORT)
    with environment.threads(1):
        ours, bare = medians([partial(zoo_seconds, recipe), partial(bare_seconds, recipe)], rounds=3)
    rate, share = STEPS * recipe.train.batch_size / ours, bare / ours
    return "Training `lead_net`", f"{rate:,.0f} a second", f"{share:.0%} of the bare loop", "85%", share >= 0.85


def memory(work: str, *arguments: object) -> Line:
    seconds, megabytes, _ = child("-m", "zoo", "run", *arguments)
    return work, f"{seconds:.0f} s", f"{megabytes:,.0f} MB", f"{MOST_MB:,} MB", megabytes <= MOST_MB


def write_manifest(path: Path) -> None:
    """PTB-XL's first files, each labelled by whether it is normal."""
    database, task = get_database("ptbxl"), zoo.get_task("ptbxl")
    split = task.split("train")
    with path.open("w", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(["file", "label", "patient"])
        for record, labels in islice(zip(split.records, split.label, strict=True), FILES):
            header = database.folder() / database.file(record.name, "hea")
            rows.writerow([header, "normal" if labels[task.labels.index("NORM")] else "other", record.person])


def fine_tuning(scratch: Path) -> Line:
    write_manifest(manifest := scratch / "manifest.csv")
    command = partial(child, "-m", "zoo", "finetune", "--leads", "all")
    ours, rival = (
        command(name, manifest, "--out", scratch / name, ZOO_CACHE=str(scratch / f"{name}-cache"))[0] for name in MODELS
    )
    measured = f"`lead_net` {ours:.0f} s; `strip_net` {rival:.0f} s"
    return f"`zoo finetune` on {FILES:,} files", measured, f"{ours / rival:.2f}×", "0.5×", ours <= rival / 2


def main() -> None:
    environment.keep_freed_memory()
    frozen = ["base/frozen", "task=ptbxl", "task_args.labels=all", "leads=12", "splits=[val]"]
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        # A child's peak counts this process's size at the fork, so the children go first.
        lines = [memory("Training `lead_net`, memory", RECIPE, *SHORT, "--out", scratch / "memory")]
        for name in MODELS:
            model = [f"model={name}", f"init={name}.general"]
            lines.append(memory(f"Frozen `{name}`, memory", *frozen, *model, "--out", scratch / "memory"))
        report([*lines, fine_tuning(scratch), training_rate()])


if __name__ == "__main__":
    main()
