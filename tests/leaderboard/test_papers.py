"""The papers' tables, from results whose matrices are known."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest

from zoo.files import bundled
from zoo.leaderboard.papers.reported import PAPER_TASKS
from zoo.leaderboard.papers.rows import size_note, training_differences
from zoo.leaderboard.papers.tables import paper_sections
from zoo.scoring.results import read_result
from zoo.scoring.results.studies import TwoStage
from zoo.training.recipes.files import read_recipes

ACHARYAS_TABLE_5 = [[840, 45, 17, 0], [363, 17467, 597, 377], [32, 115, 1681, 12], [3, 61, 7, 92]]


def published(name):
    return read_result(bundled("results") / f"{name}.seed0.json")


def as_run_of(recipe, like, **fields):
    named = {"task": recipe.task, "model": recipe.model, "variant": recipe.variant, "fold": recipe.fold}
    settings = {"recipe": recipe.model_dump(mode="json"), "steps": recipe.train.steps or 1, "patient_wise": False}
    return like.model_copy(update=named | settings | fields)


@pytest.fixture
def page(tmp_path):
    return lambda *results: "\n".join(paper_sections(results, tmp_path / "notes"))


def test_folds_give_the_papers_figures_with_their_spread_and_stay_apart_from_other_recipes(page):
    like = published("acharya_2s/cnn11_2s")
    first, second = read_recipes("paper/cnn11_2s", ["variant=paper", "fold=[0,1]"])
    (cpu,) = read_recipes("cpu/tasks/cnn11_2s", ["task=acharya_2s_paper", "fold=0"])
    table_5, perfect = ({"test": {"100": matrix}} for matrix in (ACHARYAS_TABLE_5, np.eye(4, dtype=int).tolist()))

    text = page(
        as_run_of(first, like, confusion=table_5), as_run_of(cpu, like, confusion=perfect, trained_test_share=7)
    )
    assert "| *cnn11_2s* | *the paper's, 10 folds* | *92.50* | *98.09* | *93.13* |" in text
    assert "| cnn11_2s-paper | shared patients, 1 fold | 92.5 | 98.1 | 93.1 |" in text
    assert "| cnn11_2s | shared patients, 1 fold | 100.0 |" in text
    assert "without the paper's afdb" in text and "cnn11_2s reach 7% of its test samples" in text
    assert "optimiser adamw, not sgd; batch 64, not 10; steps 3000, not 27353; rare classes" in text

    text = page(as_run_of(first, like, confusion=table_5), as_run_of(second, like, confusion=perfect))
    assert "| cnn11_2s-paper | shared patients, 2 folds | 96.2 ± 5.3 |" in text


@pytest.mark.parametrize(
    ("recipe", "name"), [("cpu/tasks/dual_beat_cnn", "dual_beat_cnn"), ("paper/dual_beat_cnn", "dual_beat_cnn-paper")]
)
def test_per_patient_models_pool_their_beats(page, recipe, name):
    like, runs = published("zhai_beats_paper/dual_beat_cnn"), []
    for one in read_recipes(recipe):
        if record := one.task_args.get("record"):
            runs.append(as_run_of(one, like, confusion={"test": {str(record): like.confusion["test"][str(record)]}}))
    figures = like.summary()
    cells = " | ".join(f"{figures[key]:.1f}" for key in ("se_V", "ppv_V", "se_S", "ppv_S"))
    assert f"| {name}-per_patient | shared patients, a model for each of 24 records, pooled | {cells} |" in page(*runs)


def test_a_paper_recipe_differs_from_its_paper_in_nothing():
    like, checked = published("acharya_2s/cnn11_2s"), set()
    for family, paper in PAPER_TASKS.items():
        for model in {one.name.partition("-")[0] for one in paper.figures}:
            for recipe in read_recipes(f"paper/{model}"):
                is_on_purpose = recipe.variant == "paper-epochs20"
                if recipe.task.removesuffix("_paper") == family and not is_on_purpose:
                    assert training_differences(as_run_of(recipe, like), paper) == [], recipe.stem
                    checked.add(model)
    assert len(checked) == 28


def test_wording_follows_the_results(page):
    assert "Mean F1 covers 3 of the 6 classes: N, L and R." in page(published("le_beats/resnet1d"))
    assert size_note(published("af_or_not/rr_fwave_cnn")) == "default"
    for note in (bundled("results") / "notes").glob("*.md"):
        assert not re.search(r"\d", re.sub(r"`.*?`", "", note.read_text())), f"{note} states a figure by hand"


def test_both_stages_together(page, tmp_path):
    noise, vf, other, unsure = [*np.eye(3).tolist(), [0.3, 0.3, 0.4]]
    truth, beats = np.array([2, 4, 5, 5]), np.array([2, 0, 3, 3])  # PAC, noise, VF, VF
    screens = np.array([[noise, noise, noise, unsure], [other, noise, vf, unsure], [other, other, vf, unsure]])
    tool = runpy.run_path(str(Path(__file__).parents[2] / "tools/two_stage.py"))
    matrices = tool["confusions"](truth, screens, 0, beats)
    assert {method: np.trace(matrix) for method, matrix in matrices.items()} == {"best": 1, "vote": 3, "merged": 4}
    assert matrices["vote"][5][3] == 1  # the VF that was passed on became a PVC

    TwoStage(name="mine", recipe_hashes={}, databases=("cudb",), commit=None, confusion=matrices).write(tmp_path)
    text = page(published("rp_stage2/rp_alexnet_stage2"))
    assert "| mine | best fold | 25.0 | 0.0 | 0.0 | 0.0 | 0.0 | 33.3 | 0.0 | 0.0 | 0.0 | 0.0 | 33.3 |" in text
    assert "| *the paper's* | *the folds vote* | *88.28* |" in text
