"""The standard baselines: their authors' sizes, their leads, and the state-space layer against its recurrence."""

import numpy as np
import pytest
import torch
from scipy.linalg import expm

import zoo
from zoo.checkpoints.export import TOLERANCE, export_onnx
from zoo.models.baselines.state_space import StateSpace
from zoo.records.leads import STANDARD_LEADS
from zoo.records.synthetic import synthetic_ecg
from zoo.training.recipes import preflight
from zoo.training.recipes.files import read_recipes

SMALL = {
    "xresnet1d101": {"width": 0.25, "blocks": (1, 1, 1, 1)},
    "inception1d": {"width": 0.25, "groups": 1},
    "ribeiro_resnet": {"width": 0.05, "spec": {"fs": 50}},
    "s4": {"width": 0.05, "layers": 1},
    "patch_transformer": {"width": 0.25, "layers": 1},
}


def parameters(name, **changes):
    return sum(parameter.numel() for parameter in zoo.create(name, **changes).parameters())


def test_parameter_counts_equal_the_authors():
    assert parameters("ribeiro_resnet", num_classes=6) == 6_421_910  # Keras's count of its trainable ones
    assert round(parameters("xresnet1d101") / 1e6, 1) == 1.9
    assert round(parameters("s4") / 1e6, 1) == 2.2


def test_the_state_space_layer_equals_its_recurrence():
    torch.manual_seed(0)
    layer, signal = StateSpace(channels=3, modes=4).double(), torch.randn(1, 3, 64, dtype=torch.float64)
    with torch.no_grad():
        for parameter in layer.parameters():
            parameter += 0.3 * torch.randn_like(parameter)
        convolved = layer(signal)[0].numpy()
    values = {name: parameter.detach().numpy() for name, parameter in layer.named_parameters()}
    poles = (-np.exp(values["log_damping"]) + 1j * values["frequency"]).reshape(3, 4)
    readouts = values["readout"][0] + 1j * values["readout"][1]

    def step_by_step(inputs, channel, direction):
        system = np.zeros((5, 5), complex)  # the input is a fifth state that is held still
        system[:4] = np.column_stack([np.diag(poles[channel]), np.ones(4)])
        transition = expm(np.exp(values["log_step"][channel]) * system)[:4]
        state, outputs = np.zeros(4, complex), []
        for value in inputs:
            state = transition @ np.append(state, value)
            outputs.append(2 * (readouts[direction, channel] @ state).real)
        return np.array(outputs)

    for channel, inputs in enumerate(signal[0].numpy()):
        both_ways = step_by_step(inputs, channel, 0) + step_by_step(inputs[::-1], channel, 1)[::-1]
        np.testing.assert_allclose(convolved[channel], both_ways + values["direct"][channel] * inputs, atol=1e-9)


@pytest.mark.parametrize("name", SMALL)
def test_it_is_built_for_twelve_leads_or_for_those_asked_for(name):
    twelve, two, one = (zoo.create(name, leads=leads, **SMALL[name]) for leads in (None, ["V1", "II"], 1))
    assert twelve.config.encoder_leads == STANDARD_LEADS and len(twelve.labels) == 71
    assert (two.config.encoder_leads, two.passes, one.spec.leads) == (("V1", "II"), 1, ())
    assert len({model.features(model.example_batch(2)).shape for model in (twelve, two, one)}) == 1


def test_a_recipe_gives_it_one_lead_where_the_records_have_fewer_than_twelve():
    (recipe,) = read_recipes({"task": "synthetic", "model": "s4", "args": SMALL["s4"], "train": {"steps": 1}})
    assert preflight.make_model(recipe, preflight.make_task(recipe)).spec.leads == ()


@pytest.mark.slow
@pytest.mark.parametrize("name", SMALL)
def test_it_exports(name, tmp_path):
    pytest.importorskip("onnxruntime")
    torch.manual_seed(0)
    model = zoo.create(name, multi_label=True, **SMALL[name])
    assert export_onnx(model, tmp_path / "model.onnx") < TOLERANCE


@pytest.mark.slow
@pytest.mark.parametrize("name", SMALL)
def test_its_twelve_lead_weights_fine_tune_on_one_lead(name, tmp_path):
    zoo.save(zoo.create(name, **SMALL[name]), start := tmp_path / "start.safetensors")
    recipe = {"extends": "base/transfer.yaml", "task": "synthetic", "task_args": {"people": 4, "seconds": 10}}
    (result,) = zoo.run(recipe | {"model": name, "init": str(start), "leads": 1}, ["train.steps=2"], out=tmp_path)
    before, after = (next(zoo.load(path).parameters()) for path in (start, result.path(tmp_path).with_suffix("")))
    assert before.shape == after.shape and not torch.equal(before, after)


def test_a_lone_lead_of_another_name_takes_the_place_of_the_usual_one_with_a_note():
    (recipe,) = read_recipes({"extends": "base/frozen.yaml", "task": "synthetic", "model": "s4", "init": "s4.ptbxl"})
    with pytest.warns(UserWarning, match="no place for a lead of this name"):
        model = preflight.make_model(recipe, preflight.make_task(recipe))
    rows = model.encoder_input(model.example_batch(1))[0]
    assert [lead for lead, row in zip(STANDARD_LEADS, rows, strict=True) if row.any()] == ["II"]


def test_a_lone_standard_lead_is_not_taken_for_another():
    model = zoo.create("s4", leads=["I", "II"], **SMALL["s4"])
    assert model.for_leads(["V5"]) is model and model.for_leads(["patch"]).spec.leads == ()


@pytest.mark.parametrize("lead", [None, "patch"])
def test_an_unknown_lead_is_embedded_as_lead_ii_with_a_note(lead):
    signal = synthetic_ecg(0, 10, 100)[0].signal
    with pytest.warns(UserWarning, match="as II, and masks the others"):
        unnamed = zoo.embed(zoo.Recording(signal, 100, lead=lead), "s4")
    model = zoo.create("s4", pretrained=True, leads=1)
    np.testing.assert_allclose(unnamed, zoo.embed(zoo.Recording(signal, 100), model), atol=1e-5)


def test_a_patch_longer_than_the_window_is_named():
    with pytest.raises(zoo.ZooError, match="patch_seconds is 3"):
        zoo.create("patch_transformer", patch_seconds=3)
