"""`zoo.finetune` and `zoo.pretrain`, which train on the user's own ECGs, and the recipes behind them."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from zoo import catalog
from zoo.checkpoints.create import find_weights
from zoo.checkpoints.weights import FILE_NAME, load, read_weights
from zoo.errors import ZooError
from zoo.files import bundled
from zoo.models import MODELS, Model
from zoo.models.user_code import import_user_code
from zoo.records.leads import Leads
from zoo.scoring.results import Result
from zoo.tasks.own.options import Options
from zoo.tasks.own.unlabelled import unlabelled_task
from zoo.training import sweep
from zoo.training.cluster.deadline import requeueing_when_warned
from zoo.training.cluster.launch import launched, say
from zoo.training.digests import data_digest, input_digests
from zoo.training.folder import RunFolder
from zoo.training.recipes import preflight
from zoo.training.recipes.files import Overrides, read_recipes
from zoo.training.run import train_and_save

GENERAL = "general"


def finetune(
    model: str | Path,
    data: str | Path,
    overrides: Overrides = (),
    *,
    out: str | Path = "runs/finetune",
    leads: Leads | None = None,
    freeze: bool = False,
    scratch: bool = False,
    overwrite: bool = False,
    **task_args: Any,
) -> Model:
    """Fine-tune weights on your own labelled ECGs and score them on held-out patients, as `zoo finetune` does.

    For arrays in memory, use `zoo.ECGClassifier` or `zoo.ECGRegressor`.

    Args:
        model: A model's name, published weights, a weights file or a run's folder.
        data: A manifest, a WFDB folder or a file of many ECGs.
        overrides: Recipe settings, such as "train.steps=300".
        out: The folder for the result, the report and the weights.
        leads: "all", a count or names. By default, those that the weights read.
        freeze: Fit the head alone.
        scratch: Train the same network from random weights.
        overwrite: Replace an earlier run.
        task_args: Those of the task `own_data`, such as `fs`, `units`, `targets` and `skip_unreadable`.

    Returns:
        The tuned model. Its scores are in `model.provenance.scores`.

    Example:
        >>> np.savez("ecgs.npz", x=np.random.randn(20, 12, 500), y=np.arange(20) % 2, patient=np.arange(20), fs=100)
        >>> zoo.finetune("lead_net", "ecgs.npz", freeze=True, out="runs/tuned").labels
        ('0', '1')
    """
    if not isinstance(data, str | Path) or not isinstance(model, str | Path):
        raise ZooError("zoo.finetune takes a name or a path, and a path of data. For objects, use zoo.ECGClassifier.")
    recipe = recipe_for(str(model), given_arguments(data, task_args), leads, freeze, scratch)
    results = sweep.run(recipe, overrides, out=out, overwrite=overwrite)
    return load(weights_of(results[0], Path(out)))


def pretrain(
    model: str | Path,
    data: str | Path,
    overrides: Overrides = (),
    *,
    out: str | Path = "runs/pretrain",
    leads: Leads | None = None,
    scratch: bool = False,
    overwrite: bool = False,
    imports: Sequence[str] = (),
    **task_args: Any,
) -> Model:
    """Train a model's encoder on ECGs that have no labels, as `zoo pretrain` does. A killed run resumes.

    Args:
        model: A model's name, published weights, a weights file or a run's folder.
        data: A folder of recordings, a manifest or a file of many ECGs. If it has labels, the people whom
            `zoo.finetune` would hold out are left out; the override "fold=1" picks another share of them.
        overrides: Recipe settings, such as "train.steps=5000".
        out: The folder for the weights. `zoo.finetune` and `zoo.embed` take it as their model.
        leads, scratch, overwrite: As for `zoo.finetune`.
        imports: Python files that register your own model.
        task_args: Those of the task `own_data`, such as `fs`, `units` and `patient_column`. Of a folder, files that
            cannot be read are always left out.

    Returns:
        The model, with an untrained classifier.

    Example:
        >>> np.save("ecgs.npy", np.random.randn(4, 12, 500))
        >>> settings = ["train.steps=1", "train.batch_size=4"]
        >>> zoo.pretrain("lead_net", "ecgs.npy", settings, fs=100, out="runs/mine").has_untrained_head
        True
    """
    skip_unreadable = task_args.pop("skip_unreadable", False)  # it is no part of the recipe's hash
    base = "unlabelled_scratch" if scratch else "unlabelled"
    source = recipe_for(str(model), given_arguments(data, task_args), leads, False, scratch, imports, base)
    recipe, *others = read_recipes(source, overrides)
    if others:
        raise ZooError("Pretraining makes one set of weights, but these settings sweep several. Give one value each.")
    with launched([recipe.machine]), requeueing_when_warned():
        arguments = {"leads": recipe.leads, "skip_unreadable": skip_unreadable} | recipe.all_task_args
        task = unlabelled_task(arguments.pop("path"), Options.of(arguments))
        folder, leads_read = RunFolder(Path(out), recipe), preflight.make_model(recipe, task).spec.leads
        digests = input_digests(recipe) | {"data": data_digest(task, None, leads_read) or ""}
        if not overwrite:
            folder.stored_result()
            folder.refuse_changed_inputs(digests)
        if folder.has_whole_weights() and not overwrite:
            say(f"{recipe.stem}: already finished")
        else:
            say(f"{recipe.stem}: pretraining on {len(task.records['train']):,} recordings")
            train_and_save(folder, task, digests, overwrite, scored=False)
    return load(folder.weights)


def weights_of(result: Result, out: Path) -> Path:
    return result.path(out).with_suffix("") / FILE_NAME


def given_arguments(data: str | Path, task_args: Mapping[str, Any]) -> dict[str, Any]:
    """In the form that a recipe stores. Those that are not set are left out, so that they do not change its hash."""
    given = {name: value for name, value in {"path": data, **task_args}.items() if value is not None}
    return {name: str(value) if isinstance(value, Path) else value for name, value in given.items()}


def starting_weights(model: str) -> str:
    """A bare name means its pretrained `.general` weights, or where it has none its default ones."""
    if model not in MODELS or Path(model).is_file() or (Path(model) / FILE_NAME).is_file():
        return model
    return catalog.published_name(model, GENERAL if GENERAL in catalog.tags(model) else MODELS[model].task)


def has_weights(model: str) -> bool:
    return model not in MODELS or starting_weights(model) in (model, *catalog.published())


def recipe_for(
    model: str | Model,
    task_args: Mapping[str, Any],
    leads: Leads | None = None,
    freeze: bool = False,
    scratch: bool = False,
    imports: Sequence[str] = (),
    base: str | None = None,
) -> dict[str, Any]:
    """`base` names a file of recipes/base, in place of the one that `freeze` and `scratch` pick."""
    import_user_code(imports)
    base = base or ("frozen" if freeze else "scratch" if scratch else "transfer")
    recipe: dict[str, Any] = {
        "extends": str(bundled("recipes") / "base" / f"{base}.yaml"),
        "task_args": dict(task_args),
    }
    if isinstance(model, Model):  # the caller hands it to the run, so `init` is never looked up
        recipe |= {"model": model.config.name, "init": model.config.name}
    elif has_weights(model):
        init = starting_weights(model)
        recipe |= {"model": read_weights(find_weights(init))[0].name, "init": init}
    elif scratch:
        recipe["model"] = model
    else:
        others = "".join(f"name {model}.{tag}, or " for tag in catalog.tags(model)[:1])
        raise ZooError(f"{model} has no default weights to start from: {others}pass --scratch (scratch=True).")
    if leads is not None:
        recipe["leads"] = leads if isinstance(leads, str | int) else list(leads)
    if imports:
        recipe["imports"] = list(imports)
    return recipe | {"scratch": "init" in recipe, "variant": "scratch"} if scratch else recipe
