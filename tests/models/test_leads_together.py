"""Encoders that read their leads together: registering, training, predicting and exporting."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from torch import nn

import zoo
from zoo.checkpoints.create import adapt
from zoo.checkpoints.export import TOLERANCE, export_onnx
from zoo.inputs.signals import MaskedLeadWarning
from zoo.models import MODELS
from zoo.records.leads import STANDARD_LEADS
from zoo.records.synthetic import synthetic_ecg

WINDOW = {"fs": 50, "before": 2, "after": 2}


def network(leads):
    return nn.Sequential(nn.Conv1d(leads, 8, 5, stride=2), nn.ReLU(), nn.AdaptiveAvgPool1d(1), nn.Flatten())


@pytest.fixture(autouse=True)
def registered():
    @zoo.register(zoo.InputSpec(**WINDOW, leads=12), leads_together=True)
    def twelve():
        return network(12)

    @zoo.register(zoo.InputSpec(**WINDOW), leads_together=True)
    def any_count(spec):
        return network(spec.lead_count)

    @zoo.register(zoo.InputSpec(**WINDOW, leads=12))
    def undeclared():
        return network(12)

    yield
    for name in ("twelve", "any_count", "undeclared"):
        del MODELS[name]


def recording(seed=0, gains=None):
    one = synthetic_ecg(seed, 8)[0]
    gains = np.linspace(0.5, 1.6, 12) if gains is None else gains
    return zoo.Recording(np.outer(gains, one.signal), one.fs, leads=STANDARD_LEADS)


def with_leads(whole, names):
    return replace(whole, signal=whole.signals[[STANDARD_LEADS.index(name) for name in names]], lead=None, leads=names)


def test_the_encoder_runs_once_on_every_lead_and_finds_them_by_name():
    model, whole = zoo.create("twelve", num_classes=3), recording()
    batch = zoo.prepare(whole, model)
    assert torch.equal(model.features(batch), model.encoder(batch.signal)) and model.head.features == 8
    np.testing.assert_array_equal(zoo.embed(with_leads(whole, STANDARD_LEADS[::-1]), model), zoo.embed(whole, model))


def test_weights_read_any_subset_as_if_the_other_leads_were_missing(tmp_path):
    zoo.save(model := zoo.create("twelve", num_classes=3), path := tmp_path / "model.safetensors", half=False)
    for leads, kept in ((["V2", "I"], ["I", "V2"]), (1, ["II"])):
        with pytest.warns(MaskedLeadWarning):
            expected = model(zoo.prepare(with_leads(recording(), kept), model))
        fewer = adapt(path, leads=leads)
        zoo.save(fewer, tmp_path / "fewer.safetensors", half=False)
        batch = zoo.prepare(recording(), fewer)
        assert batch.signal.shape[1] == len(kept)
        torch.testing.assert_close(zoo.load(tmp_path / "fewer.safetensors")(batch), expected)


def test_leads_that_the_encoder_has_no_row_for_are_named():
    with pytest.warns(UserWarning, match="leaves out vx"):
        assert zoo.create("twelve", leads=["MLII", "vx", "V1"]).spec.leads == ("MLII", "V1")
    with pytest.raises(zoo.ZooError, match="none of 0, 1"):
        zoo.create("twelve", leads=2)
    with pytest.raises(zoo.ZooError, match="leads_together=True"):
        zoo.create("undeclared")
    with pytest.raises(zoo.ZooError, match="Remove `context`"):
        zoo.create("twelve", context=True)


def test_an_encoder_without_leads_of_its_own_is_built_for_those_it_is_given(tmp_path):
    assert zoo.create("any_count", leads=["I", "V1", "V5"]).encoder[0].in_channels == 3
    zoo.save(zoo.create("any_count"), path := tmp_path / "model.safetensors")
    assert adapt(path, leads=12).head.features == 12 * 8  # one-lead weights read each lead in turn


@pytest.mark.slow
def test_it_learns_what_only_two_leads_together_show_then_predicts_and_exports(tmp_path):
    """Each lead alone has either polarity in both classes."""
    rows = ["file,label,patient"]
    for number in range(40):
        gains = np.ones(12)
        gains[0], gains[7] = (-1) ** number, (-1) ** (number // 2)
        signals = recording(number, gains)
        np.savez(tmp_path / f"{number}.npz", fs=signals.fs, **dict(zip(STANDARD_LEADS, signals.signals, strict=True)))
        rows.append(f"{number}.npz,{'alike' if gains[0] == gains[7] else 'opposed'},p{number}")
    (tmp_path / "manifest.csv").write_text("\n".join(rows))
    train = {"steps": 300, "batch_size": 16, "optimizer": {"lr": 3e-2}}
    recipe = {"task": "own_data", "model": "twelve", "leads": "all", "train": train, "machine": {"device": "cpu"}}
    (result,) = zoo.run(recipe | {"task_args": {"path": str(tmp_path / "manifest.csv")}}, out=tmp_path / "runs")
    assert result.mean_f1() == 100

    model = zoo.load(tmp_path / "runs")
    overall = zoo.predict(tmp_path / "1.npz", model).summary()["overall"]
    assert overall["labels"] == ["opposed"]
    pytest.importorskip("onnxruntime")
    fewer = adapt(tmp_path / "runs", leads=["V2", "I"])
    assert export_onnx(fewer, tmp_path / "model.onnx") < TOLERANCE
