import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import torch
from sklearn import config_context
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_val_predict, cross_val_score
from sklearn.pipeline import make_pipeline

import zoo
from zoo.records.leads import STANDARD_LEADS

BRIEF = {"steps": 2, "overrides": ["train.batch_size=4"]}


@pytest.fixture(scope="module")
def small():
    """Random weights that read the leads together, at a fraction of lead_net's cost."""
    torch.manual_seed(0)
    return zoo.create("lead_net", width=0.25, spec={"before": 2.5, "after": 2.5})


@pytest.mark.slow
def test_a_grid_search_over_grouped_folds_learns_and_leaves_no_files(twelve_leads, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ZOO_CACHE", str(tmp_path / "cache"))
    x, y = twelve_leads
    names, patients = np.array(["usual", "inverted"])[y], np.arange(24) // 2
    search = GridSearchCV(
        zoo.ECGClassifier(fs=100, freeze=True), {"leads": [["I"], None]}, cv=GroupKFold(2), scoring="roc_auc"
    ).fit(x, names, groups=patients)
    assert search.best_params_ == {"leads": None} and search.best_score_ > 0.95
    restored = pickle.loads(pickle.dumps(search.best_estimator_))
    assert restored.model_.labels == ("inverted", "usual") and (restored.predict(x) == names).all()
    assert not list(tmp_path.iterdir())
    with pytest.raises(NotFittedError):
        clone(restored).predict(x)


@pytest.mark.slow
@pytest.mark.parametrize("has_patients", [True, False])
def test_arrays_and_files_give_the_same_tuned_model(has_patients, small, twelve_leads, write_record, tmp_path):
    x, y = twelve_leads
    rows = pd.DataFrame({"label": y, "patient": np.arange(24) // 2, "split": ["train"] * 16 + ["test"] * 8, "age": 50})
    rows["file"] = [write_record(zoo.Recording(one, 100, leads=STANDARD_LEADS), f"r{n}") for n, one in enumerate(x)]
    rows.drop(columns=[] if has_patients else "patient").to_csv(tmp_path / "manifest.csv", index=False)
    zoo.save(small, start := tmp_path / "start.safetensors")
    settings = ["train.steps=2", "train.batch_size=4", "seed=3"]
    from_files = zoo.finetune(start, tmp_path / "manifest.csv", settings, out=tmp_path / "run")

    groups, before = rows.patient[:16] if has_patients else None, torch.get_rng_state()
    estimator = zoo.ECGClassifier(start, fs=100, random_state=3, out=tmp_path / "saved", **BRIEF)
    estimator.fit(x[:16], y[:16], groups)
    assert torch.equal(before, torch.get_rng_state())
    torch.testing.assert_close(zoo.load(tmp_path / "saved").state_dict(), from_files.state_dict(), rtol=0, atol=0)
    scored = pd.read_csv(tmp_path / "run/own_data/lead_net.seed3/predictions.test.csv")
    np.testing.assert_allclose(estimator.predict_proba(x[16:]), scored[["p_0", "p_1"]], atol=1e-5)


@pytest.mark.slow
def test_a_matrix_of_labels_works_with_scikit_learns_scorers(small, twelve_leads):
    x, y = twelve_leads
    labels = pd.DataFrame({"inverted": y, "usual": 1 - y})
    estimator = zoo.ECGClassifier(small, fs=100, freeze=True)
    assert cross_val_score(estimator, x, labels, cv=2, scoring="roc_auc").min() > 0.8
    assert cross_val_predict(estimator, x, labels, cv=2, method="predict_proba").shape == (24, 2)
    assert estimator.fit(x, labels).model_.labels == ("inverted", "usual")
    assert estimator.score(x, labels) > 0.8 and small.labels != estimator.model_.labels


def test_the_regressor_learns_several_targets_with_missing_values(small, twelve_leads):
    x, y = twelve_leads
    targets = np.column_stack([60 + 20.0 * y, -0.01 * y])
    targets[:4, 1] = np.nan
    tuned = zoo.ECGRegressor("lead_net", fs=100, **BRIEF).fit(x[:18], targets[:18])
    assert tuned.model_.config.scales[0] == pytest.approx((70, 10))
    assert tuned.score(x[18:], targets[18:]) > 0.5 and tuned.score(x, targets) > 0.5
    assert zoo.ECGRegressor(small, fs=100, freeze=True).fit(x, targets[:, 0]).predict(x[:1]).shape == (1,)


def test_the_embedder_is_a_step_of_a_pipeline(twelve_leads):
    x, y = twelve_leads
    pipeline = make_pipeline(zoo.ECGEmbedder("lead_net", fs=100), LogisticRegression())
    fitted = pickle.loads(pickle.dumps(clone(pipeline).fit(x[:16], y[:16])))
    assert fitted.score(x[16:], y[16:]) > 0.8
    np.testing.assert_array_equal(fitted[0].transform(x[:2]), zoo.embed(x[:2], "lead_net", fs=100))
    assert len(fitted[0].get_feature_names_out()) == fitted[1].n_features_in_


@pytest.mark.parametrize(
    ("kind", "y", "message"),
    [
        ("ECGClassifier", [0, 1, 0], "4 ECGs, but y has 3"),
        ("ECGClassifier", [0.5, 1.2, 3.3, 0.1], "ECGRegressor"),
        ("ECGClassifier", [1, 1, 1, 1], "at least two"),
        ("ECGClassifier", [0, 1, np.nan, 1], "one class for each"),
        ("ECGClassifier", ["a", "b", "NA", "a"], "one class for each"),
        ("ECGClassifier", ["0", "1", "1.0", "0"], "differ only in spelling"),
        ("ECGRegressor", list("abcd"), "ECGClassifier"),
        ("ECGRegressor", [np.nan] * 4, "no value"),
    ],
)
def test_bad_labels_are_named(kind, y, message, twelve_leads):
    with pytest.raises(zoo.ZooError, match=message):
        getattr(zoo, kind)(fs=100).fit(twelve_leads[0][:4], y)


@pytest.fixture
def trained_on(monkeypatch):
    """The training split of each `fit`, which trains nothing."""
    splits = []

    def train_unsaved(recipe, task, start):
        splits.append(task.split("train"))
        return zoo.create("mlp", labels=task.labels), []

    monkeypatch.setattr("zoo.estimators.base.train_unsaved", train_unsaved)
    return splits


@pytest.mark.slow
@pytest.mark.parametrize("page", ["README.md", "docs/arrays.md"])
def test_the_documented_lines_give_fit_the_patients(page, trained_on, tmp_path, monkeypatch):
    blocks = re.findall(r"```python\n(.*?)```", (Path(__file__).parents[2] / page).read_text(), re.DOTALL)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(zoo.ECGClassifier, "_outputs", lambda self, X, *_: np.zeros((len(X), 2)))
    exec(next(block for block in blocks if "cross_val_score" in block), {})
    assert len(trained_on) > 1 and all(record.patient for split in trained_on for record in split.records)


def test_metadata_routing_gives_fit_the_patients_in_one_spelling(trained_on, twelve_leads):
    groups = [f"{'Pp'[n % 2]}{n // 2}" for n in range(24)]
    with config_context(enable_metadata_routing=True):
        cross_val_score(zoo.ECGClassifier(fs=100), *twelve_leads, params={"groups": groups}, cv=2, scoring=lambda *_: 0)
    assert [len({record.person for record in split.records}) for split in trained_on] == [6, 6]
    with pytest.raises(zoo.ZooError, match=r"X\[3\]: Its group is 'nan'"):
        zoo.ECGClassifier(fs=100).fit(twelve_leads[0][:4], [0, 1, 0, 1], groups=[1, 1, 2, np.nan])


def test_unknown_labels_and_hidden_ages_are_not_trained_on(trained_on, twelve_leads):
    x = twelve_leads[0][:4]
    labels = pd.DataFrame({"x": [1, 0, None, None], "y": pd.array([True, None, False, None]), "z": [None] * 4})
    zoo.ECGClassifier(fs=100).fit(x, labels)
    zoo.ECGClassifier(fs=100).fit(x, [[1, 1], [0, np.nan], [1, np.nan], [0, 1]])
    zoo.ECGRegressor(fs=100).fit(x, pd.Series([50, 300, -1, 60], name="age"))
    assert [split.label.tolist() for split in trained_on] == [
        [[1, 1, -1], [0, -1, -1], [-1, 0, -1]],
        [[1, 1], [0, 0], [1, 0], [0, 1]],
        [[50], [90], [60]],
    ]
    with pytest.raises(zoo.ZooError, match="holds 300 among numbers that look like ages"):
        zoo.ECGRegressor(fs=100).fit(x, [50, 300, -1, 60])


def test_the_device_keeps_its_number(monkeypatch):
    monkeypatch.setattr("zoo.estimators.base.pick_device", torch.device)
    assert zoo.ECGClassifier(device="cuda:1")._recipe().machine.device == "cuda:1"
