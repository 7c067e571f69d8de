"""The common board's recipes give every row the same terms."""

import pytest

from zoo import catalog
from zoo.files import bundled
from zoo.scoring.ranking import rank
from zoo.scoring.results import read_results
from zoo.training.recipe_files import read_recipes

TABLES = ("common", "common_context", "common_general")


def test_every_architecture_has_a_row():
    twins = {name for name in catalog.models() if name.endswith("_stage1")}  # the same networks as their stage2
    assert {run.model for run in read_recipes("cpu/common")} == catalog.models().keys() - twins


@pytest.mark.parametrize("name", TABLES)
def test_rows_share_their_budget_and_augmentation(name):
    shared = read_recipes("cpu/common")[0].train.augment
    for run in read_recipes(f"cpu/{name}"):
        (stage,) = [stage for stage in run.plan() if not stage.probe]
        assert (run.task, run.fold, stage.steps, stage.batch_size) == ("mitbih_common", None, 10_000, 64)
        assert stage.augment == (shared.model_copy(update={"polarity": 0}) if run.model == "cnn_svm" else shared)
        assert bool(run.init) == (name == "common_general")


def test_trials_score_only_training_people():
    assert {run.fold for run in read_recipes("cpu/common_trials")} == {0, 1}


@pytest.fixture(scope="module")
def published():
    return [result for result in read_results(bundled("results")) if result.task == "mitbih_common"]


def test_the_published_runs_are_those_of_the_recipes(published):
    runs = [run for name in (*TABLES, "common_trials") for run in read_recipes(f"cpu/{name}")]
    assert sorted(result.recipe_hash for result in published) == sorted(run.digest() for run in runs)


def test_the_best_ten_have_three_seeds(published):
    rows = rank(result for result in published if result.name == result.model)
    assert [len(row.results) for row in rows[:10]] == [3] * 10


def test_every_row_has_its_weights(published):
    names = {catalog.published_name(one.model, one.task, one.variant) for one in published if one.fold is None}
    assert names <= catalog.published().keys()


def test_every_row_takes_the_rate_of_its_best_trial(published):
    best = {}
    for row in rank(result for result in published if result.fold is not None):
        best.setdefault(row.results[0].model, row.results[0].recipe["train"]["optimizer"]["lr"])
    for run in [*read_recipes("cpu/common"), *read_recipes("cpu/common_context")]:
        assert run.train.optimizer.lr == best[run.model], run.model
