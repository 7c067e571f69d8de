"""`zoo.run`: every run of some recipes, one after another or side by side."""

import sys
import traceback
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from lightning.pytorch import Callback

from zoo.environment import keep_freed_memory
from zoo.errors import ZooError
from zoo.models.user_code import import_user_code
from zoo.scoring.results import Result
from zoo.training.cluster.deadline import Deadline, OutOfTime, requeueing_when_warned
from zoo.training.cluster.jobs import job_count, share_of
from zoo.training.cluster.launch import is_main_process, launched, process_count, say, started_processes
from zoo.training.cluster.processes import side_by_side
from zoo.training.digests import scored_inputs
from zoo.training.folder import RunFolder
from zoo.training.loop.trainer import Callbacks
from zoo.training.recipes import preflight
from zoo.training.recipes.files import Overrides, read_recipes
from zoo.training.recipes.schema import Recipe
from zoo.training.report.folder import pool_folds
from zoo.training.run import finished_result, train_and_save

RecipeSource = str | Path | Mapping[str, Any]
Outcomes = Iterator[tuple[RunFolder, Result | Exception]]
"""Of each run that finishes or fails. One that stops in time has none."""
FAILED, STOPPED = 3, 4
"""A job's exit statuses."""


class RunsFailed(ZooError):
    """Some runs of a sweep failed. `results` has those of the others."""

    results: list[Result]


class _Options(NamedTuple):
    """What all the runs of a sweep share."""

    overwrite: bool
    deadline: Deadline
    callbacks: Callbacks
    jobs: int = 1


def run(
    recipe: RecipeSource | Sequence[RecipeSource],
    overrides: Overrides = (),
    *,
    out: str | Path | None = None,
    overwrite: bool = False,
    shard: tuple[int, int] = (1, 1),
    jobs: int | str = 1,
    max_minutes: float | None = None,
    callbacks: Sequence[Callback] = (),
) -> list[Result]:
    """Train and score every run of the recipes, skipping finished runs and resuming unfinished ones.

    A run that fails does not stop the others: the error is raised once they are done.

    Args:
        recipe: A YAML file, a bundled recipe's name or a mapping; or a list of them.
        overrides: Settings that win over the recipe's, such as ["train.steps=500"] or {"train.steps": 500}.
        out: The folder for results and weights. By default, `runs/` and the first recipe's name.
        overwrite: Replace runs of the same name, each once its new run is whole.
        shard: (2, 4) does the second of four shares of the runs.
        jobs: How many runs go side by side on the device, or "auto". Each is a process, which imports your script:
            call this under `if __name__ == "__main__":`.
        max_minutes: Stop by then, at checkpoints. The same call goes on from them.
        callbacks: Lightning's, for every stage of every run. If they change a run, give it a `variant` name.

    Returns:
        A Result for each finished run: its Scores, with its recipe, cost and hardware.

    Example:
        >>> (result,) = zoo.run({"task": "synthetic", "model": "cnn11_2s"}, ["train.steps=5"], out="runs/first")
        >>> result.name, result.steps
        ('cnn11_2s', 5)
    """
    deadline = Deadline.after(max_minutes)
    sources = [recipe] if isinstance(recipe, str | Path | Mapping) else list(recipe)
    if not sources:
        raise ZooError("No recipe was given. Try recipes/quickstart.yaml.")
    if not 1 <= shard[0] <= shard[1]:
        raise ZooError(f"There is no shard {shard[0]} of {shard[1]}. Count from 1, as in 1/4.")
    if overwrite and deadline.is_set:
        raise ZooError("With --overwrite, a sweep that stops in time would never finish. Choose a new --out instead.")
    out = Path(out or default_out(sources[0]))
    recipes = _distinct([run for source in sources for run in read_recipes(source, overrides)])
    for one in recipes:
        import_user_code(one.imports)
    with launched([one.machine for one in recipes]), requeueing_when_warned():
        folders = [RunFolder(out, one) for one in recipes[shard[0] - 1 :: shard[1]]]
        return _run_all(folders, jobs, _Options(overwrite, deadline, Callbacks(callbacks)))


