"""A label of -1 is unknown: every figure must be what the known examples alone give."""

import csv

import numpy as np
import pytest
from sklearn import metrics as reference
from sklearn.calibration import calibration_curve

import zoo
from zoo.records.sources import InMemory
from zoo.scoring import metrics
from zoo.scoring.metrics.curves import best_thresholds, curve_figures
from zoo.scoring.metrics.orders import orders_of
from zoo.scoring.metrics.reliability import reliability
from zoo.scoring.predictions import Predictions
from zoo.scoring.scores import Scores
from zoo.scoring.subgroups import subgroups
from zoo.tasks import Split

LABELS = ("a", "b", "c")
RNG = np.random.default_rng(0)
FULL = RNG.random((200, 3)) < 0.4
PROBABILITIES = (0.3 * FULL + 0.7 * RNG.random((200, 3))).astype(np.float32)
CHOSEN = PROBABILITIES >= 0.5
IS_KNOWN = RNG.random((200, 3)) < [0.5, 0.8, 0]
IS_KNOWN[:, 1] |= ~IS_KNOWN[:, 0]
TRUTH = np.where(IS_KNOWN, FULL, -1).astype(np.int8)


def expected(metric, answers):
    """For a and b. Nobody's c is known."""
    return [100 * metric(FULL[IS_KNOWN[:, n], n], answers[IS_KNOWN[:, n], n]) for n in range(2)]


@pytest.fixture
def predictions():
    records = tuple(InMemory(zoo.Recording(np.zeros(5), 100, name=f"{number:03}")) for number in range(200))
    split = Split(records, np.arange(200), np.zeros(200), TRUTH)
    return Predictions(split, LABELS, PROBABILITIES, CHOSEN, (np.full(200, 50), np.zeros(200)))


def test_counts_and_f1_are_of_the_known(predictions):
    confusion = {"test": predictions.confusion()}
    scores = Scores(task="t", model="m", labels=LABELS, scored=LABELS, multi_label=True, confusion=confusion)
    summary, f1 = scores.summary(), expected(reference.f1_score, CHOSEN)
    assert scores.matrix().sum(1).tolist() == IS_KNOWN.sum(0).tolist() and scores.count() == 200
    assert [summary["f1_a"], summary["f1_b"]] == pytest.approx(f1) and "f1_c" not in summary
    assert summary["mean_f1"] == pytest.approx(np.mean(f1))
    assert summary["accuracy"] == pytest.approx(100 * (FULL == CHOSEN)[IS_KNOWN].mean())
    assert scores.resampled_mean_f1().mean() == pytest.approx(np.mean(f1), abs=0.5)


def test_curves_are_of_the_known():
    figures = curve_figures(TRUTH, PROBABILITIES, LABELS, LABELS, CHOSEN)
    for kind, values in {
        "auroc": expected(reference.roc_auc_score, PROBABILITIES),
        "auprc": expected(reference.average_precision_score, PROBABILITIES),
        "sp": expected(lambda truth, chosen: reference.recall_score(~truth, ~chosen), CHOSEN),
    }.items():
        found = [figures[f"{kind}_a"], figures[f"{kind}_b"], figures[kind]]
        assert found == pytest.approx([*values, np.mean(values)], abs=1e-3) and f"{kind}_c" not in figures


def test_thresholds_give_the_best_f1_of_the_known():
    def best_f1(truth, probabilities):
        precision, recall, _ = reference.precision_recall_curve(truth, probabilities)
        return (2 * precision * recall / (precision + recall)).max()

    thresholds = best_thresholds(TRUTH, PROBABILITIES)
    assert expected(reference.f1_score, thresholds <= PROBABILITIES) == pytest.approx(expected(best_f1, PROBABILITIES))
    assert np.isnan(thresholds[2])


def test_orders_are_of_the_known():
    groups = {"all": {label: (label,) for label in LABELS}, "joined": {"a or b": ("a", "b")}}
    orders, drawn = orders_of(TRUTH, PROBABILITIES, LABELS, groups), metrics.draw_people(200)[:1]
    assert orders.auroc().item() == pytest.approx(np.mean(expected(reference.roc_auc_score, PROBABILITIES)))

    has_any = (TRUTH[:, :2] == 1).any(1)
    is_settled = has_any | IS_KNOWN[:, :2].all(1)
    chance = 1 - np.prod(1 - PROBABILITIES[:, :2].astype(float), axis=1)
    auroc = reference.roc_auc_score(has_any, chance, sample_weight=drawn[0] * is_settled)
    assert orders.auroc("joined", drawn).item() == pytest.approx(100 * auroc)


def test_calibration_and_subgroups_are_of_the_known(predictions):
    observed, stated = calibration_curve(FULL[IS_KNOWN], PROBABILITIES[IS_KNOWN], n_bins=10)
    np.testing.assert_allclose(reliability(TRUTH, PROBABILITIES)[:2], [stated, observed], rtol=1e-6)
    (everyone,) = subgroups(predictions, {"All": np.ones(200, bool)}, LABELS)
    assert everyone.figures["f1"].value == pytest.approx(np.mean(expected(reference.f1_score, CHOSEN)))
    assert everyone.figures["auroc"].value == pytest.approx(np.mean(expected(reference.roc_auc_score, PROBABILITIES)))


def test_the_predictions_file_tells_unknown_from_absent(predictions, tmp_path):
    predictions.write(tmp_path / "predictions.csv")
    rows = list(csv.DictReader((tmp_path / "predictions.csv").read_text().splitlines()))
    assert list(rows[0]) == ["record", "time_s", "label", "p_a", "p_b", "p_c", "unknown"]
    found = [[(label in row["label"]) - (label in row["unknown"]) for label in LABELS] for row in rows]
    assert found == TRUTH.tolist()
