"""Training a model under the common board's protocol: the trials that every row had, then the full run."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from zoo.errors import ZooError
from zoo.files import bundled
from zoo.scoring.ranking import Row, rank
from zoo.scoring.results import Result
from zoo.training import runner
from zoo.training.recipe import Recipe
from zoo.training.recipe_files import parse_overrides, read_recipes

RATE = "train.optimizer.lr"
TRIALS = ("fold=[0, 1]", "seed=0", f"grid.{RATE}=[7e-4, 2e-3, 6e-3]")
"""As in recipes/cpu/common_trials.yaml."""
TRIAL_SHARE = 0.1
"""Of the full run's steps."""
FIXED = ("task", "task_args", "fold", "splits", "model", "grid")
"""With any of these changed, a run would have no place on the board."""


def board_recipe(model: str, imports: Sequence[str] = ()) -> dict[str, Any]:
    bases = [str(bundled("recipes") / "base" / name) for name in ("cpu.yaml", "common.yaml")]
    return {"extends": bases, "model": model, "imports": list(imports)}


def trial_overrides(full: Recipe) -> list[str]:
    return [*TRIALS, f"train.steps={max(1, round(TRIAL_SHARE * (full.train.steps or 0)))}"]


def run_on_board(
    model: str, overrides: Sequence[str], imports: Sequence[str], out: Path, overwrite: bool = False
) -> tuple[list[Row], list[Result]]:
    """The trials, best first, and the full run of each seed. Overriding the learning rate skips the trials."""
    changes = parse_overrides(overrides)
    if fixed := [key for key in FIXED if key in changes]:
        raise ZooError(f"The board's protocol fixes `{fixed[0]}`. Leave it out, or use `zoo run` for other runs.")
    recipe, trials = board_recipe(model, imports), []
    full = read_recipes(recipe, overrides)[0]
    if "lr" not in changes.get("train", {}).get("optimizer", {}):
        trials = rank(runner.run(recipe, [*overrides, *trial_overrides(full)], out=out, overwrite=overwrite))
        overrides = [*overrides, f"{RATE}={rate_of(trials[0])}"]
    return trials, runner.run(recipe, overrides, out=out, overwrite=overwrite)


def rate_of(row: Row) -> float:
    return row.results[0].recipe["train"]["optimizer"]["lr"]


def departures(result: Result) -> list[str]:
    """The settings in which a run differs from what every row of the board shares."""
    (protocol,) = read_recipes(board_recipe(result.model))
    run = Recipe.parse(result.recipe, result.name)
    shared = ("steps", "batch_size", "resample", "augment")
    changed = [f"train.{key}" for key in shared if getattr(run.train, key) != getattr(protocol.train, key)]
    return changed + [key for key in ("stages", "init", "leads") if getattr(run, key)]
