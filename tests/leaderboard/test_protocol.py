"""The common board's recipes give every row the same terms."""

import pytest

from zoo import catalog
from zoo.training.recipe_files import read_recipes


def test_every_architecture_has_a_row():
    twins = {name for name in catalog.models() if name.endswith("_stage1")}  # the same networks as their stage2
    assert {run.model for run in read_recipes("cpu/common")} == catalog.models().keys() - twins


@pytest.mark.parametrize("name", ["common", "common_context", "common_general"])
def test_rows_share_their_budget_and_augmentation(name):
    shared = read_recipes("cpu/common")[0].train.augment
    for run in read_recipes(f"cpu/{name}"):
        (stage,) = [stage for stage in run.plan() if not stage.probe]
        assert (run.task, run.fold, stage.steps, stage.batch_size) == ("mitbih_common", None, 10_000, 64)
        assert stage.augment == (shared.model_copy(update={"polarity": 0}) if run.model == "cnn_svm" else shared)
        assert bool(run.init) == (name == "common_general")


def test_trials_score_only_training_people():
    assert {run.fold for run in read_recipes("cpu/common_trials")} == {0, 1}
