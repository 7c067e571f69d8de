"""Many leads, from a Recording to every model."""

import copy
import warnings
from dataclasses import replace

import numpy as np
import pytest
import torch
from torch.nn import functional

import zoo
from zoo import catalog
from zoo.files import bundled
from zoo.inputs.examples import Examples
from zoo.inputs.signals import MaskedLeadWarning
from zoo.records.leads import STANDARD_LEADS, common_leads, match_leads
from zoo.records.synthetic import synthetic_ecg
from zoo.training.recipes.files import read_recipes


def twelve_leads(seconds=12):
    one, _ = synthetic_ecg(0, seconds)
    rng = np.random.default_rng(0)
    signals = rng.uniform(0.4, 1.5, (12, 1)) * one.signal + rng.normal(0, 0.05, (12, len(one.signal)))
    return zoo.Recording(signals, one.fs, leads=STANDARD_LEADS, age=60, sex="F")


def inputs(recording, model, times=(4.0, 7.0)):
    return next(Examples.of_recording(recording, np.array(times), model.spec).batches(8))


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(catalog.models()))
def test_every_model_trains_on_1_2_and_12_leads_in_any_order(name):
    (recipe, *_) = read_recipes(bundled("recipes") / "cpu" / "tasks" / f"{name}.yaml")
    recording, order = twelve_leads(), np.random.default_rng(1).permutation(12)
    shuffled = replace(recording, signal=recording.signals[order], leads=[STANDARD_LEADS[n].upper() for n in order])
    widths = set()
    for leads in (1, 2, 12):
        model = zoo.create(name, num_classes=3, spec=recipe.spec, leads=leads, multi_label=True, **recipe.args)
        batch, targets = inputs(recording, model), torch.tensor([[1.0, 1, 0], [0, 0, 0]])
        assert batch.signal.shape[1] == leads
        model.loss(batch, lambda logits, y=targets: functional.binary_cross_entropy_with_logits(logits, y)).backward()
        assert all(parameter.grad.isfinite().all() for parameter in model.parameters())
        with torch.no_grad():
            assert torch.equal(model.eval()(batch), model(inputs(shuffled, model)))
            widths.add(model.features(batch).shape[1] / model.passes)
    assert len(widths) == 1


@pytest.mark.parametrize("name", ["light_cnn.mitbih_aami", "beat_context", "fusion_transformer", "rr_fwave_cnn"])
def test_one_lead_weights_read_each_lead_and_average_those_present(name):
    one, many = (zoo.create(name, pretrained=True, leads=leads) for leads in (1, ["V1", "II", "V9", "I"]))
    recording = twelve_leads()
    recording.signals[0] = 0.3
    recording = replace(recording, beats=synthetic_ecg(0, 12)[0].beats)
    with pytest.warns(MaskedLeadWarning, match="lead V9, I"):
        batch = inputs(recording, many)
    alone = [inputs(replace(recording, signal=recording.signals[row].copy()), one) for row in (6, 1)]
    features = torch.cat([one.features(lead) for lead in alone], dim=1)
    torch.testing.assert_close(many.features(batch)[:, : features.shape[1]], features, atol=1e-4, rtol=1e-4)
    torch.testing.assert_close(many(batch), (one(alone[0]) + one(alone[1])) / 2, atol=1e-4, rtol=1e-4)
    assert not many.has_untrained_head


def test_a_masked_lead_takes_its_usual_features():
    join = zoo.create("cnn11_2s", leads=2).head.join.train()
    usual = torch.stack([torch.full((10,), 5.0), torch.full((10,), -3.0)])
    for _ in range(200):
        join(usual[None], torch.tensor([[True, True]]))
    joined = join.eval()(usual[None] + torch.tensor([[1.0], [99]]), torch.tensor([[True, False]]))
    assert joined[0, [0, 10]].tolist() == pytest.approx([6, -2], abs=0.01)


def test_leads_are_matched_by_name():
    assert match_leads(["V5", "MLII", "ECG avr"], ["II", "aVR", "I", "0", "7"]) == [1, 2, None, 1, None]
    assert match_leads(["MLII", "ii"], ["II", "MLII"]) == [1, 0]
    assert match_leads(["", ""], ["I", "II"]) == [0, 1]
    assert common_leads([["V5", "MLII"], ["v1", "ii"]]) == ("II", "V1", "V5")
    assert common_leads([["ECG", "ECG"]]) == ("0", "1")


def test_a_recording_keeps_its_leads_until_its_signal_is_replaced():
    recording = twelve_leads()
    assert (recording.lead, replace(recording, age=3).signals.shape[0]) == ("II", 12)
    assert replace(copy.deepcopy(recording), age=3).leads == STANDARD_LEADS
    assert replace(recording, signal=recording.signal[:100]).leads == ("II",)
    recording.signals[1] = np.nan
    assert replace(recording, signal=recording.signals, lead=None).lead == "V5"
    with pytest.raises(zoo.ZooError, match=r"\(leads, samples\)"):
        zoo.Recording(recording.signals.T, 250)
    with pytest.raises(zoo.ZooError, match="none of the leads"):
        inputs(zoo.Recording(recording.signals[0], 250, "CM5"), zoo.create("cnn11_2s", leads=12))


def test_arrays_are_input_too_and_mistakes_point_to_prepare():
    model = zoo.create("cnn11_2s", leads=2).eval()
    signal = np.random.default_rng(0).normal(size=(3, 2, 500))
    torch.testing.assert_close(model(signal), model(torch.tensor(signal).float()))
    for wrong in (signal[0, 0], twelve_leads()):
        with pytest.raises(zoo.ZooError, match=r"zoo\.prepare"):
            model(wrong)


def test_a_new_head_is_known_until_it_is_trained(tmp_path):
    zoo.save(zoo.create("cnn11_2s", pretrained=True, num_classes=2), tmp_path / "model.safetensors")
    with warnings.catch_warnings(action="error"):
        model = zoo.load(tmp_path)
    assert model.has_untrained_head
    model.head.classifier.bias.data += 1
    assert not model.has_untrained_head
