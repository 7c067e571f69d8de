"""Which device a run takes, with torch's view of the GPUs simulated."""

import pytest
import torch

import zoo
from zoo import environment
from zoo.devices import pick_device
from zoo.training.loop import trainer
from zoo.training.recipes.schema import Machine, Train


@pytest.fixture
def gpus(monkeypatch):
    def simulate(count, usable=True):
        monkeypatch.setattr(torch.cuda, "device_count", lambda: count)
        monkeypatch.setattr(torch.cuda, "is_available", lambda: usable)
        monkeypatch.setattr(torch.cuda, "current_device", lambda: 0)
        monkeypatch.setattr(torch.backends.mps, "is_available", lambda: False)

    return simulate


@pytest.mark.parametrize(
    ("device", "devices", "asked"),
    [("cuda:1", 1, [1]), ("cuda:1", "auto", [1]), ("cuda:2", 2, [2, 3]), ("auto", "auto", 4)],
)
def test_lightning_is_given_the_gpu_that_was_named(gpus, monkeypatch, tmp_path, device, devices, asked):
    gpus(4)
    monkeypatch.setattr(trainer, "Trainer", dict)
    given = trainer.make_trainer(Machine(device=device, devices=devices), Train(precision="32"), 1, tmp_path)
    assert (given["accelerator"], given["devices"]) == ("cuda", asked)


def test_a_gpu_that_is_not_there_is_refused_before_any_work(gpus, tiny, tmp_path):
    gpus(1)
    with pytest.raises(zoo.ZooError, match="The last one is cuda:0"):
        zoo.run(tiny, ["machine.device=cuda:1"], out=tmp_path)
    assert not list(tmp_path.iterdir())


def test_auto_takes_the_cpu_and_says_why_where_the_driver_is_too_old(gpus, tiny, tmp_path):
    gpus(1, usable=False)
    with pytest.warns(UserWarning, match="driver is too old.*the CPU is used"):
        (result,) = zoo.run(tiny, ["train.steps=1", "machine.device=auto", "machine.devices=auto"], out=tmp_path)
    assert result.hardware["device"] == "cpu"
    with pytest.raises(zoo.ZooError, match="driver is too old"):
        pick_device("cuda")


def test_deterministic_kernels_leave_out_fused_attention():
    cuda = torch.backends.cuda
    fused = (cuda.flash_sdp_enabled, cuda.mem_efficient_sdp_enabled, cuda.cudnn_sdp_enabled)
    with environment.deterministic(True):
        assert cuda.math_sdp_enabled() and not any(is_enabled() for is_enabled in fused)
    assert all(is_enabled() for is_enabled in fused)
