"""The common board's recipes give every row the same terms."""

from collections import Counter, defaultdict
from statistics import mean

import pytest

from zoo import catalog
from zoo.leaderboard import common, transfer
from zoo.scoring.ranking import rank
from zoo.training import board
from zoo.training.recipes.files import read_recipes

TABLES = ("common", "common_context", "common_general", "common_imagenet")
TRIALS = ("common_trials", "common_imagenet_trials")
BEST_WITH_TWINS = {"cnn11_5s": 6e-3, "cwt_cnn": 7e-4, "glcm_cnn": 2e-3, "spectrogram_cnn": 6e-3}
"""The rates were chosen with the folds' twins included. Without them, these are up to 0.6 behind another."""


def test_every_architecture_has_a_row():
    twins = {name for name in catalog.models() if name.endswith("_stage1")}  # the same networks as their stage2
    assert {run.model for run in read_recipes("cpu/common")} == catalog.models().keys() - twins - {"unet1d", "wave_net"}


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
def of_task(published_results):
    return lambda task: [result for result in published_results if result.task == task]


@pytest.fixture(scope="module")
def full_size(of_task):
    return [result for result in of_task("mitbih_common") if (result.variant or "").startswith("paper")]


@pytest.fixture(scope="module")
def published(of_task):
    """At the sizes for a CPU."""
    return [result for result in of_task("mitbih_common") if not (result.variant or "").startswith("paper")]


def test_the_ranking_at_full_size_has_every_architecture_on_the_same_terms():
    small = {run.model: run for run in read_recipes("cpu/common", ["seed=0"])}
    runs = read_recipes("paper/leaderboard")
    assert sorted(run.model for run in runs) == sorted(small)
    for run in runs:
        assert (run.task, run.variant, run.fold, run.init) == ("mitbih_common", "paper", None, None)
        assert run.args.keys() <= {"piece_seconds"}
        for key in ("steps", "batch_size", "augment", "resample", "prior_bias"):
            assert getattr(run.train, key) == getattr(small[run.model].train, key), (run.model, key)


def test_a_full_size_row_is_a_run_of_its_recipe_at_the_rate_of_its_best_trial(full_size):
    runs = [*read_recipes("paper/leaderboard"), *read_recipes("paper/leaderboard_trials")]
    assert {result.recipe_hash for result in full_size} <= {run.digest() for run in runs}
    trials = rank(result for result in full_size if result.fold is not None)
    for row in rank(result for result in full_size if result.fold is None):
        own = [trial for trial in trials if trial.results[0].model == row.results[0].model]
        assert len(own) == 4 and board.rate_of(row) == board.rate_of(own[0]), row.name


def test_the_published_runs_are_those_of_the_recipes(published):
    runs = [run for name in (*TABLES, *TRIALS) for run in read_recipes(f"cpu/{name}")]
    assert sorted(result.recipe_hash for result in published) == sorted(run.digest() for run in runs)


def test_the_best_ten_have_three_seeds(published):
    rows = rank(result for result in published if result.name == result.model)
    assert [len(row.results) for row in rows[:10]] == [3] * 10


def test_every_row_has_its_weights(published):
    rows = [one for one in published if one.fold is None and one.model != "custom"]  # ResNet-18 is too large
    names = {catalog.published_name(one.model, one.task, one.variant) for one in rows}
    assert names <= catalog.published().keys()


def test_every_row_takes_the_rate_of_its_best_trial(published):
    best = {}
    for row in rank(result for result in published if result.fold is not None):
        best.setdefault(row.results[0].design.partition("-lr_")[0], board.rate_of(row))
    best |= BEST_WITH_TWINS
    for run in [*read_recipes("cpu/common"), *read_recipes("cpu/common_context")]:
        assert run.train.optimizer.lr == best[run.model], run.model
    for run in read_recipes("cpu/common_imagenet"):
        assert run.train.optimizer.lr == best[f"custom-{run.variant}"], run.variant


def test_a_model_of_twelve_leads_takes_the_window_of_its_better_trial(of_task):
    rows = [run for run in read_recipes("cpu/common") if run.leads == 1]
    trials = rank(of_task("mitbih_aami_dev"))
    assert len({run.model for run in rows}) == 6
    for run in rows:
        better, _ = (trial.results[0].recipe for trial in trials if trial.results[0].model == run.model)
        assert (run.args, run.spec) == (better["args"], better["spec"]), run.model


def test_the_best_plain_window_rows_are_also_ranked_with_context(published):
    best = common.plain_window_rows(common.ranked_rows(published))[: common.BEST_PLAIN]
    seeds = {row.name: len(row.results) for row in rank(common.board_results(published))}
    assert {f"{row.name}-context" for row in best} <= seeds.keys() and seeds["cnn11_5s-context"] == 3


def test_a_context_row_differs_from_its_plain_row_by_the_context_alone():
    plain = {run.model: run for run in read_recipes("cpu/common", ["seed=0"])}
    for run in read_recipes("cpu/common_context", ["seed=0"]):
        row = plain[run.model]
        assert run == row.model_copy(update={"variant": "context", "args": row.args | {"context": True}})


def test_zoo_rank_runs_the_very_recipes_of_the_board():
    """cnn11_2s is on the board at its default size."""
    recipe = board.board_recipe("cnn11_2s")
    (full,) = read_recipes(recipe)
    assert [full] == read_recipes("cpu/common", ["model=cnn11_2s"])
    assert read_recipes(recipe, board.trial_overrides(full)) == read_recipes("cpu/common_trials", ["model=cnn11_2s"])


@pytest.mark.parametrize("name", ["lead_net", "xresnet1d101"])
def test_zoo_rank_gives_a_model_of_twelve_leads_one_as_its_row_had(name):
    row = read_recipes("cpu/common", [f"model={name}"])[0]
    own = [f"args={row.args}", f"spec={row.spec}", f"train.optimizer.lr={row.train.optimizer.lr}"]
    assert board.full_run(name, own, [], "mitbih_common") == row


def test_the_brugada_runs_are_those_of_the_recipe_and_have_every_fold(of_task):
    results = of_task("brugada")
    runs = [*read_recipes("cpu/brugada"), *read_recipes("cpu/brugada_pretrained")]
    assert sorted(one.recipe_hash for one in results) == sorted(run.digest() for run in runs)
    assert set(Counter(result.design for result in results).values()) == {5}


def test_the_transfer_runs_are_those_of_the_recipes_and_no_trial_beats_the_shipped_settings(of_task):
    results = of_task("ptbxl_transfer")
    trials = read_recipes("cpu/transfer_trials")
    recipes = [*read_recipes("cpu/transfer"), *trials]
    assert sorted(result.recipe_hash for result in results) == sorted(run.digest() for run in recipes)

    scores = defaultdict(list)
    for result in (result for result in results if result.fold is not None):
        scores[result.variant.partition("-records_")[0]].append(result.summary()["auroc"])
    sides = [[name for name in scores if name.startswith(side)] for side in transfer.SHIPPED]
    assert len(sides[0]) == len(sides[1])
    for shipped, names in zip(transfer.SHIPPED, sides, strict=True):
        assert mean(scores[shipped]) > max(mean(scores[name]) for name in names) - 0.1
