"""ONNX files with many leads and several labels, and the example that reads them without torch."""

import csv
import json
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
import torch
import wfdb
from sleepecg import get_toy_ecg

import zoo
from zoo.checkpoints.export import TOLERANCE, export_onnx
from zoo.features.preparing import window_times
from zoo.models.model import Provenance

onnxruntime = pytest.importorskip("onnxruntime")
EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "onnx_predict.py"
WITHOUT_TORCH = """
import runpy, sys
sys.argv.pop(0)
runpy.run_path(sys.argv[0], run_name="__main__")
assert "torch" not in sys.modules
"""
LABELS, LEADS, THRESHOLDS = ("a", "b", "c"), ("V1", "II", "aVF"), (0.05, 0.95, 0.5)
SMALL_RESNET = {"name": "resnet2d", "width": 0.25, "blocks": 1}
MANY_LEADS = {
    "custom": {"transform": "mel", "encoder": SMALL_RESNET, "masking": 0.2, "spec": {"normalize": "record"}},
    "fusion_signal_meta": {"width": 0.25, "blocks": 1, "layers": 1, "spec": {"fs": 100, "before": 2, "after": 1}},
    "rr_fwave_cnn": {"spec": {"normalize": "minmax"}, "context": True},
    "beat_context": {},
}


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    """It lacks aVF, and has its other leads in another order than the models."""
    (signal, fs), folder = get_toy_ecg(), tmp_path_factory.mktemp("record")
    signals = np.column_stack([signal[: 25 * fs], -0.6 * signal[3 : 25 * fs + 3]])
    person = ["Age: 71", "Sex: F"]
    wfdb.wrsamp("rec", fs, ["mV"] * 2, ["II", "V1"], signals, fmt=["16"] * 2, comments=person, write_dir=str(folder))
    return folder / "rec.hea"


@pytest.fixture(scope="module", params=MANY_LEADS)
def exported(request, tmp_path_factory):
    torch.manual_seed(0)
    model = zoo.create(request.param, labels=LABELS, leads=LEADS, multi_label=True, **MANY_LEADS[request.param])
    with torch.no_grad():
        model(model.example_batch(8))  # in training mode, so that each lead gets usual features of its own
    model.provenance = Provenance(task="own_data", unit="segment", common_fs=100, thresholds=THRESHOLDS)
    path = tmp_path_factory.mktemp("onnx") / "model.onnx"
    assert export_onnx(model, path) < TOLERANCE
    return model, path


def own_probabilities(record, model):
    with warnings.catch_warnings(action="ignore"), torch.no_grad():
        batch = zoo.prepare(record, model)
        return batch, model.probabilities(batch).numpy()


def run_example(*arguments):
    return subprocess.run([sys.executable, "-c", WITHOUT_TORCH, EXAMPLE, *arguments], capture_output=True, text=True)


def check_example(path, record, model):
    done = run_example(path, record)
    assert done.returncode == 0, done.stderr
    _, *rows = csv.reader(done.stdout.splitlines())
    np.testing.assert_allclose([float(row[0]) for row in rows], window_times(record, model), atol=1e-3)
    np.testing.assert_allclose(
        np.array([row[2:] for row in rows], float), own_probabilities(record, model)[1], atol=1e-4
    )
    return [row[1] for row in rows], done.stderr


@pytest.mark.slow
def test_many_leads_and_labels_export(exported, record):
    model, path = exported
    session = onnxruntime.InferenceSession(path)
    about = {name: json.loads(text) for name, text in session.get_modelmeta().custom_metadata_map.items()}
    wanted = {"format": 2, "leads": list(LEADS), "multi_label": True, "thresholds": list(THRESHOLDS), "common_fs": 100}
    assert {name: about[name] for name in wanted} == wanted
    for batch in (own_probabilities(record, model)[0], model.example_batch(1)):
        (scores,) = session.run(None, {name: tensor.numpy() for name, tensor in batch.tensors().items()})
        np.testing.assert_allclose(scores, model(batch).sigmoid().detach(), atol=1e-4)


@pytest.mark.slow
def test_the_example_agrees_with_the_zoo_without_torch(exported, record):
    model, path = exported
    assert (zoo.read(record).age, zoo.read(record).sex) == (71, "F")
    if model.spec.centred_on_beats:
        assert "Use zoo.prepare" in run_example(path, record).stderr
        return
    labels, warned = check_example(path, record, model)
    given = own_probabilities(record, model)[1] >= THRESHOLDS
    assert labels == [";".join(np.array(LABELS)[row]) for row in given] and "aVF is missing" in warned


@pytest.mark.slow
def test_the_example_labels_beats_with_published_weights(record, tmp_path):
    model = zoo.create("light_cnn.mitbih_aami", pretrained=True)
    export_onnx(model, tmp_path / "model.onnx")
    assert check_example(tmp_path / "model.onnx", record, model)[0] == zoo.predict(record, model).beats.label.tolist()
