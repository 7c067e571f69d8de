"""Runs of different recipes never share a row or a file."""

import shutil
from collections import defaultdict

import pytest

from zoo import ZooError
from zoo.files import bundled
from zoo.leaderboard.papers.reported import PAPER_TASKS
from zoo.scoring.ranking import rank
from zoo.scoring.ranking.experiments import experiment
from zoo.scoring.results import read_result, read_results
from zoo.training.publish import publish_runs
from zoo.training.recipes.files import read_recipes
from zoo.training.recipes.schema import Recipe, merge

FIRST_RELEASE = read_result(bundled("results") / "acharya_2s/cnn11_2s.seed0.json")
WITH_AFDB = {"databases": merge(FIRST_RELEASE.databases, {"train": {"afdb": ["04015"]}})}


def run_of(fields=(), **changes):
    """That result, as if today's release had made it from a changed recipe."""
    recipe = Recipe.parse(merge(FIRST_RELEASE.recipe, changes), "test")
    own = {"recipe": recipe.model_dump(mode="json"), "recipe_hash": recipe.digest()}
    named = {"seed": recipe.seed, "fold": recipe.fold, "variant": recipe.variant}
    return FIRST_RELEASE.model_copy(update=own | named | dict(fields))


@pytest.fixture
def publish(tmp_path_factory, tmp_path):
    def publish(*results, overwrite=False):
        folders = [tmp_path_factory.mktemp("runs") for _ in results]
        for result, folder in zip(results, folders, strict=True):
            result.write(folder)
        list(publish_runs(folders, tmp_path, [], overwrite))
        return sorted(f"{result.name}.{result.seed}" for result in read_results(tmp_path / "results"))

    return publish


def test_seeds_pool_across_releases_and_machines():
    (row,) = rank([FIRST_RELEASE, run_of(seed=1, machine={"threads": 8}), run_of(seed=2, splits=["test"])])
    assert (row.name, len(row.results)) == ("cnn11_2s", 3)


@pytest.mark.parametrize(
    "other",
    [
        run_of(seed=1, train={"batch_size": 10}),
        run_of(seed=1, train={"augment": {"hum": 0.5}}),
        run_of(seed=1, args={"threshold": None}),
        run_of(seed=1, train={"accumulate": 2}),
        run_of(seed=1, train={"loss": {"gamma": 0}}),
        run_of(WITH_AFDB, seed=1),
    ],
)
def test_another_recipe_or_database_neither_pools_nor_is_published_beside(other, publish):
    rows = rank([FIRST_RELEASE, other])
    assert [len(row.results) for row in rows] == [1, 1] and rows[0].name != rows[1].name
    with pytest.raises(ZooError, match="share a name"):
        publish(FIRST_RELEASE, other, overwrite=True)
    publish(FIRST_RELEASE)
    with pytest.raises(ZooError, match="as a variant, or use --overwrite"):
        publish(other)


def test_overwriting_replaces_a_whole_row_and_no_other(publish):
    publish(run_of(fold=0), run_of(fold=1), run_of(fold=0, variant="wide", args={"width": 2}))
    assert publish(run_of(fold=2)) == [
        "cnn11_2s-fold0.0",
        "cnn11_2s-fold1.0",
        "cnn11_2s-fold2.0",
        "cnn11_2s-wide-fold0.0",
    ]
    assert publish(run_of(fold=1, train={"steps": 5}), overwrite=True) == ["cnn11_2s-fold1.0", "cnn11_2s-wide-fold0.0"]


def test_every_published_row_is_one_experiment(published_results):
    experiments = defaultdict(set)
    for result in published_results:
        today = result.model_copy(update={"recipe": Recipe.parse(result.recipe, "test").model_dump(mode="json")})
        assert experiment(today) == experiment(result), "a new key's default belongs in LATER_DEFAULTS"
        experiments[result.task, result.design, result.fold is None].add(experiment(result))
    assert [row for row, found in experiments.items() if len(found) > 1] == []


