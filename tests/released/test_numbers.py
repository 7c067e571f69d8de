"""What release 6b39875 wrote still loads, and its programs give the same numbers. See make_fixtures.py."""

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
programs, checkpoints = (SimpleNamespace(**runpy.run_path(f"{HERE / name}.py")) for name in ("programs", "checkpoints"))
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
