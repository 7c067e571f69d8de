import pickle

import numpy as np
import pytest
import torch

import zoo
from zoo.models import MODELS

CUSTOM = """
import zoo
from torch import nn

@zoo.register(zoo.InputSpec(fs=50, before=1, after=1), "synthetic")
def homemade():
    return nn.Sequential(nn.Flatten(), nn.Linear(100, 4))
"""


def test_a_new_head_of_the_same_size_drops_the_old_names():
    assert "AF" in zoo.create("light_cnn.af_or_not", pretrained=True).labels
    assert zoo.create("light_cnn.af_or_not", pretrained=True, num_classes=2).labels == ("0", "1")


def test_another_rate_for_trained_weights_warns():
    with pytest.warns(UserWarning, match="learned at 100 Hz.*resample"):
        zoo.create("lead_net", pretrained=True, spec={"fs": 500})


def test_a_single_class_has_a_probability_of_its_own():
    model = zoo.create("light_cnn.af_or_not", pretrained=True, num_classes=1)
    batch = model.example_batch(3)
    torch.testing.assert_close(model.probabilities(batch), model(batch).sigmoid())


@pytest.mark.parametrize("classes", [2, 4])
def test_every_trainable_parameter_gets_a_gradient_from_a_new_head(classes):
    model = zoo.create("strip_net.general", pretrained=True, num_classes=classes)
    model(model.example_batch(2)).sum().backward()
    assert not [name for name, one in model.named_parameters() if one.requires_grad and one.grad is None]


def test_predict_leaves_each_module_in_its_mode(four_leads):
    model = zoo.create("light_cnn.af_or_not", pretrained=True).train()
    model.head.eval()
    zoo.predict(four_leads, model)
    assert model.training and model.encoder.training and not model.head.training


def test_a_data_module_pickles():
    task = zoo.get_task("synthetic", people=6, seconds=30)
    data = zoo.TaskDataModule(task, zoo.create("cnn11_2s").spec, batch_size=4)
    copied = pickle.loads(pickle.dumps(data))
    for one in (data, copied):
        one.setup("test")
    torch.testing.assert_close(*(next(iter(one.test_dataloader())) for one in (data, copied)))


def test_finetune_says_that_it_drops_leads(twelve_leads, tmp_path):
    np.savez(tmp_path / "a.npz", x=twelve_leads[0], y=twelve_leads[1], patient=np.arange(24), fs=100)
    with pytest.warns(UserWarning, match="reads only one of each.*--leads all"):
        zoo.finetune("light_cnn", tmp_path / "a.npz", freeze=True, out=tmp_path)


@pytest.mark.slow
def test_finetune_and_export_import_a_users_model(twelve_leads, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savez(tmp_path / "a.npz", x=twelve_leads[0][:, 1], y=twelve_leads[1], patient=np.arange(24), fs=100)
    for command in ("finetune homemade a.npz train.steps=2 --scratch --out run", "export run --out m.onnx"):
        (source := tmp_path / f"for_{command.split()[0]}.py").write_text(CUSTOM)
        assert cli(*command.split(), "--import", source)[0] == 0
        del MODELS["homemade"]
    assert "--import FILE" in cli("export", "run", "--out", "other.onnx")[2]
    assert (tmp_path / "m.onnx").is_file()
