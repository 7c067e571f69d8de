"""Training examples cut a second with `augment.rate`, here and in another checkout.

Usage: python -m benchmarks.supply OTHER_CHECKOUT
"""

import inspect
import json
import statistics
import sys
import time
from functools import partial
from importlib import import_module
from itertools import pairwise, product
from pathlib import Path
from typing import Any

MODELS = ("cnn11_5s", "light_cnn", "resnet1d", "cnn_svm")
BATCHES, ROUNDS, WORKERS, TARGET = 40, 3, 2, 4
WORKER_BATCHES = 720


def measure() -> dict[str, dict[str, float]]:
    """Each model's window length and examples a second. It must run in every release of the package."""
    from zoo.inputs.examples import Examples
    from zoo.models import configure
    from zoo.tasks import get_task
    from zoo.training.batches import TrainingBatches
    from zoo.training.recipe import Train

    import_module("zoo.training.environment").keep_freed_memory()  # by its oldest name
    task = get_task("mitbih_aami")
    split = task.split("train")
    settings = Train.parse({"steps": BATCHES + 1, "augment": {"gain": 1.3, "shift": 0.02, "rate": 1.15}}, "benchmark")
    rates = {}
    for name in MODELS:
        spec = configure(name).spec
        batches = TrainingBatches(Examples.of_task(task, split, spec, training=True), settings, (0,))
        for _ in batches.stream():  # maps the records' pages, as the first steps of a run do
            pass
        ends = [time.thread_time() for _ in batches.stream()]
        seconds = statistics.median(later - earlier for earlier, later in pairwise(ends))
        rates[name] = {"length": spec.length, "one thread": settings.batch_size / seconds}
        if Path(inspect.getfile(TrainingBatches)).with_name("prefetch.py").is_file():
            rates[name][f"{WORKERS} workers"] = settings.batch_size * batches_from_workers(batches)
    return rates


def batches_from_workers(batches: Any) -> float:
    """A second, once the workers have started."""
    from zoo.training.prefetch import prefetched

    batches.steps = WORKER_BATCHES
    ends = [time.perf_counter() for _ in prefetched(batches, 0, 0, 1, WORKERS, pin=False)][WORKER_BATCHES // 3 :]
    return (len(ends) - 1) / (ends[-1] - ends[0])


def main(other: Path) -> None:
    from benchmarks.timing import child, report

    in_checkout = partial(child, "-P", __file__, "--measure", OMP_NUM_THREADS="1")
    checkouts = (Path(__file__).resolve().parents[1], other.resolve())
    rounds = [[json.loads(in_checkout(PYTHONPATH=str(path))[2]) for path in checkouts] for _ in range(ROUNDS)]
    rows = []
    for name, way in product(MODELS, ("one thread", f"{WORKERS} workers")):
        ours = statistics.median(here[name][way] for here, _ in rounds)
        theirs = statistics.median(there[name]["one thread"] for _, there in rounds)
        work = f"`{name}`, {rounds[0][0][name]['length']:,} samples, {way}"
        measured = f"{ours:,.0f} a second; the other checkout {theirs:,.0f}"
        rows.append((work, measured, f"{ours / theirs:.1f}×", f"{TARGET}×", ours >= TARGET * theirs))
    report(rows)


if __name__ == "__main__":
    if sys.argv[1:] == ["--measure"]:
        print(json.dumps(measure()))
    elif len(sys.argv) == 2 and (Path(sys.argv[1]) / "zoo").is_dir():
        main(Path(sys.argv[1]))
    else:
        sys.exit("Give the folder of another checkout to compare with, as made by: git worktree add FOLDER COMMIT")
