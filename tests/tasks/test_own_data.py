"""Own data, fine-tuning, comparing and exporting."""

import json

import numpy as np
import pytest
import torch
import wfdb

import zoo
from zoo.inputs.examples import Examples
from zoo.models import MODELS
from zoo.records.synthetic import synthetic_ecg
from zoo.tasks.own.splits import LeakageWarning
from zoo.training.loop.optimisers import make_optimizer
from zoo.training.recipes.schema import Optimizer

PEOPLE = [synthetic_ecg(person, 40) for person in range(5)]


@pytest.fixture
def manifest(tmp_path):
    """Writes the five recordings and a manifest of their beats, after `change` to its text."""

    def write(change=lambda text: text, encoding="utf-8"):
        rows = ["file,label,patient,time_s,age,sex"]
        for number, (recording, labels) in enumerate(PEOPLE):
            np.savez(tmp_path / f"{number}.npz", ecg=recording.signal, fs=250)
            names = ["wide" if label == "V" else "étroit" for label in labels]
            rows += [
                f"{number}.npz,{name},p{number},{beat / 250},6{number},F"
                for name, beat in zip(names, recording.beats, strict=True)
            ]
        (tmp_path / "manifest.csv").write_bytes(change("\n".join(rows) + "\n").encode(encoding))
        return tmp_path / "manifest.csv"

    return write


def as_a_spreadsheet_saves_it(text):
    rows = text.replace(",", ";").replace(".npz", "@").replace(".", ",").replace("@", ".npz")
    return ("My study;;\n;;\n" + rows.replace("file;label;patient", "File; Label ;Patient ID") + ";;;;;\n").replace(
        "\n", "\r\n"
    )


@pytest.mark.filterwarnings("ignore:.*read as Western European")
@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
def test_a_manifest_is_split_by_patient_however_it_was_saved(manifest, encoding):
    task = zoo.get_task("own_data", path=manifest())
    assert (task.labels, task.unit, len(task.records["train"]), len(task.records["test"])) == (
        ("wide", "étroit"),
        "beat",
        4,
        1,
    )
    assert len(task.split("train")) + len(task.split("test")) == sum(len(labels) for _, labels in PEOPLE)
    assert task.records["test"][0].read().sex == "F"
    assert zoo.get_task("own_data", path=manifest(as_a_spreadsheet_saves_it, encoding)).data_digest == task.data_digest


def with_split(text):
    return text.replace(",F\n", ",F,train\n").replace("sex\n", "sex,split\n").replace("64,F,train", "64,F,test")


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        (lambda text: text.replace("0.npz", "9.npz", 1), {}, r"row 2: .*9\.npz does not exist"),
        (lambda text: text + "0.npz,wid,p0,1,60,F", {"labels": ["wide", "étroit"]}, r"row \d+: .*Did you mean wide"),
        (lambda text: text + "0.npz,wide,p0,99,60,F", {}, r"row \d+: time_s is 99"),
        (lambda text: text + "0.npz,,p0,1,60,F", {}, "label is empty"),
        (lambda text: text + "0.npz,wide,p0,,60,F", {}, "time on every row"),
        (lambda text: with_split(text) + "0.npz,wide,p0,1,60,F,test", {}, "same patient is in train at .*row 2"),
        (lambda text: with_split(text) + "4.npz,rare,p4,1,64,F,test", {}, r"'rare' has no training example.*row \d+"),
        (lambda text: text.replace("label", "kind"), {}, "has no labels. Give it a `label` column"),
    ],
)
def test_a_bad_row_is_named(manifest, change, arguments, message):
    with pytest.raises(zoo.ZooError, match=message):
        zoo.get_task("own_data", path=manifest(change), **arguments)


def test_a_wfdb_folder_and_arrays(tiny, tmp_path):
    strips, names, patients = [], [], []
    for number, (recording, labels) in enumerate(PEOPLE):
        wfdb.wrsamp(
            f"r{number}",
            250,
            ["mV"],
            ["II"],
            recording.signal[:, None].astype(float),
            fmt=["16"],
            write_dir=str(tmp_path),
        )
        wfdb.wrann(f"r{number}", "atr", recording.beats, labels.tolist(), write_dir=str(tmp_path))
        strips += [recording.signal[beat - 100 : beat + 100] for beat in recording.beats[2:-2]]
        names, patients = names + (labels[2:-2] == "V").tolist(), patients + [number] * len(labels[2:-2])
    with pytest.warns(LeakageWarning):
        task = zoo.get_task("own_data", path=tmp_path, label_map={"N": "usual", "V": "odd"})
    assert task.labels == ("usual", "odd")
    assert task.split("train").label.sum() + task.split("test").label.sum() == sum(
        (labels == "V").sum() for _, labels in PEOPLE
    )

    np.savez(tmp_path / "strips.npz", x=strips, y=names, patient=patients, fs=250)
    (result,) = zoo.run(
        tiny | {"task": "own_data", "task_args": {"path": str(tmp_path / "strips.npz")}}, out=tmp_path / "out"
    )
    assert len(result.confusion["test"]) == 1 and result.summary()["f1_True"] > 80


