"""The CPU time that `lead_net` and `xresnet1d101` need, from scratch, to reach the latter's final score on fold 9.

Each budget is a run of its own, since a model scores best only once its learning rate has decayed. Two run at a time,
on a thread each, and fold 10 is not scored. Linux only.
"""

import tempfile
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import Any, NamedTuple

import zoo
from benchmarks.timing import quickest_precision, report
from zoo import environment
from zoo.markdown import table
from zoo.training.recipes.files import read_recipes

OURS, RIVAL, MOST_SHARE = "lead_net", "xresnet1d101", 0.2
MUON = read_recipes(f"cpu/tasks/{OURS}")[0].train.optimizer.model_dump()


class Run(NamedTuple):
    model: str
    settings: str
    minutes: float
    auroc: float


def as_in_the_paper(epochs: int) -> dict[str, Any]:
    """Without validation along the way, which would count as its time."""
    train = {"epochs": epochs, "validation": 0, "validate_every": None}
    return {"extends": f"paper/{RIVAL}.yaml", "variant": f"paper_{epochs}_epochs", "train": train}


def with_muon(model: str, steps: int) -> dict[str, Any]:
    """The board's protocol, with the optimiser that `lead_net` is pretrained with; and for it, those 5 s windows."""
    return {
        "extends": ["base/cpu.yaml", "base/ptbxl.yaml"],
        "model": model,
        "variant": f"muon_{steps}_steps",
        "spec": {"before": 2.5, "after": 2.5} if model == OURS else {},
        "train": {"steps": steps, "optimizer": MUON},
    }


RECIPES = (
    as_in_the_paper(50),  # sets the score to reach
    with_muon(RIVAL, 4000),
    as_in_the_paper(25),
    with_muon(RIVAL, 2000),
    *(with_muon(OURS, steps) for steps in (2000, 1000, 500)),
)
"""The longest first, so that both cores stay busy."""


def train(recipe: dict[str, Any], out: str) -> Run:
    environment.keep_freed_memory()
    machine = "machine={device: cpu, devices: 1, threads: 1, wants_gpu: false}"
    (result,) = zoo.run(recipe, ["splits=[val]", f"train.precision={quickest_precision()}", machine], out=out)
    return Run(result.model, recipe["variant"], result.train_seconds / 60, result.summary("val")["auroc"])


def least_minutes(runs: Sequence[Run], model: str, auroc: float) -> float:
    return min((run.minutes for run in runs if run.model == model and run.auroc >= auroc), default=float("inf"))


def main() -> None:
    with tempfile.TemporaryDirectory() as out, ProcessPoolExecutor(2, get_context("spawn")) as pool:
        runs = list(pool.map(partial(train, out=out), RECIPES))
    rows = [(run.model, run.settings, f"{run.minutes:.1f}", f"{run.auroc:.2f}") for run in runs]
    print(table(("Model", "Settings", "CPU-minutes", "Fold 9"), rows), end="\n\n")

    goal = runs[0].auroc
    ours, rival = (least_minutes(runs, model, goal) for model in (OURS, RIVAL))
    measured, share = f"`{OURS}` {ours:.1f} min; `{RIVAL}` {rival:.1f} min", ours / rival
    report([(f"Reaching {goal:.2f} on fold 9", measured, f"{share:.2f}×", f"{MOST_SHARE}×", share <= MOST_SHARE)])


if __name__ == "__main__":
    main()
