"""Arrays in a training loop of the user's own."""

import numpy as np
import pytest
import torch
from torch.utils.data import DataLoader

import zoo
from zoo.records.synthetic import synthetic_ecg

FUSED = {"branches": ["cnn11_5s", "beat_context", "cnn11_2s"], "demographics": True}


@pytest.fixture(scope="module")
def ecgs():
    gains = np.linspace(0.5, 1.2, 12)
    return [np.outer(gains, synthetic_ecg(n, seconds, 100)[0].signal) for n, seconds in enumerate((10, 4, 4, 7, 10))]


@pytest.mark.parametrize(
    ("name", "arguments", "shape"),
    [
        ("lead_net", {"width": 0.25}, (12, 1000)),
        ("s4", {"width": 0.05, "layers": 1}, (4, 12, 250)),
        ("cnn11_2s", {"leads": 12}, (5, 12, 500)),
        ("beat_context", {"leads": 12}, None),
        ("fusion", FUSED | {"leads": ["I", "V1"]}, None),
    ],
)
def test_a_loader_gives_one_item_for_each_ecg_and_the_answers_of_prepare(name, arguments, shape, ecgs):
    model = zoo.create(name, **arguments).eval()
    dataset = zoo.ECGDataset(ecgs, model, [0, 1, 2, 1, 0], fs=100)
    assert len(dataset) == 5 and (shape is None or {item.shape for item, _ in dataset} == {shape})
    inputs, labels = zip(*DataLoader(dataset, 2), strict=True)
    whole = zoo.prepare(ecgs, model, fs=100)
    torch.testing.assert_close(torch.cat(list(map(model, inputs))), model(whole))
    torch.testing.assert_close(torch.cat(list(map(model.feature_maps, inputs))), model.feature_maps(whole))
    assert torch.cat(labels).tolist() == [0, 1, 2, 1, 0] and {len(one) for one in whole.stacked().values()} == {5}


def test_targets_get_the_type_that_torchs_losses_want(ecgs):
    assert zoo.ECGDataset(ecgs, "lead_net", fs=100)[0].shape == (12, 1000)
    assert zoo.ECGDataset(ecgs, "lead_net", np.eye(5, dtype=int), fs=100)[0][1].dtype == torch.float32
    for wrong in ([0, 1], list("ababa")):
        with pytest.raises(zoo.ZooError, match="for each of the 5 ECGs"):
            zoo.ECGDataset(ecgs, "lead_net", wrong, fs=100)


def test_the_maps_are_what_the_encoder_pools(ecgs):
    model = zoo.create("s4", width=0.05, layers=1).eval()
    batch = zoo.prepare(ecgs[:2], model, fs=100)
    maps = model.feature_maps(batch)
    assert maps.shape == (2, 26, 1000) and not maps[1, :, 500:].any()
    torch.testing.assert_close(maps.sum(2) / torch.tensor([[1000], [500]]), model.features(batch))

    model = zoo.create("resnet1d", width=0.25, leads=2).eval()
    batch = model.example_batch(3)
    torch.testing.assert_close(model.feature_maps(batch).mean(2), model.features(batch))

    model = zoo.create("lead_net", width=0.25).eval()
    batch = model.example_batch(2)
    torch.testing.assert_close(model.feature_maps(batch).mean(2), model.features(batch)[:, :64])
    assert model.encoder(batch.signal).equal(model.features(batch))


def test_a_timm_network_gives_one_frame():
    model = zoo.create("custom", encoder="timm/test_resnet").eval()
    batch = model.example_batch(2)
    torch.testing.assert_close(model.feature_maps(batch), model.features(batch)[:, :, None])
