"""Turning a recipe into its task and model, and finding every mistake before any work starts."""

import warnings
from collections.abc import Sequence
from typing import Any

import torch

from zoo.checkpoints.create import adapt, create, find_weights
from zoo.checkpoints.fusing import FUSION
from zoo.errors import ZooError
from zoo.inputs.covariates import Covariate
from zoo.models import Model, build, configure
from zoo.models.parts.lead_rows import SPARE
from zoo.models.registry import get_entry, with_anchor
from zoo.records.databases.download import fetch
from zoo.records.leads import CHEST_LEADS, STANDARD_LEADS, Leads, rows_named, wants_all
from zoo.records.sources import fetch_missing
from zoo.scoring.evaluate import held_out_splits
from zoo.scoring.seen import refuse_barred, seen_records, shown_name, without_seen_twins
from zoo.tasks import Task, get_task
from zoo.tasks.own import unlabelled
from zoo.tasks.own.options import row_names
from zoo.training.cluster.launch import device_of
from zoo.training.loop.augmentations import named_augmentations
from zoo.training.loop.losses import loss_function
from zoo.training.loop.module import trainable_names
from zoo.training.loop.optimisers import make_optimizer
from zoo.training.objectives import objective_of
from zoo.training.recipes.schema import Recipe

EIGHT = {"I", "II", *CHEST_LEADS}


def make_task(recipe: Recipe) -> Task:
    names = row_names(recipe.leads) if recipe.task == "own_data" else ()
    return get_task(recipe.task, **({"leads": names} if names else {}) | recipe.all_task_args)


def make_model(recipe: Recipe, task: Task, start: Model | None = None) -> Model:
    """A copy of `start` takes the place of the weights that `init` names."""
    if "train" not in task.records:
        raise ZooError(f"All of this {task.name} is test data. Mark some as train, or score it with `zoo evaluate`.")
    leads = _leads_of(recipe, task)
    args = with_anchor(recipe.model, recipe.args, task.unit == "beat")
    covariates = task.split("train").covariates if task.covariates else {}
    spec = recipe.spec | {"covariates": [Covariate.fit(name, values) for name, values in covariates.items()]}
    given: dict[str, Any] = {"labels": task.labels, "head": recipe.head, "spec": spec, "leads": leads}
    given |= {"multi_label": task.multi_label, "regression": task.regression}
    torch.manual_seed(recipe.seed)
    if recipe.init:
        is_resized = recipe.scratch and bool(recipe.args)
        model = adapt(start or find_weights(recipe.init), size=args, untrained=is_resized, **given)
    else:
        given |= args
        model = create(FUSION, **given) if recipe.model == FUSION else build(configure(recipe.model, **given))
    may_adapt = leads is None and "leads" not in recipe.spec and model.config.encoder_leads
    if may_adapt and model.for_leads(_first_leads(task)) is not model:  # the records' leads have other names
        offered = task.leads()
        if SPARE not in model.config.encoder_leads:
            message = f"{recipe.model} has no place for a lead of this name, so it reads it as its most usual lead."
            warnings.warn(f"{message} Name the lead, as in II or V1, to choose its place.", stacklevel=2)
        return make_model(recipe.model_copy(update={"leads": offered if len(offered) > 1 else 1}), task, start)
    if model.config.name != recipe.model:
        raise ZooError(
            f"{recipe.init} holds a {model.config.name}, not a {recipe.model}. Set model={model.config.name}."
        )
    if task.regression and model.spec.demographics and "age" in map(str.casefold, task.labels):
        raise ZooError(
            f"{recipe.model} is told each person's age, so it cannot learn to predict it. Pick another model."
        )
    if recipe.scratch:  # a second draw, which the published runs' seeds rely on
        model = build(model.config)
    for settings in recipe.plan():
        model = objective_of(settings).prepare(model, task)
    if not any(settings.reads_corpus for settings in recipe.plan()):
        model.drop_timelines()
    return model


def _leads_of(recipe: Recipe, task: Task) -> Leads | None:
    """None leaves them to the model. One that is built for many by default reads one, where the records have fewer."""
    if get_entry(recipe.model).leads_together and rows_named(row_names(recipe.leads), STANDARD_LEADS).keys() == EIGHT:
        return len(STANDARD_LEADS)  # the other four follow from I and II
    if recipe.leads is not None:
        return task.leads() if wants_all(recipe.leads) else recipe.leads
    default = get_entry(recipe.model).default_leads
    is_free = default > 1 and not recipe.init and "leads" not in recipe.spec
    return 1 if is_free and len(_first_leads(task)) < default else None


def _first_leads(task: Task) -> Sequence[str]:
    first = task.records["train"][0]
    fetch_missing([first])
    return first.lead_names()


def check(recipes: Sequence[Recipe]) -> None:
    """Names and sizes first, which is quick; then the data, which may have to be fetched."""
    needs, built = [], set()
    for recipe in recipes:
        device_of(recipe.machine)
        task = make_task(recipe)
        splits = held_out_splits(task, recipe.splits)
        needs.append((recipe, task, splits))
        if (unseeded := recipe.model_copy(update={"seed": 0}).digest()) in built:
            continue
        built.add(unseeded)
        model = make_model(recipe, task)
        for settings in recipe.plan():
            trainable_names(model, settings)
            loss_function(settings.loss, task.regression)
            named_augmentations(settings.augment)
            make_optimizer([torch.nn.Parameter(torch.zeros(2, 2))], settings.optimizer, 1)
            if settings.prior_bias and not task.multi_label:
                raise ZooError("train.prior_bias needs a multi-label task. Remove it.")
            if settings.calibrate and not (task.multi_label and "val" in task.records):
                raise ZooError("train.calibrate needs a multi-label task that has a `val` split. Remove it.")
        refuse_barred(model, task)
        start = find_weights(recipe.init) if recipe.init else None
        if task.patient_wise and (seen := seen_records(model, without_seen_twins(task, model), splits, start)):
            advice = "Start from other weights"
            if model.provenance and model.provenance.task == unlabelled.NAME:
                advice += ", or pretrain on this same labelled data, which leaves its test people out"
            fault = f"{recipe.init or 'A branch'} was trained on {shown_name(seen[0])}, which {task.name} tests on"
            raise ZooError(f"{fault}. {advice}.")
    for name, missing in {task.name: task.missing_databases() for _, task, _ in needs}.items():
        if missing:
            commands = " and ".join(f"`zoo data fetch {database}`" for database in missing)
            message = f"{name} goes without {', '.join(missing)}, which its paper uses."
            warnings.warn(f"{message} To include that data, run {commands}.", stacklevel=2)
    for recipe, task, splits in needs:
        task.prepare(["train", *(["val"] if "val" in task.records else [])])
        _prepare_scored(task, splits)
        if task.adds_noise or any(settings.augment.noise for settings in recipe.plan()):
            fetch("nstdb")


def _prepare_scored(task: Task, splits: Sequence[str]) -> None:
    """The training data is here by now, so a user who lacks only a test split can do without it."""
    faults = {}
    for name in splits:
        try:
            task.prepare([name])
        except ZooError as error:
            faults[name] = error
    if not faults:
        return
    name, fault = next(iter(faults.items()))
    if present := [other for other in splits if other not in faults]:
        raise ZooError(f"{fault} Or leave out the {name} split, with 'splits=[{','.join(present)}]'.") from fault
    raise ZooError(f"{fault} Only the {name} split needs these; `splits` chooses which are scored.") from fault
