"""Facts about the person beside the ECG, and weights for examples."""

import json
import re

import numpy as np
import pandas as pd
import pytest
import sklearn
import torch
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import cross_val_score
from torch.utils.data import DataLoader

import zoo
from zoo.checkpoints.create import adapt
from zoo.inputs.covariates import Covariate
from zoo.records.synthetic import synthetic_ecg
from zoo.training.heads import _Regression

COUNT, TRAINED = 60, 40
BMI = Covariate.fit("bmi", np.array([20, 30, np.nan]))
WARD = Covariate.fit("ward", np.array(["ICU", "day ", "icu"], dtype=object))


@pytest.fixture(scope="module")
def data():
    """The label follows the BMI and the ward, of which the ECG shows nothing."""
    rng = np.random.default_rng(0)
    x = np.array([synthetic_ecg(person, seconds=5, fs=100)[0].signal for person in range(COUNT)])
    table = pd.DataFrame({"bmi": rng.normal(27, 4, COUNT).round(1), "ward": rng.choice(["ICU", "day"], COUNT)})
    y = (table.bmi + 6 * (table.ward == "ICU") > 30).to_numpy(int)
    table.loc[[1, 50], "bmi"] = np.nan
    return x, y, table


@pytest.fixture(scope="module")
def manifest(data, tmp_path_factory):
    (x, y, table), folder = data, tmp_path_factory.mktemp("covariates")
    for number, signal in enumerate(x):
        np.savez(folder / f"{number}.npz", ecg=signal, fs=100, units="mV")
    rows = table.assign(
        file=[f"{n}.npz" for n in range(COUNT)], patient=range(COUNT), ill=y, smoker=np.arange(COUNT) % 2
    )
    rows = rows.assign(gender=["male", "female", "male"] * 20, split=np.where(rows.index < TRAINED, "train", "test"))
    rows.to_csv(folder / "manifest.csv", index=False, sep=";", decimal=",")
    return folder / "manifest.csv"


def test_numbers_are_standardised_and_categories_one_hot_whatever_their_spelling():
    model = zoo.create("cnn11_2s", spec={"covariates": [BMI, WARD]}).eval()
    signal = synthetic_ecg(0, 2)[0]

    def features(**facts):
        return zoo.embed(zoo.Recording(signal.signal, signal.fs, covariates=facts), model)[10:].tolist()

    assert features(bmi=35, ward="Icu") == [2, 0, 0, 1] and features(bmi="1e4", ward=None) == [5, 0, 0, 0]
    with pytest.warns(UserWarning, match="No training row had the ward 'er'"):
        assert features(bmi="", ward="ER") == [0, 1, 0, 0]
    with pytest.raises(zoo.ZooError, match="also reads ward"):
        features(bmi=1)
    for wrong in ("tall", np.inf):
        with pytest.raises(zoo.ZooError, match=f"bmi is '{wrong}'"):
            features(bmi=wrong, ward="day")
    with pytest.raises(zoo.ZooError, match="has 200 different values"):
        Covariate.fit("id", np.arange(200).astype(object))


@pytest.mark.parametrize(
    ("name", "arguments"),
    [("beat_context", {}), ("cnn11_2s", {"leads": 2}), ("fusion", {"branches": ["cnn11_2s", "beat_context"]})],
)
def test_they_reach_any_models_answer_through_a_loader_and_a_file(name, arguments, data, tmp_path):
    model = zoo.create(name, spec={"covariates": [BMI, WARD]}, **arguments).eval()
    signals = np.outer([1, 0.5], data[0][0])
    ecgs = [zoo.Recording(signals, 100, covariates={"bmi": bmi, "ward": "day"}) for bmi in (20, 30, None)]
    logits = model(zoo.prepare(ecgs, model))
    assert torch.pdist(logits).min() > 1e-3
    zoo.save(model, tmp_path / "model.safetensors", half=False)
    torch.testing.assert_close(zoo.load(tmp_path)(next(iter(DataLoader(zoo.ECGDataset(ecgs, model), 3)))), logits)
    fewer = adapt(model, spec={"covariates": [WARD]})
    assert fewer(fewer.example_batch(2)).shape == (2, len(model.labels))
    if name == "fusion":
        assert (
            model.feature_maps(model.example_batch(1)).shape[2]
            == fewer.feature_maps(fewer.example_batch(1)).shape[2] + 1
        )


