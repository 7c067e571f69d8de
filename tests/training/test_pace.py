from itertools import count
from types import SimpleNamespace

import pytest

import zoo
from zoo.files import bundled
from zoo.training.loop import pace
from zoo.training.recipes.files import read_recipes


@pytest.mark.parametrize("accumulate", [1, 3])
def test_a_gpus_recipe_on_a_cpu_warns_once_with_the_time_left(accumulate, tiny, tmp_path, monkeypatch, recwarn):
    monkeypatch.setattr(pace, "time", SimpleNamespace(perf_counter=count(step=1800).__next__))
    zoo.run(tiny, ["train.steps=12"], out=tmp_path / "sized for a cpu")
    zoo.run(
        tiny,
        ["train.steps=12", f"train.accumulate={accumulate}", "machine.wants_gpu=true"],
        out=tmp_path / "sized for a gpu",
    )
    (warning,) = [one for one in recwarn if one.category is pace.SlowDeviceWarning]
    assert "The 10 steps left will take about 5 hours" in str(warning.message)


def test_every_paper_recipe_wants_a_gpu():
    runs = [run for path in (bundled("recipes") / "paper").glob("*.yaml") for run in read_recipes(path)]
    assert runs and all(run.machine.wants_gpu for run in runs)


@pytest.mark.parametrize(("seconds", "text"), [(100, "100 seconds"), (7000, "117 minutes"), (1e6, "12 days")])
def test_durations(seconds, text):
    assert pace.duration(seconds) == text
