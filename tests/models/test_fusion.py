"""Any models as the branches of one."""

import numpy as np
import pytest
import torch
from sleepecg import get_toy_ecg

import zoo
from zoo import catalog
from zoo.checkpoints.create import adapt
from zoo.checkpoints.export import TOLERANCE, export_onnx
from zoo.inputs.augment import Augment
from zoo.inputs.examples import Examples
from zoo.records.leads import STANDARD_LEADS
from zoo.training.loop.augmentations import augmented
from zoo.training.recipes.files import read_recipes

NAMES = sorted(catalog.models())
SMALL_CNN = {"name": "light_cnn", "width": 0.5, "spec": {"fs": 64, "before": 1, "after": 0.5, "filters": []}}


@pytest.fixture(scope="module")
def recording():
    signal, fs = get_toy_ecg()
    signals = np.outer(np.linspace(0.5, 1.6, 12), signal[: 30 * fs])
    return zoo.Recording(signals, fs, leads=STANDARD_LEADS, age=60, sex="F")


def small(name):
    (recipe, *_) = read_recipes(f"cpu/tasks/{name}")
    return {"name": name, "spec": recipe.spec, **recipe.args}


def cut(recording, spec, times, augment=None):
    examples = Examples.of_recording(recording, np.array(times, float), spec)
    return examples.batch(np.arange(len(times)), augment, np.random.default_rng(0))


@pytest.mark.parametrize("name", NAMES)
def test_every_model_fuses_with_another_and_takes_a_step(name, recording):
    torch.manual_seed(0)
    head = ("blstm", {"name": "transformer", "layers": 1})[NAMES.index(name) % 2]
    model = zoo.create("fusion", branches=[small(name), SMALL_CNN], head=head, demographics=True, num_classes=3)
    batch = cut(recording, model.spec, [12, 17], Augment(gain=1.2, rate=1.1, hide_leads=0.2, hum=0.5))
    before = [parameter.detach().clone() for parameter in model.parameters()]
    model.loss(batch, lambda logits: torch.nn.functional.cross_entropy(logits, torch.tensor([0, 2]))).backward()
    assert all(parameter.grad.isfinite().all() for parameter in model.parameters())
    torch.optim.SGD(model.parameters(), 0.1).step()
    moved = {key for (key, new), old in zip(model.named_parameters(), before, strict=True) if not new.equal(old)}
    for part in ("encoder.branches.0.model.", "encoder.branches.1.model.", "encoder.metadata.", "head."):
        assert any(key.startswith(part) for key in moved), part
    assert model.eval()(batch).shape == (2, 3)


@pytest.mark.parametrize(
    ("name", "offsets"),
    [
        ("lead_net.general", [0]),
        ("s4.ptbxl", [-3.75, -1.25, 1.25, 3.75]),
        ("cnn11_2s.general", [-4, -2, 0, 2, 4]),
        ("rr_fwave_cnn.general", [0]),
        ("beat_context.mitbih_common", np.linspace(-4.6, 4.5, 12)),
    ],
)
def test_a_branch_gives_the_features_that_its_weights_give_alone(name, offsets, recording):
    alone, model = zoo.create(name, pretrained=True), zoo.create("fusion", branches=["lead_net.general", name]).eval()
    branch, seen = model.encoder.branches[1], []
    branch.project.register_forward_pre_hook(lambda _, inputs: seen.append(inputs[0]))
    model(cut(recording, model.spec, [10, 20]))
    expected = alone.features(cut(recording, alone.spec, np.add.outer([10, 20], offsets).ravel()))
    torch.testing.assert_close(seen[0].flatten(0, 1), expected, atol=1e-4, rtol=1e-4)


def test_on_beats_each_branch_reads_the_one_window_at_the_anchor(recording):
    model = zoo.create("fusion", branches=["strip_net.general", "cnn11_2s.mitbih_common"], anchored=True)
    (own,) = cut(recording, model.spec, [10, 20]).branches
    assert own.signal.equal(cut(recording, zoo.create("cnn11_2s.mitbih_common").spec, [10, 20]).signal)
    assert model.encoder.branches[0].model.config.args["anchored"] and model.provenance.unit == "beat"


def test_branches_share_their_augmentation(recording):
    whole, halves = ({"fs": 50, "before": side, "after": side, "filters": []} for side in (2, 1))
    branches = [
        {"name": "lead_net", "spec": whole},
        {"name": "s4", "width": 0.05, "spec": halves, "leads": ["V2", "I"]},
    ]
    spec = zoo.create("fusion", branches=branches).spec
    batch = cut(recording, spec, range(5, 25), Augment(gain=2, polarity=0.5, rate=1.3, shift=0.1, hide_leads=0.4))
    joined = batch.branches[0].signal.unflatten(0, (-1, 2)).transpose(1, 2).flatten(2)
    torch.testing.assert_close(joined, batch.signal[:, [7, 0]], atol=1e-4, rtol=0)
    assert 0 < joined.any(2).float().mean() < 1
    silenced = augmented(batch, {"silence": lambda signal, generator: 0 * signal}, seed=0)
    assert not silenced.branches[0].signal.any()


def test_branches_of_one_input_take_a_plain_tensor_and_keep_their_tokens():
    model = zoo.create("fusion", branches=[{"name": name, "width": 0.25} for name in ("resnet1d_blstm", "stft_resnet")])
    assert model.spec.signal_only and model.feature_maps(torch.randn(2, 1, 3600)).shape == (2, 64, 20)


