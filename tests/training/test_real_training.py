"""Every model and every paper recipe on real data, thinned to a few records so that it takes seconds."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import torch
from torch.nn import functional

from zoo import catalog
from zoo.files import bundled
from zoo.inputs.examples import Examples
from zoo.tasks import get_task
from zoo.training.loop.stages import Training
from zoo.training.recipes import preflight
from zoo.training.recipes.files import read_recipes
from zoo.training.recipes.schema import Recipe, merge

pytestmark = pytest.mark.slow
RECIPES = bundled("recipes")
OURS = ("beat_context", "lead_net", "strip_net")
NAMES = sorted(catalog.models().keys() - {"unet1d", "wave_net"})  # test_waves.py trains those that mark waves
BASELINES = [name for name in NAMES if catalog.models()[name]["task"] == "ptbxl"]
FROM_PAPERS = [name for name in NAMES if name not in (*OURS, *BASELINES)]


@pytest.fixture(autouse=True)
def databases(need):
    need("mitdb", "svdb", "vfdb", "cudb", "nstdb", "afpdb", "cinc2017")


@cache
def thinned(name):
    """The task, and up to eight training examples of each class, from the record that has the most."""
    task = get_task(name)
    split = task.split("train")
    if task.multi_label:
        return replace(task, records={"train": task.records["train"]}), split.take(np.arange(16))
    chosen = []
    for label in np.unique(split.label):
        richest = np.bincount(split.record[split.label == label]).argmax()
        chosen += np.flatnonzero((split.label == label) & (split.record == richest))[:8].tolist()
    return replace(task, patient_wise=False), split.take(np.sort(chosen))


def train_briefly(recipe):
    """Two steps of every stage, through Lightning, with the recipe's own optimiser, loss and schedule."""
    brief = {"steps": 2, "batch_size": 2, "precision": "32"}
    changes = {"train": brief, "stages": [stage | brief for stage in recipe.stages], "machine": {"device": "cpu"}}
    recipe = Recipe.parse(merge(recipe.model_dump(), changes), recipe.stem)
    task, split = thinned(recipe.task)
    model = preflight.make_model(recipe, task)
    last = [parameter for parameter in model.head.parameters() if parameter.ndim == 1][-1]
    before = last.detach().clone()
    training = Training(model, task, split, recipe)
    training.run()
    assert training.steps == 2 * len(recipe.plan())
    assert last.isfinite().all() and not torch.equal(last, before)


@pytest.mark.parametrize("name", FROM_PAPERS)
def test_the_paper_recipe_trains_at_the_papers_size(name):
    runs = read_recipes(RECIPES / f"paper/{name}.yaml")
    assert runs[0].model == name and runs[0].args.keys() <= {"initialiser"} and not runs[0].spec
    same_but_for_data = {"fold": None, "task_args": {}, "variant": None}
    for run in {run.model_copy(update=same_but_for_data).digest(): run for run in runs}.values():
        train_briefly(run)


@pytest.mark.parametrize("name", BASELINES)
def test_a_baselines_paper_recipe_trains_at_the_papers_size(name, need):
    need("ptbxl")
    (run,) = read_recipes(RECIPES / f"paper/{name}.yaml")
    assert run.model == name and run.task_args == {"labels": "all"} and not (run.args or run.spec)
    train_briefly(run)


def test_the_paper_size_sweep_and_the_cpu_board_hold_every_architecture():
    architectures = [name for name in FROM_PAPERS if not name.endswith("stage1")]
    assert {run.model for run in read_recipes(RECIPES / "cpu/leaderboard.yaml")} == {"beat_context", *architectures}
    sweep = read_recipes(RECIPES / "paper/leaderboard.yaml")
    assert sorted(run.model for run in sweep) == sorted([*architectures, *OURS, *BASELINES])
    small = {run.model: run for run in read_recipes("cpu/common")}
    for run in sweep:
        assert (run.task, run.variant, run.fold) == ("mitbih_common", "paper", None)
        assert run.args.keys() <= {"piece_seconds"}  # which changes no layer
        own = {"optimizer": {"lr"}, "precision": True}
        assert run.train.model_dump(exclude=own) == small[run.model].train.model_dump(exclude=own)
        if not run.model.startswith("rp_vgg"):  # the test above has paid for these once
            train_briefly(run)


@pytest.mark.parametrize("name", NAMES)
def test_a_small_model_trains_on_mitbih_and_overfits_one_real_batch(name):
    file = name.replace("stage1", "stage2")
    file = "mlp" if name in ("strip_net", "lead_net", *BASELINES) else file  # they have no row on that board
    size = ["args.width=0.125"] if name in BASELINES else []
    (board,) = read_recipes(RECIPES / f"cpu/{file}.yaml", [f"model={name}", "task=mitbih_aami", *size])
    train_briefly(board)

    task, split = thinned("mitbih_aami")
    model = preflight.make_model(board, task)
    index = np.concatenate([np.flatnonzero(split.label == label)[[0, -1]] for label in range(3)])
    batch, labels = Examples.of_task(task, split, model.spec).batch(index), torch.from_numpy(split.label[index])
    optimizer = torch.optim.Adam(model.parameters(), 2e-3)
    for _ in range(400):
        optimizer.zero_grad()
        loss = functional.cross_entropy(logits := model(batch), labels)
        if loss < 0.1:
            break
        loss.backward()
        optimizer.step()
    assert loss < 0.1 and torch.equal(logits.argmax(1), labels)