@pytest.mark.slow
def test_from_a_manifest_to_the_report_prediction_scores_and_onnx(manifest, data, cli, tmp_path):
    _, y, table = data
    status, _, error = cli(
        "finetune", "strip_net", manifest, "--freeze", "--covariates", "bmi,ward,smoker,sex", "--out", tmp_path
    )
    assert status == 0, error
    model, (run,) = zoo.load(tmp_path), tmp_path.glob("own_data/*.seed0")
    bmi, ward, _, sex = model.spec.covariates
    assert model.labels in (("ill",), ("0", "1")) and (ward.categories, sex.categories) == (("day", "icu"), ("f", "m"))
    assert bmi.mean == pytest.approx(table.bmi[:TRAINED].mean()) and bmi.was_missing and not ward.was_missing

    known = table.bmi[:TRAINED]
    numbers = ((table.bmi - known.mean()) / known.std(ddof=0)).fillna(0)
    others = [
        table.ward == "day",
        table.ward == "ICU",
        table.index % 2 * 2 - 1,
        table.index % 3 == 1,
        table.index % 3 != 1,
    ]
    features = np.column_stack([numbers, table.bmi.isna(), *others]).astype(float)
    reference = LogisticRegression().fit(features[:TRAINED], y[:TRAINED]).decision_function(features[TRAINED:])
    alone, both = map(
        float,
        re.search(r"alone give a mean AUROC of ([\d.]+);.*?of ([\d.]+\d)", (run / "report.html").read_text()).groups(),
    )
    assert alone == pytest.approx(100 * roc_auc_score(y[TRAINED:], reference), abs=1.1) and both > 85
    assert zoo.evaluate(run, "own_data", path=manifest).summary()["auroc"] == pytest.approx(both, abs=0.06)

    ecg, out = manifest.with_name("45.npz"), tmp_path / "out.json"
    assert "also reads bmi, ward, smoker. Give each by name" in cli("predict", ecg, "--model", run)[2]
    facts = [
        f"--covariate=bmi={table.bmi[45]}",
        f"--covariate=ward={table.ward[45]}",
        "--covariate=smoker=1",
        "--sex=M",
    ]
    assert cli("predict", ecg, "--model", run, *facts, "--out", out)[0] == 0
    scored = pd.read_csv(run / "predictions.test.csv").set_index("record")[f"p_{model.labels[-1]}"]["45.npz"]
    stated = json.loads(out.read_text())["summary"]["overall"]["probabilities"][model.labels[-1]]
    assert stated == pytest.approx(scored, abs=1e-3)

    onnxruntime = pytest.importorskip("onnxruntime")
    assert cli("export", run, "--out", tmp_path / "m.onnx")[0] == 0
    session, batch = onnxruntime.InferenceSession(tmp_path / "m.onnx"), model.example_batch(2)
    batch.covariates[0] = torch.nan
    (exported,) = session.run(None, {name: tensor.numpy() for name, tensor in batch.tensors().items()})
    np.testing.assert_allclose(exported, model.probabilities(batch).detach(), atol=1e-4)
    assert json.loads(session.get_modelmeta().custom_metadata_map["spec"])["covariates"][1]["categories"] == [
        "day",
        "icu",
    ]


