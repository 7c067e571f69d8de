"""Weights and graphs name no patient, file or folder of the user's."""

import hashlib
import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from safetensors import safe_open
from safetensors.torch import load_file, save_file

import zoo
from zoo.checkpoints import hub
from zoo.checkpoints.export import export_onnx
from zoo.checkpoints.publish import push_weights
from zoo.records.sources import InMemory
from zoo.records.synthetic import synthetic_ecg
from zoo.tasks import Task, label_records


def manifest(folder, seeds):
    folder.mkdir()
    rows = [f"secret{n}.npz,{'ab'[n % 2]},Secret {n}" for n in range(10)]
    for n, seed in enumerate(seeds):
        np.savez(folder / f"secret{n}.npz", ecg=synthetic_ecg(seed, 6, 100)[0].signal, fs=100)
    (folder / "manifest.csv").write_text("\n".join(["file,label,patient", *rows]))
    return folder / "manifest.csv"


@pytest.fixture(scope="module")
def tuned(tmp_path_factory):
    """A run's output folder, and the manifest that it was trained on."""
    folder = tmp_path_factory.mktemp("tuned")
    data = manifest(folder / "secret", range(10))
    zoo.finetune("cnn11_2s", data, freeze=True, out=folder / "run")
    return folder / "run", data


def description(path):
    with safe_open(path, "pt") as file:
        return json.loads(file.metadata()["ecg-zoo"])


def test_weights_are_the_same_whatever_the_ids_and_paths(tuned, tmp_path):
    other = manifest(tmp_path / "other", range(10))
    for file in other.parent.glob("*.npz"):
        file.rename(file.with_name(file.name.replace("secret", "hidden")))
    other.write_text(other.read_text().replace("secret", "hidden").replace("Secret", "MRN"))
    zoo.finetune("cnn11_2s", other, freeze=True, out=tmp_path / "run")
    (first,), (second,) = (folder.rglob("model.safetensors") for folder in (tuned[0], tmp_path / "run"))
    assert description(first) == description(second) and len(description(first)["training"]["signals"]) == 8


def test_a_second_hospital_that_numbers_its_patients_alike_is_scored_whole(tuned, tmp_path):
    second = manifest(tmp_path / "second", range(10, 20))
    assert zoo.evaluate(zoo.load(tuned[0]), "own_data", path=second).count("test") == 10
    with pytest.warns(UserWarning, match="8 patient ids also occur"):
        assert zoo.evaluate(tuned[0], "own_data", path=second).count("test") == 10


def test_later_visits_are_known_by_a_training_ecg_beside_them(tuned, tmp_path):
    later = manifest(tmp_path / "later", range(10, 20))
    old_rows = [f"{tuned[1].parent}/{row}" for row in tuned[1].read_text().splitlines()[1:]]
    later.write_text("\n".join([later.read_text(), *old_rows]))
    assert zoo.evaluate(zoo.load(tuned[0]), "own_data", path=later).count("test") == 4
    later.write_text("\n".join(later.read_text().splitlines()[:14]))  # the run's folder knows the others
    scored = zoo.evaluate(tuned[0], "own_data", path=later).confusion["test"]
    assert {name[-5] for name in scored} == {
        name[-5] for name in zoo.evaluate(tuned[0], "own_data", path=tuned[1]).confusion["test"]
    }


@pytest.mark.parametrize("column", ["age,61", "sex,F", "lead,0"])
def test_no_column_hides_a_training_file(column, tuned, tmp_path):
    title, cell = column.split(",")
    rows = [f"{tuned[1].parent}/secret{n}.npz,{'ab'[n % 2]},test,{cell}" for n in range(10)]
    (tmp_path / "again.csv").write_text("\n".join([f"file,label,split,{title}", *rows]))
    with pytest.raises(zoo.ZooError, match="trained on 8 of the records"):
        zoo.evaluate(zoo.load(tuned[0]), "own_data", path=tmp_path / "again.csv")


def test_a_training_ecg_is_known_as_a_row_of_an_array_in_other_units(tuned, tmp_path):
    x = np.array([synthetic_ecg(seed, 6, 100)[0].signal for seed in range(12)]).astype(float)
    np.savez(tmp_path / "rows.npz", x=np.rint(1000 * x).astype("i2"), y=list("ab" * 6), fs=100)
    assert zoo.evaluate(zoo.load(tuned[0]), "own_data", path=tmp_path / "rows.npz", units="uV").count("test") == 4


def test_a_registered_task_leaves_no_name_and_its_records_are_still_known(tiny, registries_restored, tmp_path):
    @zoo.register_task
    def ward(swap: bool = False, root: str = ""):
        people = [synthetic_ecg(seed, 20, 100) for seed in range(2)]
        sources = [InMemory(replace(one, name=f"MRN{n + swap}"), "clinic") for n, (one, _) in enumerate(people)]
        records = {"train": [sources[swap]], "test": [sources[1 - swap]]}
        anchors = lambda record: (np.arange(2.0, 18), np.arange(16) % 2)  # noqa: E731
        return Task(("a", "b"), records, lambda split: label_records(records[split], anchors), patient_wise=True)

    zoo.run(tiny | {"task": "ward", "task_args": {"root": "MRN"}, "train": {"steps": 1}}, out=tmp_path)
    trained = zoo.load(tmp_path).provenance
    assert (trained.people, trained.task_args, trained.recipe_hash) == ((), {}, "")
    assert hashlib.sha256(b"MRN0").hexdigest()[:16] not in trained.records[0]
    with pytest.raises(zoo.ZooError, match="trained on 1 of the records"):
        zoo.evaluate(zoo.load(tmp_path), "ward", swap=True)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_saving_or_pushing_drops_the_ids_and_digests_of_earlier_formats(version, tmp_path, monkeypatch, make_model):
    def stored(text):
        return hashlib.sha256(text.encode()).hexdigest()[:16] if version == 3 else text

    zoo.save(make_model(), path := tmp_path / "model.safetensors")
    old = description(path) | {"format": version}
    del old["training"]["signals"]
    old["training"] |= {
        "records": ["mitdb/101", "own/0123456789abcdef", f"clinic/{stored('MRN7')}"],
        "people": ["ptbxl/patient1", f"own/{stored('patient MRN7')}"],
        "task_args": {"path": stored("secret.csv"), "label_table": stored("secret.xlsx"), "fs": 100},
        "recipe_hash": "fedcba9876543210",
    }
    save_file(load_file(path), tmp_path / "old.safetensors", {"ecg-zoo": json.dumps(old)})
    monkeypatch.setattr(hub, "upload", lambda weights, *_: shutil.copy(weights, tmp_path / "pushed.safetensors"))
    push_weights(tmp_path / "old.safetensors", "me/ecg")
    zoo.save(zoo.load(tmp_path / "old.safetensors"), tmp_path / "saved.safetensors")
    kept = {"records": ["mitdb/101", "own/0123456789abcdef"], "people": ["ptbxl/patient1"], "task_args": {"fs": 100}}
    for name in ("pushed", "saved"):
        written = description(tmp_path / f"{name}.safetensors")["training"]
        assert written == old["training"] | kept | {"recipe_hash": "", "signals": []}


@pytest.mark.slow
def test_a_graph_holds_no_local_path(tmp_path):
    pytest.importorskip("onnxruntime")
    export_onnx(zoo.create("cnn11_2s"), tmp_path / "a.onnx")
    content = (tmp_path / "a.onnx").read_bytes()
    assert b".py" not in content and str(Path(zoo.__file__).parent).encode() not in content
