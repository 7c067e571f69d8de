"""The weights file, and the published weights."""

import json

import pytest
import torch
from safetensors import safe_open
from safetensors.torch import load_file, save_file

import zoo
from zoo import catalog
from zoo.checkpoints.create import adapt
from zoo.checkpoints.publish import MAX_FOLDER_BYTES
from zoo.files import bundled
from zoo.leaderboard.papers.rows import with_patients_pooled
from zoo.scoring.results import read_result


def test_every_name_has_default_weights_with_the_labels_it_promises():
    for name, facts in catalog.models().items():
        assert catalog.published()[f"{name}.{facts['task']}"]["labels"] == facts["labels"]


@pytest.mark.slow
def test_no_published_result_is_a_constant_predictor(published_results):
    collapsed_trials = {("ptbxl", "glcm_cnn-lr_0.02"), ("ptbxl", "dual_beat_cnn-lr_0.02")}
    for result in with_patients_pooled(published_results):  # one patient may have a single class
        if result.multi_label:
            is_informed = result.summary("test" if "test" in result.curves else "val")["auroc"] > 51
        else:
            is_informed = result.summary()["r2"] > 0 if result.errors else (result.matrix().diagonal() > 0).sum() > 1
        assert is_informed != ((result.task, result.name) in collapsed_trials), (result.task, result.name)


def test_an_evaluation_is_headed_by_the_weights_that_it_scored(cli):
    _, out, _ = cli("evaluate", "resnet1d.mitbih_common-context", "--task", "synthetic", "--split", "test")
    assert out.startswith("resnet1d.mitbih_common-context on synthetic")


def test_the_folder_holds_the_index_and_no_more():
    assert {path.stem for path in bundled("weights").glob("*.safetensors")} == catalog.published().keys()
    assert sum(path.stat().st_size for path in bundled("weights").iterdir()) <= MAX_FOLDER_BYTES


@pytest.mark.slow
@pytest.mark.parametrize("name", ["mlp", "cnn11_2s"])
def test_evaluating_published_weights_gives_their_rows_figures(need, cli, name):
    need("mitdb")
    _, out, _ = cli("evaluate", f"{name}.mitbih_aami", "--task", "mitbih_aami", "--split", "test", "--json")
    expected = read_result(bundled("results") / f"mitbih_aami/{name}.seed0.json").summary()
    assert json.loads(out)["summary"]["test"]["mean_f1"] == pytest.approx(expected["mean_f1"], abs=0.02)


def test_a_new_head_leaves_all_else_loaded():
    trained = zoo.create("resnet1d.mitbih_aami", pretrained=True)
    changed = zoo.create("resnet1d.mitbih_aami", pretrained=True, num_classes=2)
    batch = trained.example_batch()
    assert torch.equal(trained.features(batch), changed.features(batch)) and changed(batch).shape == (2, 2)
    assert changed.provenance.records == trained.provenance.records and not changed.provenance.scores
    assert "blocks=2" in repr(trained)
    with pytest.raises(zoo.ZooError, match="Keep the size"):
        zoo.create("resnet1d.mitbih_aami", pretrained=True, width=2)
    with pytest.raises(zoo.ZooError, match="Did you mean mitbih_aami"):
        zoo.create("resnet1d.mitbih", pretrained=True)


def rewrite(path, change_tensors=lambda tensors: None, **changes):
    with safe_open(path, "pt") as file:
        description = json.loads(file.metadata()["ecg-zoo"])
    tensors = {name: tensor.clone() for name, tensor in load_file(path).items()}
    change_tensors(tensors)
    changes["model"] = description["model"] | changes.get("model", {})
    save_file(tensors, path, {"ecg-zoo": json.dumps(description | changes)})


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:-100]), "truncated"),
        (lambda path: path.write_bytes(b""), "truncated"),
        (lambda path: path.unlink(), "not a file"),
        (lambda path: torch.save({}, path), "not a safetensors file"),
        (lambda path: save_file({"x": torch.zeros(1)}, path), "no description"),
        (lambda path: rewrite(path, format=99), "Upgrade"),
        (lambda path: rewrite(path, lambda tensors: tensors.popitem()), "does not fit"),
        (lambda path: rewrite(path, lambda tensors: tensors["head.classifier.bias"].fill_(torch.nan)), "not finite"),
        (lambda path: rewrite(path, model={"name": "mine"}), "not registered"),
        (lambda path: rewrite(path, model={"args": {"width": 1e5}}), "far larger"),
        (lambda path: rewrite(path, model={"name": "resnet1d", "args": {"blocks": 10**9}}), "far larger"),
        (lambda path: rewrite(path, model={"name": "rp_vgg16_stage1", "args": {"image_size": 4000}}), "far larger"),
    ],
)
def test_a_bad_file_is_named(tmp_path, damage, message):
    path = tmp_path / "bad.safetensors"
    zoo.save(zoo.create("cnn11_2s"), path)
    damage(path)
    with pytest.raises(zoo.ZooError, match=rf"bad\.safetensors.*{message}"):
        zoo.load(path)


def test_adapting_a_model_in_memory_leaves_it_as_it_was():
    model = zoo.create("cnn11_2s", labels=["a", "b"])
    before = {name: tensor.clone() for name, tensor in model.state_dict().items()}
    for labels in (["a", "b"], ["x", "y", "z"]):
        for parameter in adapt(model, labels=labels).parameters():
            parameter.data.zero_()
    assert model.training and model.labels == ("a", "b")
    assert all(torch.equal(tensor, before[name]) for name, tensor in model.state_dict().items())
    with pytest.raises(zoo.ZooError, match="cnn11_2s reads one lead at a time"):
        adapt(model, size={"stack": True})


def test_a_model_that_could_not_be_loaded_is_not_saved(tmp_path):
    path, before = tmp_path / "model.safetensors", torch.get_rng_state()
    model = zoo.create("mlp")
    torch.set_rng_state(before)
    zoo.save(model, path)
    assert torch.equal(before, torch.get_rng_state())
    good, linear = path.read_bytes(), model.head.classifier
    model.head.classifier = torch.nn.Linear(linear.in_features, 9)
    with pytest.raises(zoo.ZooError, match=r"not saved: .*head\.classifier\.weight \(9, \d+\) in place of \(5, "):
        zoo.save(model, path)
    model.head.classifier = linear
    linear.lora_A = torch.nn.Parameter(torch.zeros(2, linear.in_features))
    with pytest.raises(zoo.ZooError, match=r"further tensors head\.classifier\.lora_A"):
        zoo.save(model, path)
    assert path.read_bytes() == good
