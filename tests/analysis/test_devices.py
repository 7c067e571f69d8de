"""torch's meta device stands in for a GPU: it refuses to mix with the CPU's tensors, as a GPU does."""

import pytest
import torch

import zoo
from zoo import devices
from zoo.models import Model


@pytest.fixture
def computed_on(monkeypatch):
    """The devices on which features get computed, with "cuda" leading to the stand-in."""
    seen, features, to_cpu, pick = set(), Model.features, torch.Tensor.cpu, devices.pick_device
    monkeypatch.setattr(devices, "pick_device", lambda name: torch.device("meta") if name == "cuda" else pick(name))
    # To the monitor, a negative answer means a clean ECG.
    monkeypatch.setattr(torch.Tensor, "cpu", lambda x: torch.full(x.shape, -5.0) if x.is_meta else to_cpu(x))
    monkeypatch.setattr(Model, "features", lambda model, batch: seen.add(model.device.type) or features(model, batch))
    return seen


@pytest.mark.slow
def test_a_model_is_copied_to_the_device_and_stays_where_it_was(computed_on, make_model, four_leads):
    model = make_model("cnn11_2s", labels=["N", "S", "V"])
    assert zoo.embed(four_leads, model, device="cuda").shape == (model.head.features,)
    assert zoo.predict(four_leads, model, device="cuda").overall
    assert zoo.evaluate(model, "synthetic", device="cuda", people=6, seconds=60).count("test")
    assert computed_on == {"meta"} and model.device.type == "cpu"
    assert devices.on_device(model, "cpu") is model


def test_weights_kept_from_an_earlier_call_do_not_keep_its_device(computed_on, four_leads):
    zoo.embed(four_leads, "light_cnn.af_or_not", device="cuda")
    assert zoo.embed(four_leads, "light_cnn.af_or_not").any()
    assert computed_on == {"meta", "cpu"}


@pytest.mark.parametrize("command", ["predict", "embed", "evaluate"])
@pytest.mark.slow
def test_each_command_takes_a_device(command, computed_on, cli, make_model, four_leads, write_record, tmp_path):
    record, weights = write_record(four_leads, "four"), tmp_path / "model.safetensors"
    zoo.save(make_model("cnn11_2s", labels=["N", "S", "V"]), weights)
    arguments = {
        "predict": [record, "--out", tmp_path / "report.html"],
        "embed": [record, "--model", weights, "--leads", "all", "--out", tmp_path / "features.npz"],
        "evaluate": [weights, "--task", "synthetic", "--task-arg", "people=6", "--task-arg", "seconds=60"],
    }[command]
    assert cli(command, *arguments, "--device", "cuda")[0] == 0
    assert computed_on == {"meta"}
    status, _, message = cli(command, *arguments, "--device", "gpu")
    assert status == 1 and "Unknown device 'gpu'. Choose from: auto, cpu, cuda" in message


def test_devices_are_checked_against_the_machine(monkeypatch):
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: False)
    monkeypatch.setattr(torch.cuda, "device_count", lambda: 0)
    assert devices.pick_device("auto") == devices.pick_device(torch.device("cpu")) == torch.device("cpu")
    for name in ("cuda", "mps"):
        with pytest.raises(zoo.ZooError, match=f"{name} is not available.*Use cpu"):
            devices.pick_device(name)
    monkeypatch.setattr(torch.cuda, "device_count", lambda: 2)
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(torch.cuda, "current_device", lambda: 1)
    assert [str(devices.pick_device(name)) for name in ("auto", "CUDA", "cuda:0")] == ["cuda:1", "cuda:1", "cuda:0"]
    for name, message in (("cuda:2", "last one is cuda:1"), ("cuda:-1", "Unknown device"), ("", "Unknown device")):
        with pytest.raises(zoo.ZooError, match=message):
            devices.pick_device(name)
