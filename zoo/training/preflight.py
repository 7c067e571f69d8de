"""Turning a recipe into its task and model, and finding every mistake before any work starts."""

from collections.abc import Sequence

import torch

from zoo.checkpoints.create import adapt, find_weights
from zoo.errors import ZooError
from zoo.models import Model, build, configure
from zoo.records.databases.download import fetch
from zoo.scoring.evaluate import held_out_splits, seen_records
from zoo.tasks import Task, get_task
from zoo.training.module import trainable_names
from zoo.training.recipe import Recipe


def make_task(recipe: Recipe) -> Task:
    return get_task(recipe.task, **recipe.all_task_args)


def make_model(recipe: Recipe, task: Task) -> Model:
    torch.manual_seed(recipe.seed)
    if not recipe.init:
        return build(configure(recipe.model, None, task.labels, recipe.head, recipe.spec, **recipe.args))
    model = adapt(find_weights(recipe.init), None, task.labels, recipe.head, recipe.spec, recipe.args)
    if model.config.name != recipe.model:
        raise ZooError(
            f"{recipe.init} holds a {model.config.name}, not a {recipe.model}. Set model={model.config.name}."
        )
    return model


def check(recipes: Sequence[Recipe]) -> None:
    """Names and sizes first, which is quick; then the data, which may have to be fetched."""
    needs, built = [], set()
    for recipe in recipes:
        task = make_task(recipe)
        splits = held_out_splits(task, recipe.splits)
        needs.append((recipe, task, splits))
        if (unseeded := recipe.model_copy(update={"seed": 0}).digest()) in built:
            continue
        built.add(unseeded)
        model = make_model(recipe, task)
        for settings in recipe.plan():
            trainable_names(model, settings)
        if task.patient_wise and (seen := seen_records(model, task, splits)):
            raise ZooError(
                f"{recipe.init} was trained on {seen[0]}, which {task.name} tests on. Start from other weights."
            )
    for recipe, task, splits in needs:
        task.prepare(["train", *splits])
        if task.adds_noise or any(settings.augment.noise for settings in recipe.plan()):
            fetch("nstdb")
