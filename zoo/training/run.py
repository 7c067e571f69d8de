"""`zoo.run`: recipes in; weights and results out."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from torch import distributed

from zoo import environment
from zoo.checkpoints.weights import save
from zoo.errors import ZooError
from zoo.models.user_code import import_user_code
from zoo.scoring.cost import count_flops, count_parameters, measure_speed
from zoo.scoring.evaluate import by_database, held_out_splits, predict_split, scores_of, without_seen_twins
from zoo.scoring.results import Result
from zoo.training.cluster.launch import is_main_process, launched, say, started_processes
from zoo.training.cluster.requeue import requeueing_when_warned
from zoo.training.data_identity import data_digest, data_has_changed
from zoo.training.folder import RunFolder
from zoo.training.overlap import trained_test_share
from zoo.training.provenance import has_extra_data
from zoo.training.recipes import preflight
from zoo.training.recipes.files import read_recipes
from zoo.training.recipes.schema import Recipe
from zoo.training.trained import on_machine, train

RecipeSource = str | Path | Mapping[str, Any]


def run(
    recipe: RecipeSource | Sequence[RecipeSource],
    overrides: Sequence[str] = (),
    *,
    out: str | Path | None = None,
    overwrite: bool = False,
    shard: tuple[int, int] = (1, 1),
) -> list[Result]:
    """Train and score every run of the recipes, skipping finished runs and resuming unfinished ones.

    Args:
        recipe: A YAML file, a bundled recipe's name or a mapping; or a list of them.
        overrides: Settings that win over the recipe's, such as "train.steps=500".
        out: The folder for results and weights. By default, `runs/` and the first recipe's name.
        overwrite: Replace runs of the same name.
        shard: (2, 4) does the second of four shares of the runs.

    Returns:
        A Result for each run: its Scores, with its recipe, cost and hardware.

    Example:
        >>> (result,) = zoo.run({"task": "synthetic", "model": "cnn11_2s"}, ["train.steps=5"], out="runs/first")
        >>> result.name, result.steps
        ('cnn11_2s', 5)
    """
    sources = [recipe] if isinstance(recipe, str | Path | Mapping) else list(recipe)
    overrides = [overrides] if isinstance(overrides, str) else overrides
    if not sources:
        raise ZooError("No recipe was given. Try recipes/quickstart.yaml.")
    if not 1 <= shard[0] <= shard[1]:
        raise ZooError(f"There is no shard {shard[0]} of {shard[1]}. Count from 1, as in 1/4.")
    out = Path(out or default_out(sources[0]))
    recipes = _distinct([run for source in sources for run in read_recipes(source, overrides)])
    for one in recipes:
        import_user_code(one.imports)
    with launched([one.machine for one in recipes]), requeueing_when_warned():
        return _run_all([RunFolder(out, one) for one in recipes[shard[0] - 1 :: shard[1]]], overwrite)


def _run_all(folders: Sequence[RunFolder], overwrite: bool) -> list[Result]:
    finished = [None if overwrite else folder.finished() for folder in folders]
    for folder, result in zip(folders, finished, strict=True):
        if not overwrite:
            _check_data(folder, result)
    preflight.check([folder.recipe for folder, result in zip(folders, finished, strict=True) if not result])

    results = []
    for folder, result in zip(folders, finished, strict=True):
        work = "resuming from its last checkpoint" if folder.resumes() and not overwrite else "training"
        say(f"{folder.recipe.stem}: {'already finished' if result else work}")
        if not result:
            with claim(folder, overwrite), on_machine(folder.recipe.machine):
                result = _train_and_score(folder)
        results.append(result)
    return results


def default_out(recipe: RecipeSource) -> Path:
    return Path("runs") / ("run" if isinstance(recipe, Mapping) else Path(recipe).stem)


def _check_data(folder: RunFolder, result: Result | None) -> None:
    """Neither a result nor a checkpoint is reused once the data has changed."""
    if not (result or folder.resumes()):
        return
    task, splits = preflight.make_task(folder.recipe), folder.recipe.splits
    if data_has_changed(result, task, splits) if result else folder.began_on_other_data(data_digest(task, splits)):
        raise ZooError(f"The data has changed since {folder.path} was trained. Choose another --out, or --overwrite.")


def _distinct(recipes: Sequence[Recipe]) -> list[Recipe]:
    by_stem: dict[str, Recipe] = {}
    for recipe in recipes:
        if by_stem.setdefault(recipe.stem, recipe).digest() != recipe.digest():
            raise ZooError(f"Two different runs would both be saved as {recipe.stem}. Give one a `variant` name.")
    return list(by_stem.values())


@contextmanager
def claim(folder: RunFolder, overwrite: bool) -> Iterator[None]:
    """Keep a second `zoo run` out of this run's folder. The system frees the lock of a killed process."""
    if not is_main_process():
        yield
        return
    try:
        folder.path.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder.path / ".lock").acquire(blocking=False)
    except Timeout:
        raise ZooError(
            f"Another process is training {folder.path}. Wait for it, or split the sweep with --shard. "
            "To share one run among the tasks of srun or torchrun, set machine.devices and machine.nodes."
        ) from None
    except OSError as error:
        raise ZooError(f"Cannot write to {folder.path}: {error.strerror}. Choose another --out.") from error
    with lock:
        if not overwrite:
            folder.finished()  # another recipe may have claimed the name since this sweep began
        folder.start(overwrite)
        yield


