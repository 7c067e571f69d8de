"""Runs side by side, runs that fail, and stopping in time."""

import os
from itertools import count
from types import SimpleNamespace

import pytest
import torch
import yaml

import zoo
from zoo.training.cluster import deadline, jobs
from zoo.training.loop import module
from zoo.training.recipes.schema import Machine, merge
from zoo.training.sweep import RunsFailed

DIES = """
import os, signal
import zoo
from torch import nn

class Dying(nn.Flatten):
    def forward(self, signal):
        if signal.shape[0] == 16:
            os.kill(os.getpid(), signal_number)
        return super().forward(signal)

signal_number = signal.SIGKILL

@zoo.register(spec=zoo.InputSpec(fs=32, before=1, after=1))
def dying_net():
    return Dying()
"""
DIVERGES = {"variant": "diverges", "train": {"optimizer": {"name": "sgd", "lr": 1e30}}}


def outputs(out):
    files = [*out.glob("*/*/model.safetensors"), *out.glob("*/*/metrics.csv")]
    return {path.relative_to(out): path.read_bytes() for path in files}


def test_a_failed_run_does_not_stop_the_others(tiny, tmp_path, cli):
    (tmp_path / "sweep.yaml").write_text(yaml.safe_dump(merge(tiny, {"train": {"steps": 5}, "sweep": [DIVERGES, {}]})))
    status, printed, message = cli("run", tmp_path / "sweep.yaml", "--out", tmp_path)
    assert status == 1 and "1 of 2 runs failed" in message and "NaN" in message and "Traceback" not in message
    assert "light_cnn" in printed and [path.name for path in tmp_path.glob("*/*.json")] == ["light_cnn.seed0.json"]


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_jobs_give_the_same_weights_and_outlive_a_killed_one(tiny, tmp_path, monkeypatch):
    monkeypatch.setitem(zoo.models.MODELS, "dying_net", zoo.models.MODELS["mlp"])  # so that it is removed afterwards
    del zoo.models.MODELS["dying_net"]
    (tmp_path / "dies.py").write_text(DIES)
    sound = merge(tiny, {"train": {"steps": 5}, "machine": {"threads": 1}})
    dying = sound | {"model": "dying_net", "args": {}, "imports": [str(tmp_path / "dies.py")]}
    in_turn = zoo.run(sound | {"seed": [0, 1]}, out=tmp_path / "one")
    with pytest.raises(RunsFailed, match=r"(?s)2 of 4 runs failed.*dying_net.seed0: .*status -9") as raised:
        zoo.run([dying, merge(sound, DIVERGES), sound | {"seed": [0, 1]}], out=tmp_path / "two", jobs=2)
    assert [one.confusion for one in raised.value.results] == [one.confusion for one in in_turn]
    assert outputs(tmp_path / "two") == outputs(tmp_path / "one")
    assert raised.value.results[0].hardware == in_turn[0].hardware | {"jobs": 2}

    assert zoo.run(sound | {"seed": [2, 3, 4]}, out=tmp_path / "two", jobs=2, max_minutes=1e-6) == []
    assert [path.parent.name for path in (tmp_path / "two").rglob("*.ckpt")] == ["light_cnn.seed2"]


@pytest.mark.slow
def test_a_sweep_stops_in_time_and_goes_on_to_the_same_weights(tiny, tmp_path, monkeypatch, capsys):
    """Here a step takes a second."""
    recipe = merge(tiny, {"seed": [0, 1], "train": {"steps": 30}, "stages": [{}, {"steps": 4, "keep": "mean"}]})
    whole = zoo.run(recipe, out=tmp_path / "whole")
    step, now = module.Stage.training_step, [0]

    def timed(stage, pair):
        now[0] += 1
        return step(stage, pair)

    monkeypatch.setattr(module.Stage, "training_step", timed)
    monkeypatch.setattr(deadline, "time", SimpleNamespace(time=lambda: now[0]))
    for call in count(1):
        started = now[0]
        results = zoo.run(recipe, out=tmp_path / "spells", max_minutes=0.3)
        assert now[0] - started <= 18 and call < 10
        assert ("Stopped in time" in capsys.readouterr().err) == (len(results) < 2)
        if len(results) == 2:
            break
    assert call >= 4 and now[0] == 68, "no step is taken twice"
    assert outputs(tmp_path / "spells") == outputs(tmp_path / "whole")
    assert [one.confusion for one in results] == [one.confusion for one in whole]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"jobs": 0}, "whole number"),
        ({"jobs": "many"}, "whole number"),
        ({"jobs": 2, "overrides": ["machine.devices=2"]}, "machine.devices=1"),
        ({"max_minutes": 0}, "more than 0"),
        ({"max_minutes": 5, "overwrite": True}, "never finish"),
    ],
)
def test_mistakes_are_named_before_any_work(tiny, tmp_path, options, message):
    with pytest.raises(zoo.ZooError, match=message):
        zoo.run(tiny, out=tmp_path, **options)
    assert not list(tmp_path.iterdir())


def test_auto_fills_the_cores_and_no_more_of_a_gpu_than_it_has(monkeypatch):
    monkeypatch.setattr(jobs, "_cores", lambda: 16)
    on_cpu = Machine(device="cpu", threads=4)
    assert [jobs.job_count("auto", [on_cpu] * runs) for runs in (0, 3, 9)] == [1, 3, 4]
    assert jobs.job_count("auto", [Machine(device="cpu", devices=2)] * 9) == 1
    assert (jobs.share_of(Machine(), 5).threads, jobs.share_of(on_cpu, 8).threads) == (3, 4)
    monkeypatch.setattr(jobs, "device_of", lambda _: torch.device("cuda"))
    monkeypatch.setattr(torch.cuda, "get_device_properties", lambda _: SimpleNamespace(total_memory=24 << 30))
    assert jobs.job_count("auto", [Machine()] * 9) == 3