@pytest.mark.slow
def test_paper_and_cpu_recipes_have_their_own_names_and_give_the_papers_tables(published_results):
    paper, cpu = (
        [run for path in (bundled("recipes") / folder).rglob("*.yaml") for run in read_recipes(path)]
        for folder in ("paper", "cpu")
    )
    paper_names, cpu_names = ({(run.task, run.model, run.variant) for run in runs} for runs in (paper, cpu))
    assert paper_names and not paper_names & cpu_names
    digests = {run.digest() for run in paper + cpu}
    tabulated = [one for one in published_results if one.task.removesuffix("_paper") in PAPER_TASKS]
    assert tabulated and [(one.task, one.name) for one in tabulated if one.recipe_hash not in digests] == []


def test_a_variant_or_a_task_picks_from_a_sweep():
    assert [run.variant for run in read_recipes("paper/paf_cnn", ["variant=knn"])] == ["paper-knn"]
    assert [run.stem for run in read_recipes("cpu/tasks/cnn11_2s", ["task=acharya_2s"])] == [
        "acharya_2s/cnn11_2s.seed0"
    ]


@pytest.mark.parametrize(
    ("pattern", "published"),
    [("cnn11_2s.*", "cnn11_2s.acharya_2s"), ("*-wide", "cnn11_2s.acharya_2s-wide")],
)
def test_a_variants_weights_are_published_only_by_name_and_under_their_own_tag(tmp_path, pattern, published):
    for result in (FIRST_RELEASE, run_of(variant="wide"), run_of(variant="wide", seed=1)):
        result.write(tmp_path / "runs")
        folder = result.path(tmp_path / "runs").with_suffix("")
        folder.mkdir()
        if not result.seed:
            shutil.copy(bundled("weights") / "cnn11_2s.acharya_2s.safetensors", folder / "model.safetensors")
    list(publish_runs([tmp_path / "runs"], tmp_path, [pattern], False))
    assert [path.stem for path in (tmp_path / "weights").glob("*.safetensors")] == [published]
    assert f'zoo.create("{published}"' in (tmp_path / f"weights/{published}.md").read_text()


@pytest.mark.parametrize("folds", [(None, 0), (0, None)])
def test_the_weights_of_a_whole_run_are_published_rather_than_those_of_its_first_fold(tmp_path, folds):
    folders = [tmp_path / f"runs{fold}" for fold in folds]
    for fold, folder in zip(folds, folders, strict=True):
        result = run_of(fold=fold)
        result.write(folder)
        run = result.path(folder).with_suffix("")
        run.mkdir()
        tag = "acharya_2s" if fold is None else "mitbih_aami"
        shutil.copy(bundled("weights") / f"cnn11_2s.{tag}.safetensors", run / "model.safetensors")
    list(publish_runs(folders, tmp_path, ["cnn11_2s.*"], False))
    assert [path.stem for path in (tmp_path / "weights").glob("*.safetensors")] == ["cnn11_2s.acharya_2s"]


@pytest.mark.parametrize(
    "name",
    [
        "weights/index.json",
        "weights/cnn11_2s.acharya_2s.md",
        "weights/cnn11_2s.acharya_2s.safetensors",
        "results/acharya_2s/cnn11_2s.seed0.json",
    ],
)
def test_publishing_replaces_no_file_that_the_zoo_did_not_write(tmp_path, name):
    FIRST_RELEASE.write(tmp_path / "runs")
    (run := FIRST_RELEASE.path(tmp_path / "runs").with_suffix("")).mkdir()
    shutil.copy(bundled("weights") / "cnn11_2s.acharya_2s.safetensors", run / "model.safetensors")
    (mine := tmp_path / "project" / name).parent.mkdir(parents=True)
    mine.write_text('{"weights": {}}')
    with pytest.raises(ZooError, match=mine.name):
        list(publish_runs([tmp_path / "runs"], tmp_path / "project", ["cnn11_2s.*"], False))
    assert [path for path in (tmp_path / "project").rglob("*") if path.is_file()] == [mine]
    assert mine.read_text() == '{"weights": {}}'
