"""What each release wrote still loads, and gives the same numbers. See make_fixtures.py and second_release.py."""

import json
import runpy
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest
from torch.optim.optimizer import register_optimizer_step_post_hook

import zoo
from zoo.scoring.results import read_result

HERE = Path(__file__).parent
programs, checkpoints, second = (
    SimpleNamespace(**runpy.run_path(f"{HERE / name}.py")) for name in ("programs", "checkpoints", "second_release")
)
NUMBERS = json.loads((programs.FIXTURES / "numbers.json").read_text())
RUN, STEPS = "synthetic/resnet1d.seed0", programs.RECIPE["train"]["steps"]
INFERENCE, TRAINING = 2e-3, 3e-2
"""Tolerances. Another processor rounds otherwise, and training compounds that."""


def assert_same(found, released, tolerance, place="numbers"):
    """A mapping may have gained keys."""
    if isinstance(released, dict):
        for key, value in released.items():
            assert_same(found[key], value, tolerance, f"{place}.{key}")
    elif isinstance(released, list):
        assert len(found) == len(released), place
        for index, value in enumerate(released):
            assert_same(found[index], value, tolerance, f"{place}[{index}]")
    else:
        assert found == (pytest.approx(released, abs=tolerance) if isinstance(released, float) else released), place


@pytest.fixture
def steps():
    """It grows by one at each optimiser step."""
    taken = []
    with register_optimizer_step_post_hook(lambda *_: taken.append(1)):
        yield taken


@pytest.mark.parametrize("name", programs.PROGRAMS)
def test_a_released_program_gives_the_same_numbers(name, tmp_path):
    assert_same(programs.PROGRAMS[name](tmp_path), NUMBERS[name], INFERENCE)


def test_a_released_result_gives_the_same_scores():
    assert_same(read_result(programs.FIXTURES / f"finished/{RUN}.json").summary(), NUMBERS["result"], INFERENCE)


def test_a_finished_run_counts_as_finished(tmp_path, steps, cli):
    out = shutil.copytree(programs.FIXTURES / "finished", tmp_path / "out")
    (result,) = zoo.run(programs.RECIPE, out=out)
    assert_same(result.summary(), NUMBERS["result"], INFERENCE)
    status, _, messages = cli("run", out / RUN / "recipe.yaml", "--out", out)
    assert status == 0 and "already finished" in messages and not steps


def test_a_released_recipe_trains_to_the_same_weights(tmp_path, steps):
    zoo.run(programs.FIXTURES / "finished" / RUN / "recipe.yaml", out=tmp_path)
    assert len(steps) == STEPS
    assert_same(programs.trained(tmp_path), NUMBERS["run"], TRAINING)


def test_an_unfinished_run_resumes(tmp_path, steps):
    out = shutil.copytree(programs.FIXTURES / "unfinished", tmp_path / "out")
    done = checkpoints.pack(out / RUN / "stage0.ckpt")["global_step"]
    zoo.run(programs.RECIPE, out=out)
    assert 0 < len(steps) == STEPS - done < STEPS
    assert_same(programs.trained(out), NUMBERS["run"], TRAINING)


def test_what_the_second_release_wrote_opens_counts_as_finished_and_resumes(tmp_path, monkeypatch, steps):
    monkeypatch.chdir(tmp_path)
    second.write_data()
    numbers = json.loads((second.FIXTURES / "numbers.json").read_text())
    finished, unfinished = (shutil.copytree(second.FIXTURES / name, Path(name)) for name in ("finished", "unfinished"))
    assert_same(second.answers(finished), numbers["run"], INFERENCE)
    assert_same(zoo.load(finished).thresholds, numbers["thresholds"], 0)

    (result,) = zoo.run(second.RECIPE, out=finished)
    assert_same(result.summary(), numbers["result"], INFERENCE)
    assert_same(zoo.evaluate(finished, "own_data", path="manifest.csv").summary(), numbers["result"], INFERENCE)
    with pytest.raises(zoo.ZooError, match="were trained on"):
        zoo.evaluate(finished, "own_data", path="manifest.csv", fold=1)

    done = checkpoints.pack(unfinished / second.RUN / "stage0.ckpt")["global_step"]
    zoo.run(second.RECIPE, out=unfinished)
    assert 0 < len(steps) == second.RECIPE["train"]["steps"] - done
    assert_same(second.answers(unfinished), numbers["run"], TRAINING)


def test_no_column_hides_a_training_file_from_the_second_releases_weights(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    second.write_data()
    header, *rows = Path("manifest.csv").read_text().splitlines()
    Path("more.csv").write_text("\n".join([f"{header},age,lead", *(f"{row},61,I" for row in rows)]))
    assert zoo.evaluate(second.FIXTURES / "finished", "own_data", path="more.csv").count("test") == 4
