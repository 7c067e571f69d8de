"""Several labels and many leads, from a manifest to predictions."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics as reference

import zoo
from zoo.records.synthetic import synthetic_ecg
from zoo.scoring.metrics.curves import best_thresholds
from zoo.training.loop import stages as fit

LEADS = ["I", "II", "V1"]


@pytest.fixture(scope="module")
def strips(tmp_path_factory):
    """Forty people. "tall" shows in lead I alone, and "=upside down" in V1 alone."""
    folder, rows = tmp_path_factory.mktemp("strips"), ["file,label,patient,split,age,sex"]
    for person in range(40):
        is_tall, is_inverted = person % 2, person // 2 % 2
        signal = synthetic_ecg(person, 6, 100)[0].signal
        leads = np.column_stack([signal * (4 if is_tall else 0.5), signal, signal * (-1 if is_inverted else 1)])
        pd.DataFrame(leads, columns=LEADS).round(3).to_csv(folder / f"{person}.csv", index=False)
        labels = ";".join(["tall"] * is_tall + ["=upside down"] * is_inverted)
        rows.append(
            f"{person}.csv,{labels},p{person},{'train' if person < 24 else 'val' if person < 32 else 'test'},50,F"
        )
    (folder / "manifest.csv").write_text("\n".join(rows))
    return folder


@pytest.fixture(scope="module")
def trained(strips, tmp_path_factory):
    out = tmp_path_factory.mktemp("run")
    recipe = {
        "task": "own_data",
        "task_args": {"path": str(strips / "manifest.csv"), "fs": 100, "units": "mV"},
        "model": "strip_net",
        "args": {"width": 0.25},
        "spec": {"before": 1, "after": 1},
        "leads": "all",
        "train": {"steps": 60, "batch_size": 8, "optimizer": {"lr": 1e-2}, "loss": {"class_weights": 0.5}},
    }
    (result,) = zoo.run(recipe, out=out)
    return result, out / "own_data/strip_net.seed0"


@pytest.mark.slow
def test_each_label_is_learned_from_its_own_lead(trained):
    result, folder = trained
    assert result.multi_label and result.records == {"train": 24, "test": 8, "val": 8}
    assert result.summary()["auroc"] > 95 and result.mean_f1() > 80
    model = zoo.load(folder)
    assert (model.spec.leads, model.thresholds) == (tuple(LEADS), result.thresholds)
    assert "AUROC" in (folder / "report.html").read_text()


def test_thresholds_come_from_validation_and_figures_follow_from_the_predictions(trained):
    result, folder = trained
    tables = {
        split: pd.read_csv(folder / f"predictions.{split}.csv", keep_default_na=False) for split in ("val", "test")
    }
    columns = [f"p_{label}" for label in result.labels]
    assert list(tables["test"]) == ["record", "time_s", "label", *columns, "patient"]
    assert tables["test"].iloc[3, :3].tolist() == ["35.csv", 3, "'=upside down;tall"]
    truth = {
        split: np.column_stack([table.label.str.contains(one) for one in result.labels])
        for split, table in tables.items()
    }
    from_file = best_thresholds(truth["val"], tables["val"][columns].to_numpy())
    assert result.thresholds == pytest.approx(from_file, abs=1e-3)  # the weights are rounded to float16 in between
    given = tables["test"][columns].to_numpy() >= result.thresholds
    expected = reference.multilabel_confusion_matrix(truth["test"], given)
    np.testing.assert_array_equal(result.matrix(), expected.reshape(-1, 4))
    assert result.mean_f1() == pytest.approx(100 * reference.f1_score(truth["test"], given, average="macro"))


def test_evaluate_matches_labels_by_name_on_a_set_that_is_all_test(trained, strips, cli):
    result, folder = trained
    header, *rows = (strips / "manifest.csv").read_text().splitlines()
    (strips / "tested.csv").write_text("\n".join([header, *rows[32:]]))
    reading = ("--task-arg", "fs=100", "--task-arg", "units=mV", "--task-arg", "labels=[tall, '=upside down']")
    status, out, _ = cli("evaluate", folder, "--task", "own_data", "--data", strips / "tested.csv", *reading, "--json")
    assert status == 0 and json.loads(out)["summary"]["test"] == pytest.approx(result.summary())
    assert "zoo evaluate" in cli("finetune", folder, strips / "tested.csv", "--fs", 100)[2]


def test_a_head_can_start_at_the_labels_frequencies(trained, strips, tmp_path):
    lines = (strips / "manifest.csv").read_text().splitlines()
    rows = [f"{strips}/{line}" for line in lines[1:] if not ("tall;" in line and ",train," in line)]
    (tmp_path / "manifest.csv").write_text("\n".join([lines[0], *rows]))  # each label is in 6 of 18 training rows
    idle = ["train.steps=1", "train.optimizer.lr=1e-9", f"task_args.path={tmp_path / 'manifest.csv'}"]
    zoo.run(trained[0].recipe, [*idle, "train.prior_bias=true"], out=tmp_path / "run")
    assert zoo.load(tmp_path / "run").head.linear.bias.sigmoid().tolist() == pytest.approx([1 / 3] * 2, abs=0.01)


@pytest.mark.slow
def test_a_short_run_takes_fallback_thresholds_from_a_sample_of_its_training_data(strips, tmp_path, monkeypatch):
    sizes = []
    monkeypatch.setattr(fit, "SHORT_RUN_THRESHOLD_EXAMPLES", 10)
    monkeypatch.setattr(fit, "best_thresholds", lambda labels, _: sizes.append(len(labels)) or np.full(2, np.nan))
    data = {"task": "own_data", "task_args": {"path": str(strips / "manifest.csv"), "fs": 100, "units": "mV"}}
    zoo.run(data | {"model": "mlp", "leads": "all", "train": {"steps": 2, "batch_size": 8}}, out=tmp_path)
    assert sizes == [8, 10]  # all of the validation data, then 10 of the 24 that it trained on


def test_a_threshold_is_the_best_for_f1():
    rng = np.random.default_rng(0)
    truth = rng.random((300, 3)) < [0.3, 0.05, 0.003]
    probabilities = (0.3 * truth + 0.7 * rng.random(truth.shape)).round(2)
    thresholds = best_thresholds(truth, probabilities)
    for label in (0, 1):
        precision, recall, _ = reference.precision_recall_curve(truth[:, label], probabilities[:, label])
        best = np.max(2 * precision * recall / np.maximum(precision + recall, 1e-9))
        assert reference.f1_score(truth[:, label], probabilities[:, label] >= thresholds[label]) == pytest.approx(best)
    assert np.isnan(thresholds[2])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["light_cnn", "fusion_transformer"])
def test_from_a_ptbxl_manifest_through_fine_tuning_to_prediction_and_export(name, need, cli, tmp_path):
    root, task = need("ptbxl") / "ptbxl", zoo.get_task("ptbxl_transfer", fold=0, records=30)
    split, rows = task.split("train"), ["file,label,patient,age,sex"]
    for number, (record, labels) in enumerate(zip(split.records, split.label, strict=True)):
        (header,) = root.glob(f"records100/*/{record.name}.hea")
        rows.append(f"{header},{';'.join(np.array(task.labels[:5])[labels[:5]])},{record.person},{40 + number},M")
    (tmp_path / "manifest.csv").write_text("\n".join(rows))
    brief = ("train.steps=2", "train.batch_size=2", "--out", tmp_path)
    status, out, _ = cli("finetune", name, tmp_path / "manifest.csv", "--leads", "all", *brief)
    assert status == 0 and f"Starting from {name}." in out and "AUROC" in out
    folder = tmp_path / f"own_data/{name}.seed0"
    assert len(zoo.load(folder).spec.leads) == 12
    assert cli("predict", header, "--model", folder, "--out", tmp_path / "beats.csv")[0] == 0
    assert "p_NORM" in pd.read_csv(tmp_path / "beats.csv")
    if name == "light_cnn":  # the transformer's export is slow, and tested on its own
        pytest.importorskip("onnxruntime")
        assert cli("export", folder, "--out", tmp_path / "model.onnx")[0] == 0


def test_a_change_in_any_lead_makes_a_finished_run_stale(strips, tmp_path):
    rows = ["file,label,patient"]
    for person in range(6):
        shutil.copy(strips / f"{person}.csv", tmp_path)
        rows.append(f"{person}.csv,{'ab'[person % 2]},p{person}")
    (tmp_path / "manifest.csv").write_text("\n".join(rows))
    data = {"path": str(tmp_path / "manifest.csv"), "fs": 100, "units": "mV"}
    recipe = {"task": "own_data", "task_args": data, "model": "cnn11_2s", "leads": "all", "train": {"probe": True}}
    assert zoo.run(recipe, out=tmp_path) == zoo.run(recipe, out=tmp_path)
    pd.read_csv(tmp_path / "0.csv").eval("V1 = 2 * V1").to_csv(tmp_path / "0.csv", index=False)
    with pytest.raises(zoo.ZooError, match="data has changed"):
        zoo.run(recipe, out=tmp_path)
