"""The 12-lead board's recipes give every row the same terms, and its figures follow from the published files."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

import zoo
from zoo import catalog
from zoo.inputs.batch import UNKNOWN_AGE
from zoo.inputs.examples import Examples
from zoo.leaderboard import fusion, twelve_leads
from zoo.scoring.inference import infer
from zoo.scoring.ranking import rank
from zoo.scoring.results import run_name
from zoo.training import board
from zoo.training.recipes import preflight
from zoo.training.recipes.files import read_recipes

BASELINES = [name for name, facts in catalog.models().items() if facts["task"] == "ptbxl"]
RECIPES = ("cpu/ptbxl", "cpu/ptbxl_trials", "cpu/ptbxl_fusion", "cpu/ptbxl_frozen")
AT_PAPER_SIZE = ("xresnet1d101", "inception1d")


@pytest.fixture(scope="module")
def published(published_results):
    return [result for result in published_results if result.task == "ptbxl"]


def test_the_board_has_the_baselines_our_models_and_one_of_each_family():
    families = {run.model for run in read_recipes("cpu/common_general")}
    models = {run.model for run in read_recipes("cpu/ptbxl")}
    assert models == {*BASELINES, "lead_net", "strip_net", *families} and len(models) == 16


def test_every_run_keeps_the_protocol_of_zoo_rank():
    (shared,) = read_recipes(board.board_recipe("lead_net", task="ptbxl"))
    own = {"loss": True, "optimizer": {"lr"}}
    for run in (*read_recipes("cpu/ptbxl"), *read_recipes("cpu/ptbxl_fusion")):
        assert run.train.model_dump(exclude=own) == shared.train.model_dump(exclude=own)
        assert (run.task_args, run.leads, run.init, run.stages) == ({"labels": "all"}, 12, None, ())


def test_zoo_rank_runs_the_very_trials_of_the_board():
    """lead_net is on the board at its default size."""
    recipe = board.board_recipe("lead_net", task="ptbxl")
    trials = read_recipes(recipe, board.trial_overrides(read_recipes(recipe)[0]))
    assert trials == read_recipes("cpu/ptbxl_trials", ["model=lead_net"])
    assert {run.splits for run in read_recipes("cpu/ptbxl_trials")} == {("val",)}


def test_the_fusion_study_runs_the_rows_of_its_page(need):
    need("ptbxl")
    runs = read_recipes("cpu/ptbxl_fusion", ["seed=0"])
    assert {run_name(run.model, run.variant, None) for run in runs} == fusion.ROWS.keys() - {fusion.EVERY_INPUT}
    for run in runs:
        model = preflight.make_model(run, preflight.make_task(run)).eval()
        batch = model.example_batch(2)
        before = model(batch)
        if batch.age is not None:
            batch.age.add_(20)
        assert model(batch).equal(before) == (run.variant != "age_sex"), run.variant


def test_the_fusion_study_has_the_size_and_rate_of_the_boards_row():
    row = read_recipes("cpu/ptbxl", ["model=fusion_transformer"])[0]
    for run in read_recipes("cpu/ptbxl_fusion"):
        size = {key: value for key, value in run.args.items() if key != "metadata"}
        assert (run.train, run.spec) == (row.train, row.spec) and size.items() <= row.args.items()
        assert row.args.keys() - size.keys() == ({"layers"} if run.model == "resnet1d_blstm" else set())


def test_the_published_runs_are_those_of_the_recipes(published):
    names = (*RECIPES, *(f"paper/{name}" for name in AT_PAPER_SIZE))
    digests = [run.digest() for name in names for run in read_recipes(name)]
    digests += [run.digest() for run in read_recipes("cpu/ptbxl_fused") if "test" in run.splits]
    assert sorted(result.recipe_hash for result in published) == sorted(digests)


def test_the_published_fusion_weights_are_the_studys_best_on_fold_9(published):
    rows = rank((result for result in published if result.design in fusion.ROWS), "val")
    assert [len(row.results) for row in rows] == [3] * len(fusion.ROWS)
    assert max(rows, key=lambda row: row.figure("auroc")).name == fusion.EVERY_INPUT
    assert "ptbxl" in catalog.tags(fusion.EVERY_INPUT)


@pytest.mark.slow
def test_the_fusion_weights_read_age_and_sex_and_work_without_them(need):
    need("ptbxl")
    model, task = zoo.create("fusion_transformer.ptbxl", pretrained=True), zoo.get_task("ptbxl", labels="all")
    examples = Examples.of_task(task, task.split("val"), model.spec)
    truth = examples.split.label
    common = truth.sum(axis=0) >= 5

    def anonymously(batch):
        return model(replace(batch, age=0 * batch.age + UNKNOWN_AGE, sex=0 * batch.sex))

    told, untold = infer(model, examples), infer(model, examples, anonymously)
    scores = [100 * roc_auc_score(truth[:, common], logits[:, common]) for logits in (told, untold)]
    assert np.abs(told - untold).max() > 0.1 and min(scores) > 88 and scores[1] > scores[0] - 1


@pytest.mark.slow
def test_every_row_takes_the_rate_of_its_best_trial(published):
    trials = rank((result for result in published if "test" not in result.confusion), "val")
    for row in twelve_leads.ranked_rows(published):
        own = [trial for trial in trials if trial.results[0].model == row.name]
        assert len(own) == 3 and board.rate_of(row) == board.rate_of(own[0]), row.name


@pytest.mark.slow
@pytest.mark.parametrize("split", ["val", "test"])
def test_the_best_five_have_three_seeds(published, split):
    rows = sorted(twelve_leads.ranked_rows(published), key=lambda row: -row.figure("auroc", split))
    assert [len(row.results) for row in rows[:5]] == [3] * 5


@pytest.mark.slow
def test_a_rows_score_follows_from_its_file_by_scikit_learn(published):
    for result in twelve_leads.board_results(published):
        places = np.array([result.orders.places[label] for label in result.labels]).T
        assert places.shape == (2198, 71)
        assert 100 * roc_auc_score(places % 2, places // 2) == pytest.approx(result.summary()["auroc"], abs=0.01)


@pytest.mark.parametrize("name", AT_PAPER_SIZE)
def test_at_the_papers_size_a_baseline_comes_near_the_papers_figure(published, name):
    (result,) = [one for one in published if one.name == f"{name}-paper"]
    assert not result.recipe["args"] and result.summary()["auroc"] == pytest.approx(92.5, abs=0.7)