@pytest.mark.slow
def test_it_is_saved_whole_and_takes_a_new_head(recording, tmp_path):
    model = zoo.create("fusion", branches=["lead_net.general", "cnn_svm.general", "mlp"], demographics=True).eval()
    assert model.multi_label and len(model.labels) == 71 and model.has_untrained_head
    assert "branches=['lead_net', 'cnn_svm', 'mlp']" in repr(model)
    zoo.save(model, path := tmp_path / "model.safetensors", half=False)
    batch = zoo.prepare(recording, model)
    assert zoo.load(path)(batch).equal(model(batch))
    assert adapt(path, num_classes=2, spec={"windows": 2}).features(batch).equal(model.features(batch))
    with pytest.raises(zoo.ZooError, match="Only its `windows`"):
        adapt(path, leads=["I", "II"])
    with pytest.raises(zoo.ZooError, match="made for another model"):
        model(zoo.prepare(recording, "lead_net"))


@pytest.mark.slow
def test_it_has_seen_whoever_a_branch_has_and_is_stale_once_that_is_retrained(tiny, tmp_path):
    zoo.run(tiny, ["train.steps=1"], out=tmp_path / "first")
    recipe = tiny | {"model": "fusion", "spec": {}, "args": {"branches": ["mlp.general", str(tmp_path / "first")]}}
    with pytest.raises(zoo.ZooError, match="A branch was trained on synthetic/"):
        zoo.run(recipe | {"fold": 1}, out=tmp_path / "leak")
    zoo.run(recipe, ["train.steps=1"], out=tmp_path / "fused")
    zoo.run(tiny, ["train.steps=2"], out=tmp_path / "first", overwrite=True)
    with pytest.raises(zoo.ZooError, match="changed"):
        zoo.run(recipe, ["train.steps=1"], out=tmp_path / "fused")


@pytest.mark.slow
def test_it_trains_from_a_recipe_then_predicts_and_exports(tiny, recording, tmp_path):
    branches = [SMALL_CNN, {"name": "beat_context.mitbih_common", "frozen": True}]
    recipe = tiny | {
        "model": "fusion",
        "head": "blstm",
        "spec": {},
        "args": {"branches": branches, "demographics": True},
    }
    (result,) = zoo.run(recipe, out=tmp_path)
    model = zoo.load(tmp_path)
    assert result.mean_f1() > 90 and result.extra_data and not model.has_untrained_head
    assert zoo.evaluate(model, "synthetic", **tiny["task_args"]).confusion == result.confusion
    published = zoo.create("beat_context.mitbih_common", pretrained=True).encoder.state_dict()
    torch.testing.assert_close(model.encoder.branches[1].model.encoder.state_dict(), published, rtol=0, atol=0)

    beats = zoo.predict(recording, model).beats
    assert len(beats) > 40 and set(beats.label) <= {"N", "S", "V"}
    pytest.importorskip("onnxruntime")
    assert export_onnx(model, tmp_path / "model.onnx") < TOLERANCE


@pytest.mark.slow
def test_twelve_leads_and_several_windows_train_predict_and_export(twelve_leads, tmp_path):
    x, y = twelve_leads
    np.savez(tmp_path / "a.npz", x=x, y=y, patient=np.arange(24), fs=100)
    branches = [{"name": "lead_net.general", "frozen": True}, {"name": "s4", "width": 0.05, "layers": 1}]
    recipe = {"task": "own_data", "task_args": {"path": str(tmp_path / "a.npz")}, "model": "fusion", "head": "blstm"}
    train = {"steps": 30, "batch_size": 8, "optimizer": {"lr": 3e-3}, "augment": {"gain": 1.1, "hide_leads": 0.1}}
    (result,) = zoo.run(recipe | {"args": {"branches": branches}, "train": train}, out=tmp_path / "run")
    assert result.mean_f1() == 100
    model = zoo.load(tmp_path / "run")
    assert zoo.predict(zoo.Recording(x[1], 100), model).summary()["overall"]["labels"] == ["1"]
    pytest.importorskip("onnxruntime")
    assert export_onnx(model, tmp_path / "model.onnx") < TOLERANCE


def test_a_model_in_memory_is_copied():
    own = zoo.create("cnn11_2s")
    zoo.create("fusion", branches=[{"name": own, "frozen": True}, "mlp"])
    assert own(own.example_batch()).requires_grad and own.spec == zoo.create("cnn11_2s").spec


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "needs a list of models"),
        ({"branches": "mlp"}, "needs a list of models"),
        ({"branches": [3]}, "A branch is a model"),
        ({"branches": [{"width": 1}]}, "A branch is a model"),
        ({"branches": ["mpl"]}, "Did you mean mlp"),
        ({"branches": [{"name": "mlp", "frozn": True}]}, "Unknown argument of mlp 'frozn'"),
        ({"branches": [{"name": "mlp", "frozen": True}]}, "would stay random"),
        ({"branches": [{"name": "fusion", "branches": ["mlp"]}]}, "cannot be a branch"),
        ({"branches": ["mlp"], "demographic": True}, "Did you mean demographics"),
        ({"branches": ["mlp"], "spec": {"fs": 50}}, "Give each branch its own"),
        ({"branches": ["mlp"], "head": {"name": "transformer", "width": 30}}, "cannot have 8 heads"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises(zoo.ZooError, match=message):
        zoo.create("fusion", **arguments)