def _run_all(folders: Sequence[RunFolder], jobs: int | str, options: _Options) -> list[Result]:
    kept = () if options.overwrite else folders
    finished = {folder: result for folder in kept if (result := finished_result(folder, options.callbacks))}
    pending = [folder for folder in folders if folder not in finished]
    count = job_count(jobs, [folder.recipe.machine for folder in pending])
    preflight.check([folder.recipe for folder in pending])
    for folder in finished:
        say(f"{folder.recipe.stem}: already finished")

    in_time, failed = _while_there_is_time(pending, options.deadline), {}
    outcomes = _as_jobs(in_time, options, count) if count > 1 else _in_turn(in_time, options)
    for folder, outcome in outcomes:
        if isinstance(outcome, Result):
            finished[folder] = outcome
        elif len(folders) == 1 or process_count(folder.recipe.machine) > 1:  # its other processes cannot go on
            raise outcome
        else:
            failed[folder.recipe.stem] = outcome
            if count == 1:
                _report(folder, outcome)

    results = [finished[folder] for folder in folders if folder in finished]
    if results and is_main_process():
        for pooled in pool_folds(results, folders[0].out, options.overwrite):
            say(f"The folds are pooled in {pooled}")
    if len(results) + len(failed) < len(folders):
        say(f"Stopped in time, with {len(results)} of {len(folders)} run(s) finished. The same command goes on.")
    if failed:
        causes = "".join(f"\n{stem}: {cause}" for stem, cause in failed.items())
        error = RunsFailed(f"{len(failed)} of {len(folders)} runs failed. The same command tries them again.{causes}")
        error.results = results
        raise error from next(iter(failed.values()))
    return results


def _while_there_is_time(folders: Sequence[RunFolder], deadline: Deadline) -> Iterator[RunFolder]:
    """The first always starts, so that every call gets further."""
    for number, folder in enumerate(folders):
        if number and deadline.is_within(0, started_processes(folder.recipe.machine)):
            return
        yield folder


def _in_turn(folders: Iterator[RunFolder], options: _Options) -> Outcomes:
    for folder in folders:
        try:
            yield folder, _run_one(folder, options)
        except OutOfTime:
            return
        except Exception as error:
            traceback.clear_frames(error.__traceback__)  # or its model would stay on the device
            yield folder, error


def _as_jobs(folders: Iterator[RunFolder], options: _Options, count: int) -> Outcomes:
    job = partial(_job, options=options._replace(jobs=count))
    for folder, status in side_by_side(job, folders, count):
        if status == 0 and (result := folder.stored_result()):
            yield folder, result
        elif status == FAILED:
            yield folder, ZooError("See its error above.")
        elif status != STOPPED:
            yield folder, ZooError(f"Its process ended with status {status}. If memory ran out, ask for fewer jobs.")


def _job(folder: RunFolder, options: _Options) -> None:
    recipe = folder.recipe.model_copy(update={"machine": share_of(folder.recipe.machine, options.jobs)})
    keep_freed_memory()
    try:
        import_user_code(recipe.imports)
        with launched([recipe.machine]):
            _run_one(RunFolder(folder.out, recipe), options)
    except OutOfTime:
        sys.exit(STOPPED)
    except Exception as error:
        _report(folder, error)
        sys.exit(FAILED)


def _run_one(folder: RunFolder, options: _Options) -> Result:
    work = "resuming from its last checkpoint" if folder.resumes() and not options.overwrite else "training"
    say(f"{folder.recipe.stem}: {work}")
    task = preflight.make_task(folder.recipe)
    result = train_and_save(folder, task, scored_inputs(folder.recipe, task), *options)
    assert result is not None
    return result


def _report(folder: RunFolder, error: Exception) -> None:
    """A fault in the user's own model, or in the zoo, needs its traceback."""
    details = error if isinstance(error, ZooError) else "".join(traceback.format_exception(error))
    print(f"{folder.recipe.stem} failed: {details}", file=sys.stderr, flush=True)


def default_out(recipe: RecipeSource) -> Path:
    return Path("runs") / ("run" if isinstance(recipe, Mapping) else Path(recipe).stem)


def _distinct(recipes: Sequence[Recipe]) -> list[Recipe]:
    by_stem: dict[str, Recipe] = {}
    for recipe in recipes:
        if by_stem.setdefault(recipe.stem, recipe).digest() != recipe.digest():
            raise ZooError(f"Two different runs would both be saved as {recipe.stem}. Give one a `variant` name.")
    return list(by_stem.values())