def _train_and_score(folder: RunFolder) -> Result:
    recipe = folder.recipe
    task = preflight.make_task(recipe)
    model = preflight.make_model(recipe, task)
    task = without_seen_twins(task, model)
    training = task.split("train")
    overlap = trained_test_share(task, training, model.spec, recipe)
    if overlap:
        warnings.warn(
            f"Training windows reach {overlap:g}% of {task.name}'s test samples, which flatters its scores. "
            "Set train.augment.shift=0 and train.augment.rate=1, and keep the model's window within a strip.",
            stacklevel=2,
        )
    if is_main_process():
        folder.note_data(data_digest(task, recipe.splits))
    facts, history, trained_on = train(model, task, training, folder)

    say("Trained on {device} in precision {precision}, by {processes} process(es); scoring".format(**facts["hardware"]))
    provenance = model.provenance
    assert provenance is not None
    splits = held_out_splits(task, recipe.splits)
    predictions = {name: predict_split(model, task, name, show_progress=is_main_process()) for name in splits}
    scores = scores_of(model, task, predictions)
    model.provenance = provenance.model_copy(update={"scores": scores.rounded_summaries()})
    databases = {"train": by_database(trained_on)} | scores.databases
    model.cpu()
    result = Result(
        **dict(scores) | {"databases": databases, "synthetic": provenance.synthetic},
        records={split: sum(map(len, used.values())) for split, used in databases.items()},
        **facts | {"hardware": facts["hardware"] | environment.processor()},
        **measure_speed(model),
        seed=recipe.seed,
        variant=recipe.variant,
        fold=recipe.fold,
        patient_wise=task.patient_wise,
        extra_data=has_extra_data(provenance, task),
        recipe=recipe.model_dump(mode="json"),
        recipe_hash=recipe.digest(),
        data_digest=data_digest(task, recipe.splits, model.spec.leads),
        trained_test_share=overlap,
        config=model.config.model_dump(mode="json"),
        commit=environment.commit(),
        versions=environment.versions(),
        parameters=count_parameters(model),
        flops=count_flops(model),
    )
    if is_main_process():
        save(model, folder.weights)
        for name, predicted in predictions.items():
            predicted.write(folder.predictions(name))
        folder.finish(result, history, predictions)
    if started_processes(recipe.machine) > 1:
        distributed.barrier()
    return result
