import json

import numpy as np
import onnxruntime
import pandas as pd
import pytest
import torch
from sklearn.linear_model import Ridge
from sklearn.metrics import mean_absolute_error, r2_score, root_mean_squared_error

import zoo
from zoo.checkpoints.card import model_card
from zoo.scoring.results import read_result
from zoo.training.heads import _Regression

STEM = "own_data/light_cnn.seed0"


@pytest.fixture(scope="module")
def run(twelve_leads, tmp_path_factory):
    folder, x = tmp_path_factory.mktemp("regression"), twelve_leads[0][:, 1]
    height = x.max(1)
    y = np.column_stack([100 * height, np.where(np.arange(24) % 5, -height, np.nan)])
    people = {"patient": np.arange(24), "sex": ["F", "M", "M"] * 8, "split": ["train", "train", "val", "test"] * 6}
    np.savez(folder / "a.npz", x=x, y=y, labels=["size", "depth"], fs=100, **people)
    recipe = {
        "extends": "base/scratch.yaml",
        "scratch": False,
        "variant": None,
        "model": "light_cnn",
        "args": {"width": 0.25},
        "task_args": {"path": str(folder / "a.npz"), "regression": True},
        "train": {"steps": 4, "batch_size": 4, "validate_every": 2},
    }
    zoo.run(recipe, out=folder)
    return folder


def test_the_scores_are_scikit_learns_on_the_predictions_file(run):
    rows = pd.read_csv(run / STEM / "predictions.test.csv")
    truth = rows.label.str.split(";", expand=True).replace("", np.nan).astype(float)
    result = read_result(run / f"{STEM}.json")
    for column, target in enumerate(result.labels):
        known = truth[column].notna()
        for name, metric in (("mae", mean_absolute_error), ("rmse", root_mean_squared_error), ("r2", r2_score)):
            expected = metric(truth[column][known], rows[f"value_{target}"][known])
            assert result.summary()[f"{name}_{target}"] == pytest.approx(expected, rel=1e-4)
    assert truth[1].isna().any() and result.count() == 6


def test_the_report_and_the_card_show_them(run):
    page = (run / STEM / "report.html").read_text()
    assert "Predicted against True" in page and "Validation loss" in page and "<th>Female</th><td>2</td>" in page
    assert "MAE size" in model_card(zoo.load(run / STEM))


@pytest.mark.slow
def test_the_commands_give_values(run, cli, twelve_leads, tmp_path):
    model, recording = zoo.load(run / STEM), zoo.Recording(twelve_leads[0][3, 1], 100)
    expected = pd.read_csv(run / STEM / "predictions.test.csv").value_size[0]
    np.savez(tmp_path / "one.npz", ecg=recording.signal, fs=100, units="mV")
    outs = [part for kind in ("json", "csv", "html") for part in ("--out", tmp_path / f"out.{kind}")]
    status, printed, _ = cli("predict", tmp_path / "one.npz", "--model", run / STEM, *outs)
    assert (
        status == 0
        and f"size {expected:.4g}" in printed
        and f"size {expected:.4g}" in (tmp_path / "out.html").read_text()
    )
    overall = json.loads((tmp_path / "out.json").read_text())["summary"]["overall"]
    assert overall["values"]["size"] == pytest.approx(expected, rel=1e-4)
    assert pd.read_csv(tmp_path / "out.csv").value_size[0] == pytest.approx(expected, rel=1e-4)

    data = ["--task", "own_data", "--data", run / "a.npz", "--task-arg", "regression=true"]
    assert "RMSE" in cli("evaluate", run / STEM, *data)[1]
    assert "A − B: +0 " in cli("compare", run / STEM, run / STEM)[1]
    assert cli("export", run / STEM, "--out", tmp_path / "m.onnx")[0] == 0
    signal = zoo.prepare(recording, model).signal.numpy()
    (values,) = onnxruntime.InferenceSession(tmp_path / "m.onnx").run(["values"], {"signal": signal})
    assert values[0, 0] == pytest.approx(expected, rel=1e-3)


def test_the_probe_is_ridge_regression_on_the_known_values():
    rng = np.random.default_rng(0)
    features = rng.normal(size=(60, 8)).astype(np.float32)
    truth = (features @ rng.normal(size=(8, 2)) + rng.normal(size=(60, 2))).astype(np.float32)
    truth[:20, 1] = np.nan
    weight, _ = _Regression(torch.tensor(features), truth, 2, torch.ones(60)).fit(10)
    np.testing.assert_allclose(weight[0], Ridge(10).fit(features, truth[:, 0]).coef_, atol=0.01)
    np.testing.assert_allclose(weight[1], Ridge(10).fit(features[20:], truth[20:, 1]).coef_, atol=0.01)


def test_ptbxl_age_has_the_tables_ages_and_refuses_a_model_that_is_told_them(need, tmp_path):
    need("ptbxl")
    test = zoo.get_task("ptbxl_age").split("test")
    assert test.label[0, 0] == test.records[0].read().age and test.label.max() == 90
    with pytest.raises(zoo.ZooError, match="is told each person's age"):
        zoo.run({"task": "ptbxl_age", "model": "fusion_transformer", "train": {"steps": 1}}, out=tmp_path)
