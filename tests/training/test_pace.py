from itertools import count
from time import monotonic
from types import SimpleNamespace

import pytest

import zoo
from zoo.files import bundled
from zoo.training.loop import trainer
from zoo.training.recipes.files import read_recipes


def test_a_gpus_recipe_on_a_cpu_warns_once_with_the_time_left(tiny, tmp_path, monkeypatch, recwarn):
    monkeypatch.setattr(trainer, "time", SimpleNamespace(perf_counter=count(step=1800).__next__, monotonic=monotonic))
    zoo.run(tiny, ["train.steps=12"], out=tmp_path / "sized for a cpu")
    zoo.run(tiny, ["train.steps=12", "machine.wants_gpu=true"], out=tmp_path / "sized for a gpu")
    (warning,) = [one for one in recwarn if one.category is trainer.SlowDeviceWarning]
    assert "The 10 steps left will take about 5 hours" in str(warning.message)


def test_every_paper_recipe_wants_a_gpu():
    runs = [run for path in (bundled("recipes") / "paper").glob("*.yaml") for run in read_recipes(path)]
    assert runs and all(run.machine.wants_gpu for run in runs)


@pytest.mark.parametrize(("seconds", "text"), [(100, "100 seconds"), (7000, "117 minutes"), (1e6, "12 days")])
def test_durations(seconds, text):
    assert trainer.duration(seconds) == text
