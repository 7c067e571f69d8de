"""Each label's figures and their intervals, against scikit-learn, DeLong and simulation."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.special import expit, logit
from scipy.stats import binomtest, norm
from sklearn import metrics as reference

from zoo.scoring import by_label, metrics
from zoo.scoring.by_label import estimate, positive_label
from zoo.scoring.metrics.curves import Curve
from zoo.scoring.metrics.reliability import reliability
from zoo.scoring.predictions import Predictions
from zoo.tasks import Split


def of_disease(truth, risk, patient=None, labels=("control", "disease")):
    patient = np.arange(len(truth)) if patient is None else patient
    records = tuple(SimpleNamespace(key=f"{one:06}", person=str(one)) for one in range(patient.max() + 1))
    split = Split(records, patient, np.arange(len(truth), dtype=float), truth.astype(int))
    return Predictions.of(split, labels, np.column_stack([1 - risk, risk]).astype(np.float32))


def cohort(size, seed=0, share=0.3):
    rng = np.random.default_rng(seed)
    truth = rng.random(size) < share
    return truth, expit(1.2 * truth + rng.normal(-0.8, 1, size))


@pytest.mark.parametrize("digits", [1, 6], ids=["many ties", "few ties"])
def test_figures_and_intervals_are_scikit_learns_on_the_same_resamples(digits, monkeypatch):
    truth, risk = cohort(120)
    predictions = of_disease(truth, risk.round(digits), np.arange(120) // 3)
    risk, given = predictions.probabilities[:, 1], predictions.chosen == 1
    draws = metrics.draw_people(40)[:25]
    monkeypatch.setattr(metrics, "draws_in_blocks", lambda _: [draws[:9].T.astype("f4"), draws[9:].T.astype("f4")])
    found = estimate(predictions, ["disease"])
    assert found.mean == found.of_label["disease"]
    for name, (metric, *arguments) in {
        "auroc": (reference.roc_auc_score, truth, risk),
        "auprc": (reference.average_precision_score, truth, risk),
        "se": (reference.recall_score, truth, given),
        "sp": (reference.recall_score, ~truth, ~given),
        "ppv": (reference.precision_score, truth, given),
        "npv": (reference.precision_score, ~truth, ~given),
    }.items():
        resampled = [metric(*arguments, sample_weight=np.repeat(drawn, 3).astype(float)) for drawn in draws]
        expected = [metric(*arguments), *np.percentile(resampled, [2.5, 97.5])]
        assert found.mean[name] == pytest.approx(100 * np.array(expected), abs=1e-3), name


@pytest.mark.parametrize("size", [200, 1000])
def test_on_independent_rows_the_interval_is_delongs_within_a_point(size):
    truth, risk = cohort(size)
    wins = risk[truth][:, None] > risk[~truth]
    error = np.sqrt(wins.mean(1).var(ddof=1) / truth.sum() + wins.mean(0).var(ddof=1) / (~truth).sum())
    expected = 100 * (wins.mean() + 1.96 * error * np.array([0, -1, 1]))
    assert estimate(of_disease(truth, risk), ["disease"]).mean["auroc"] == pytest.approx(expected, abs=1)


@pytest.mark.slow
def test_with_several_rows_a_patient_the_interval_covers_the_truth():
    rng, patient, covered = np.random.default_rng(0), np.repeat(np.arange(150), 1 + np.arange(150) % 4), []
    (drawn,) = metrics.draws_in_blocks(150)
    for _ in range(2500):
        truth = (rng.random(150) < 0.35)[patient]
        score = truth + rng.normal(0, 0.8, 150)[patient] + rng.normal(0, 0.6, len(patient))
        low, high = metrics.interval(100 * Curve(truth, score, patient).areas(drawn).auroc)
        covered.append(low <= 100 * norm.cdf(1 / np.sqrt(2)) <= high)
    assert 0.93 <= np.mean(covered) <= 0.97


def test_fewer_steps_move_an_area_by_under_a_tenth_of_a_point():
    truth, risk = cohort(30_000)
    whole, coarse = (Curve(truth, risk, None, steps).areas() for steps in (None, by_label.RESAMPLED_LEVELS))
    np.testing.assert_allclose(coarse, whole, atol=1e-3)


def test_a_label_that_nobody_has_gets_no_area_and_no_say_in_the_mean():
    truth, risk = cohort(50)
    split = of_disease(truth, risk).split
    found = estimate(Predictions.of(split, ("a", "b", "c"), np.column_stack([1 - risk, risk, 0 * risk])), ["b", "c"])
    assert str(found.of_label["c"]["auroc"]) == "–" and found.of_label["c"]["sp"].value == 100
    assert found.mean == found.of_label["b"]


@pytest.mark.parametrize(
    ("labels", "share", "positive"),
    [
        (("0", "1"), 0.8, "1"),
        (("AF", "normal"), 0.2, "AF"),
        (("AF", "not AF"), 0.2, "AF"),
        (("left", "right"), 0.2, "right"),
        (("left", "right"), 0.8, "left"),
    ],
)
def test_the_positive_class_is_known_by_name_or_else_as_the_rarer(labels, share, positive):
    assert positive_label(of_disease(*cohort(100, share=share), labels=labels)) == positive


def test_the_calibration_slope_and_brier_score():
    rng = np.random.default_rng(0)
    risk = expit(rng.normal(-1, 1.5, 20_000))
    truth, too_sure = rng.random(20_000) < risk, expit(2 * logit(risk))
    assert reliability(truth, risk).slope == pytest.approx(1, abs=0.04)
    assert reliability(truth, too_sure).slope == pytest.approx(0.5, abs=0.02)
    assert reliability(truth, risk).brier == pytest.approx(reference.brier_score_loss(truth, risk))
    assert np.isnan(reliability(risk > 0.5, risk).slope)


def test_a_perfect_figure_gets_the_exact_interval_over_its_people():
    truth = np.arange(60) < 16
    found = estimate(of_disease(truth, 0.1 + 0.8 * truth, np.arange(60) // 2), ["disease"]).mean
    for name, people in {"auroc": 8, "se": 8, "sp": 22, "ppv": 8, "npv": 22}.items():
        assert found[name] == pytest.approx((100, 100 * binomtest(people, people).proportion_ci().low, 100))
