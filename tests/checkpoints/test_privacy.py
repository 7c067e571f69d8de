"""Weights and graphs name no patient, file or folder of the user's."""

import json
from pathlib import Path

import numpy as np
import pytest
from safetensors import safe_open
from safetensors.torch import load_file, save_file

import zoo
from zoo.checkpoints import hub
from zoo.checkpoints.export import export_onnx
from zoo.checkpoints.publish import push_weights
from zoo.records.synthetic import synthetic_ecg


def manifest(folder, seeds):
    folder.mkdir()
    rows = [f"secret{n}.npz,{'ab'[n % 2]},Secret {n}" for n in range(10)]
    for n, seed in enumerate(seeds):
        np.savez(folder / f"secret{n}.npz", ecg=synthetic_ecg(seed, 6, 100)[0].signal, fs=100)
    (folder / "manifest.csv").write_text("\n".join(["file,label,patient", *rows]))
    return folder / "manifest.csv"


def test_tuned_weights_hide_their_patients_and_still_know_them(tmp_path):
    zoo.finetune("cnn11_2s", manifest(tmp_path / "secret", range(10)), freeze=True, out=tmp_path / "run")
    (weights,) = tmp_path.rglob("model.safetensors")
    assert b"secret" not in weights.read_bytes().lower()
    later_visits = manifest(tmp_path / "later", range(10, 20))
    with pytest.raises(zoo.ZooError, match="were trained on 2 of the records"):
        zoo.evaluate(weights, "own_data", path=later_visits, fold=1)


def test_a_push_hides_what_an_earlier_release_wrote(tmp_path, monkeypatch, make_model):
    zoo.save(make_model(), path := tmp_path / "model.safetensors")
    with safe_open(path, "pt") as file:
        description = json.loads(file.metadata()["ecg-zoo"])
    description["training"] |= {"people": ["own/patient Secret"], "task_args": {"path": "secret.csv", "fs": 100}}
    save_file(load_file(path), tmp_path / "old.safetensors", {"ecg-zoo": json.dumps(description)})
    pushed = []
    monkeypatch.setattr(hub, "upload", lambda weights, card, *_: pushed.extend([weights.read_bytes(), card.encode()]))
    push_weights(tmp_path / "old.safetensors", "me/ecg")
    assert b"own/" in pushed[0] and not any(b"secret" in content.lower() for content in pushed)


def test_a_graph_holds_no_local_path(tmp_path):
    pytest.importorskip("onnxruntime")
    export_onnx(zoo.create("cnn11_2s"), tmp_path / "a.onnx")
    content = (tmp_path / "a.onnx").read_bytes()
    assert b".py" not in content and str(Path(zoo.__file__).parent).encode() not in content