def test_a_table_is_checked_and_its_covariates_and_weights_are_part_of_the_data(manifest):
    def task(change=lambda rows: rows, **arguments):
        rows = pd.read_csv(manifest, sep=";", decimal=",").drop(columns="smoker")
        change(rows).to_csv(changed := manifest.with_name("changed.csv"), index=False)
        return zoo.get_task("own_data", path=changed, **{"covariates": "bmi,ward"} | arguments)

    weighted = task(lambda rows: rows.assign(sample_weight=rows.index))
    assert weighted.split("train").weight.tolist() == list(range(TRAINED))
    assert len({one.data_digest for one in (task(), weighted, task(lambda rows: rows.assign(bmi=rows.bmi + 1)))}) == 3
    for change, arguments, message in [
        (lambda rows: rows.assign(sample_weight=rows.index - 1), {}, "sample_weight is '-1'"),
        (lambda rows: rows.assign(bmi=[">40", *rows.bmi[1:]]), {}, "bmi is '>40'"),
        (lambda rows: rows, {"covariates": "bmy"}, "Did you mean bmi"),
        (lambda rows: rows, {"targets": "bmi"}, "cannot be a covariate"),
    ]:
        with pytest.raises(zoo.ZooError, match=message):
            task(change, **arguments)


@pytest.mark.slow
def test_the_estimators_take_a_table_in_cross_validation_too(data):
    x, y, table = data
    classifier = zoo.ECGClassifier("cnn11_2s", fs=100, freeze=True)
    with sklearn.config_context(enable_metadata_routing=True):
        assert cross_val_score(classifier, x, y, cv=2, params={"covariates": table}).mean() > 0.75
    regressor = zoo.ECGRegressor("cnn11_2s", fs=100, steps=2).fit(x, table.bmi.fillna(27) * 2, covariates=table)
    assert regressor.score(x, table.bmi.fillna(27) * 2, covariates=table[["ward", "bmi"]]) > 0.9
    with pytest.raises(zoo.ZooError, match="also reads bmi, ward"):
        regressor.predict(x)
    with pytest.raises(zoo.ZooError, match="covariates has 3 rows"):
        regressor.predict(x, table[:3])


@pytest.mark.parametrize("stage", ["{probe: true}", "{steps: 40, optimizer: {lr: 0.1}, trainable: [head.*]}"])
def test_examples_count_by_their_weights(stage, data):
    """Every ECG has both labels, and one of them counts nine times as much."""
    x, y = np.repeat(data[0][:8], 2, axis=0), np.arange(16) % 2
    classifier = zoo.ECGClassifier("cnn11_2s", fs=100, overrides=[f"stages=[{stage}]"])
    assert classifier.fit(x, y, sample_weight=1 + 8 * y).predict_proba(x)[:, 1].mean() == pytest.approx(0.9, abs=0.06)
    with pytest.raises(zoo.ZooError, match="number from 0 up"):
        classifier.fit(x, y, sample_weight=-y)


def test_a_weighted_probe_is_scikit_learns():
    rng = np.random.default_rng(0)
    features, weights = rng.normal(size=(80, 5)).astype(np.float32), rng.uniform(0, 3, 80).astype(np.float32)
    values = (features[:, :1] + rng.normal(size=(80, 1))).astype(np.float32)
    for truth, reference in ((values, Ridge(10)), (values > 0, LogisticRegression(C=0.1))):
        weight, _ = _Regression(torch.tensor(features), truth, 1, torch.tensor(weights)).fit(10)
        np.testing.assert_allclose(weight[0], reference.fit(features, truth[:, 0], weights).coef_.ravel(), atol=5e-3)


def test_ptbxl_has_its_tables_covariates(need):
    rows = pd.read_csv(need("ptbxl") / "ptbxl/ptbxl_database.csv").set_index("ecg_id")
    split = zoo.get_task("ptbxl", covariates=["sex", "weight"]).split("val")
    expected = rows.loc[[int(record.name[:5]) for record in split.records]]
    np.testing.assert_array_equal(split.covariates["weight"], expected.weight)
    assert split.covariates["sex"].tolist() == ["MF"[code] for code in expected.sex]