@pytest.mark.slow
def test_from_published_weights_through_fine_tuning_to_prediction(manifest, cli, tmp_path):
    command = ("finetune", "cnn11_2s.mitbih_aami", manifest(), "train.steps=120", "--out", tmp_path / "tuned")
    assert cli(*command)[0] == cli(*command[:-1], tmp_path / "frozen", "--freeze")[0] == 0
    tuned, frozen = (tmp_path / name / "own_data/cnn11_2s.seed0" for name in ("tuned", "frozen"))
    published = zoo.create("cnn11_2s.mitbih_aami", pretrained=True)
    torch.testing.assert_close(
        zoo.load(frozen / "model.safetensors").encoder.state_dict(), published.encoder.state_dict()
    )
    assert set(zoo.load(tuned / "model.safetensors").provenance.records) > set(published.provenance.records)

    recording, labels = synthetic_ecg(9, 40)
    beats = zoo.predict(recording, tuned / "model.safetensors").beats
    nearest = np.abs(recording.beats[:, None] / 250 - beats.time_s).argmin(1)
    assert ((beats.label[nearest] == "wide") == (labels == "V")).mean() > 0.9

    assert "A − B" in cli("compare", tuned, frozen)[1]
    assert "different examples" in cli("compare", tuned, "mlp")[2]
    manifest(lambda text: text.replace("étroit", "wide", 1))
    assert "data has changed" in cli(*command)[2]


def test_a_model_does_not_differ_from_itself(cli):
    assert "+0.0 (95% interval +0.0 to +0.0)\nThese patients cannot" in cli("compare", "mlp", "mlp")[1]


def test_layer_decay_rises_to_the_full_rate():
    layers = torch.nn.Sequential(*(torch.nn.Linear(2, 2) for _ in range(3)))
    groups = make_optimizer(list(layers.parameters()), Optimizer(layer_decay=0.25, weight_decay=1), 1).param_groups
    assert [(group["share"], group["weight_decay"]) for group in groups] == [
        (s, d) for s in (0.25, 0.5, 1) for d in (1, 0)
    ]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["beat_context", "rp_alexnet_stage2", "rr_fwave_cnn"])
def test_an_export_takes_any_batch_size_and_agrees_with_torch(name, cli, tmp_path):
    onnxruntime = pytest.importorskip("onnxruntime")
    assert cli("export", name, "--out", tmp_path / "model.onnx")[0] == 0
    session, model = onnxruntime.InferenceSession(tmp_path / "model.onnx"), zoo.create(name, pretrained=True)
    metadata = session.get_modelmeta().custom_metadata_map
    assert (json.loads(metadata["labels"]), zoo.InputSpec(**json.loads(metadata["spec"]))) == (
        list(model.labels),
        model.spec,
    )
    for size in (1, 5):
        batch = model.example_batch(size)
        (exported,) = session.run(None, {key: tensor.numpy() for key, tensor in batch.tensors().items()})
        np.testing.assert_allclose(exported, model(batch).softmax(1).detach(), atol=1e-4)


def write_heartbeats(path, people):
    """As Kaggle's files are: no header, and the class as a float in the last column."""
    rows = []
    for recording, labels in people:
        examples = Examples.of_recording(recording, recording.beats / 250, MODELS["mlp"].spec)
        rows.append(np.column_stack([next(examples.batches(999)).signal[:, 0], labels == "V"]))
    np.savetxt(path, np.concatenate(rows), delimiter=",")
    return np.concatenate(rows)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*no patient ids")
def test_kaggles_heartbeats_reach_the_model_as_they_are(cli, tmp_path):
    train = tmp_path / "mitbih_train.csv"
    write_heartbeats(train, PEOPLE[:4])
    with pytest.warns(LeakageWarning):
        alone = zoo.get_task("own_data", path=train)
    assert len(alone.split("test")) / len(alone.split("train")) == pytest.approx(0.25, abs=0.02)
    rows = write_heartbeats(tmp_path / "mitbih_test.csv", PEOPLE[4:])
    dataset = zoo.TaskDataset(zoo.get_task("own_data", path=train), MODELS["kachuee_cnn"].spec, "test")
    np.testing.assert_array_equal([[*dataset[n][0][0], dataset[n][1]] for n in range(len(dataset))], rows)

    assert cli("finetune", "mlp", train, "train.steps=60", "--out", tmp_path)[0] == 0
    _, out, _ = cli("evaluate", tmp_path / "own_data/mlp.seed0", "--task", "own_data", "--data", train, "--json")
    assert json.loads(out)["summary"]["test"]["f1_1"] > 90
    assert "Use mlp or kachuee_cnn" in cli("finetune", "cnn11_2s", train, "--out", tmp_path)[2]
    digest, text = zoo.get_task("own_data", path=train).data_digest, train.read_text()
    train.write_text("Beats\n" + text.replace(",", ";").replace(".", ",").replace("\n", ";\n"))
    assert zoo.get_task("own_data", path=train).data_digest == digest
    train.write_text(text[:-2000])
    with pytest.raises(zoo.ZooError, match=r"row \d+ is not 187 numbers"):
        zoo.get_task("own_data", path=train)
