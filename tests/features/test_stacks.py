import warnings

import numpy as np
import pytest
import torch

import zoo
from zoo.features import embedding
from zoo.records.leads import STANDARD_LEADS


def one_by_one(x, model, **options):
    return np.stack([zoo.embed(zoo.Recording(one, 100, leads=STANDARD_LEADS), model, **options) for one in x])


@pytest.mark.slow
def test_every_form_of_many_ecgs_gives_the_features_of_each_alone(twelve_leads, write_record, tmp_path, monkeypatch):
    monkeypatch.setattr(embedding, "GROUP_SAMPLES", 12_000)
    x = twelve_leads[0][:5]
    recordings = [zoo.Recording(one, 100, leads=STANDARD_LEADS) for one in x]
    paths = [write_record(one, f"r{number}") for number, one in enumerate(recordings)]
    np.save(tmp_path / "stack.npy", x)
    expected, stack = one_by_one(x, "lead_net"), tmp_path / "stack.npy"
    for form in (x, x.transpose(0, 2, 1), torch.tensor(x), list(x), recordings, paths, np.array(paths), stack):
        np.testing.assert_allclose(zoo.embed(form, "lead_net", fs=100), expected, atol=1e-4)


def test_a_model_of_beats_keeps_each_recordings_beats_apart(twelve_leads):
    x = twelve_leads[0][:3, 1]
    alone = [zoo.embed(zoo.Recording(one, 100), "beat_context", per="window") for one in x]
    for together, expected in zip(zoo.embed(x, "beat_context", per="window", fs=100), alone, strict=True):
        np.testing.assert_allclose(together, expected, atol=1e-4)


def test_prepare_makes_each_ecg_one_example(twelve_leads):
    model, x = zoo.create("lead_net", pretrained=True), twelve_leads[0]
    ecgs = [x[0], np.hstack(x[1:6]), x[7]]
    with torch.no_grad():
        features = model.features(zoo.prepare(ecgs, model, fs=100))
    np.testing.assert_allclose(features, one_by_one(ecgs, model), atol=1e-4)


def test_microvolts_are_converted_with_a_warning(twelve_leads):
    x = twelve_leads[0][:2]
    with pytest.warns(UserWarning, match="taken as µV"):
        features = zoo.embed(1000 * x, "lead_net", fs=100)
    np.testing.assert_allclose(features, zoo.embed(x, "lead_net", fs=100), atol=1e-3)
    with pytest.warns(UserWarning, match="which a Recording holds"):
        zoo.embed([zoo.Recording(1000 * x[0], 100)], "lead_net")


def test_dropped_leads_get_one_note_and_leads_reads_them(twelve_leads, write_record):
    x, model = twelve_leads[0][:3], "light_cnn.af_or_not"
    with pytest.warns(UserWarning, match='only II.*leads="all"') as caught:
        single = zoo.embed(x, model, fs=100)
    assert len(caught) == 1
    with pytest.warns(UserWarning, match="reads one lead"):
        zoo.embed(write_record(zoo.Recording(x[0], 100, leads=STANDARD_LEADS), "a"), model)
    with warnings.catch_warnings(action="error"):
        every = zoo.embed(x, model, fs=100, leads="all").reshape(3, 12, -1)
        named = zoo.embed(x[:, [6, 1]], "lead_net", fs=100, leads=["V1", "II"])
    np.testing.assert_allclose(every[:, 1], single, atol=1e-4)
    np.testing.assert_allclose(named, zoo.embed(x, "lead_net", fs=100, leads=["II", "V1"]), atol=1e-4)


@pytest.mark.parametrize(
    ("ecgs", "fs", "message"),
    [
        (np.ones((2, 12, 500)), None, "fs="),
        (np.ones((2, 2, 12, 500)), 100, "has shape"),
        ([], 100, "empty"),
        ({"I": [1.0]}, 100, "dict"),
        (np.zeros((2, 12, 500)), 100, "row 0 is flat"),
    ],
)
def test_bad_input_is_named(ecgs, fs, message):
    with pytest.raises(zoo.ZooError, match=message):
        zoo.embed(ecgs, "lead_net", fs=fs)


def test_saliency_finds_the_lead_and_the_stretch_that_a_model_reads(twelve_leads, monkeypatch):
    model = zoo.create("lead_net", leads=["I", "V1"], labels=["low", "high"]).eval()

    def height_of_v1_at_two_seconds(batch):
        window = batch.signal[:, 1, 455:465].amax(1, keepdim=True)  # a 5 s ECG is centred in the 10 s window
        return torch.cat([0 * window, window], dim=1)

    monkeypatch.setattr(model, "features", height_of_v1_at_two_seconds)
    monkeypatch.setattr(model, "from_features", lambda features: features)
    signals = np.random.default_rng(0).normal(0, 0.02, (2, 500))
    signals[:, 208:212] += 2
    found = zoo.saliency(zoo.Recording(signals, 100, leads=["I", "V1"]), model)
    lead, stretch = np.unravel_index(found.values.argmax(), found.values.shape)
    assert (found.label, found.leads[lead], found.times[stretch]) == ("high", "V1", pytest.approx(2))
    assert found.values.max() > 1.5 and not found.values[0].any()
