"""Training a model under a board's protocol: the trials that every row had, then the full run."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from zoo.errors import ZooError, unknown
from zoo.files import bundled
from zoo.leaderboard import common, twelve_leads
from zoo.models.registry import get_entry
from zoo.models.user_code import import_user_code
from zoo.scoring.ranking import Row, rank
from zoo.scoring.ranking.comparison import board_task
from zoo.scoring.results import Result, read_task_results
from zoo.training import sweep
from zoo.training.recipes.files import parse_overrides, read_recipes
from zoo.training.recipes.schema import Recipe

RATE = "train.optimizer.lr"
TRIAL_SHARE = 0.1
"""Of the full run's steps."""
FIXED = ("task", "task_args", "fold", "splits", "model", "grid")
"""With any of these changed, a run would have no place on the board."""


class Board(NamedTuple):
    protocol: str
    """A file of recipes/base."""
    for_trials: str
    """The override that keeps the test people out of the trials."""
    trial_split: str
    trial_data: str
    rates: tuple[float, ...]
    """As in the board's recipe of trials, in recipes/cpu."""
    ranked_rows: Callable[[Sequence[Result]], list[Row]]


BOARDS = {
    common.TASK: Board(
        "common.yaml", "fold=[0, 1]", "test", "folds of the training people", (7e-4, 2e-3, 6e-3), common.ranked_rows
    ),
    twelve_leads.TASK: Board(
        "ptbxl.yaml", "splits=[val]", "val", "fold 9", (2e-3, 6e-3, 2e-2), twelve_leads.ranked_rows
    ),
}


def get_board(task: str) -> Board:
    if task not in BOARDS:
        raise unknown("board", task, BOARDS)
    return BOARDS[task]


def board_recipe(model: str, imports: Sequence[str] = (), task: str = common.TASK) -> dict[str, Any]:
    bases = [str(bundled("recipes") / "base" / name) for name in ("cpu.yaml", get_board(task).protocol)]
    import_user_code(imports)
    entry = get_entry(model)
    recipe: dict[str, Any] = {"extends": bases, "model": model, "imports": list(imports)}
    if task == common.TASK and max(entry.spec.lead_count, entry.default_leads) > 1:
        recipe["leads"] = 1
    return recipe


def full_run(model: str, overrides: Sequence[str], imports: Sequence[str], task: str) -> Recipe:
    """That of the first seed. It reads no data, so a mistake in a name or an override shows at once."""
    changes = parse_overrides(overrides)
    if fixed := [key for key in FIXED if key in changes]:
        instead = f"pick a board with --task {' or '.join(BOARDS)}" if fixed[0] == "task" else "use `zoo run`"
        raise ZooError(f"The board's protocol fixes `{fixed[0]}`. Leave it out, or {instead} for other runs.")
    return read_recipes(board_recipe(model, imports, task), overrides)[0]


def published_rows(task: str) -> list[Row]:
    """Those of a board's main table."""
    return get_board(task).ranked_rows(read_task_results(bundled("results"), task))


def check_records(task: str, rows: Sequence[Row]) -> None:
    """Call it before any training, so that a copy of PTB-XL on which nothing can be ranked costs no time."""
    if task != twelve_leads.TASK or not rows:
        return
    if (here := len(board_task(task).records["test"])) != len(rows[0].records()):
        raise ZooError(
            f"The board was scored on {len(rows[0].records()):,} records, and fold 10 of your PTB-XL has {here:,}. "
            "Set ZOO_DATA to a folder with the whole of release 1.0.3, or to an empty one to download it."
        )


def trial_overrides(full: Recipe) -> list[str]:
    steps = max(1, round(TRIAL_SHARE * (full.train.steps or 0)))
    board = get_board(full.task)
    return [board.for_trials, "seed=0", f"grid.{RATE}={list(board.rates)}", f"train.steps={steps}"]


def run_on_board(
    full: Recipe, overrides: Sequence[str], out: Path, overwrite: bool = False
) -> tuple[list[Row], list[Result]]:
    """The trials, best first, and the full run of each seed. Overriding the learning rate skips the trials."""
    recipe, trials = board_recipe(full.model, full.imports, full.task), []
    if "lr" not in parse_overrides(overrides).get("train", {}).get("optimizer", {}):
        results = sweep.run(recipe, [*overrides, *trial_overrides(full)], out=out, overwrite=overwrite)
        trials = rank(results, get_board(full.task).trial_split)
        overrides = [*overrides, f"{RATE}={rate_of(trials[0])}"]
    return trials, sweep.run(recipe, overrides, out=out, overwrite=overwrite)


def rate_of(row: Row) -> float:
    return row.results[0].recipe["train"]["optimizer"]["lr"]


def departures(result: Result) -> list[str]:
    """The settings in which a run differs from what every row of the board shares."""
    (protocol,) = read_recipes(board_recipe(result.model, task=result.task))
    run = Recipe.parse(result.recipe, result.name)
    shared = ("steps", "batch_size", "accumulate", "resample", "augment", "prior_bias")
    changed = [f"train.{key}" for key in shared if getattr(run.train, key) != getattr(protocol.train, key)]
    return changed + [key for key in ("stages", "init", "leads") if getattr(run, key) != getattr(protocol, key)]
