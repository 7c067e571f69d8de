import numpy as np
import pytest
import torch
from sklearn.calibration import calibration_curve
from sklearn.metrics import roc_auc_score
from torchmetrics.functional.classification import binary_calibration_error

import zoo
from zoo.records.sources import InMemory
from zoo.scoring.metrics.reliability import reliability
from zoo.scoring.predictions import Predictions
from zoo.scoring.subgroups import by_sex_and_age, subgroups
from zoo.tasks import Split

RNG = np.random.default_rng(0)
PROBABILITIES, TRUTH = RNG.dirichlet(np.ones(3), 300), RNG.integers(3, size=300)


def test_the_calibration_error_is_torchmetrics():
    expected = binary_calibration_error(torch.tensor(PROBABILITIES[:, 0]), torch.tensor(TRUTH == 0), n_bins=10)
    assert reliability(TRUTH == 0, PROBABILITIES[:, 0]).error == pytest.approx(100 * float(expected), abs=1e-3)


def test_a_labels_curve_is_scikit_learns():
    observed, stated = calibration_curve(TRUTH == 1, PROBABILITIES[:, 1], n_bins=10)
    np.testing.assert_allclose(reliability(TRUTH == 1, PROBABILITIES[:, 1])[:2], [stated, observed])


def test_scores_by_sex_and_age_come_with_their_counts():
    records = tuple(InMemory(zoo.Recording(np.zeros(5), 100, name=str(number))) for number in range(30))
    record = np.arange(300) // 10
    age, sex = np.where(record < 5, -1, 39.5 + record % 2), 1 + (record >= 10)
    split, labels = Split(records, record, np.zeros(300), TRUTH), ("a", "b", "c")
    predictions = Predictions(split, labels, PROBABILITIES, PROBABILITIES.argmax(1), (age, sex))
    groups = subgroups(predictions, by_sex_and_age(predictions), labels)
    counts = {"Female": 10, "Male": 20, "Age 18 to 39": 12, "Age 40 to 59": 13, "Age unknown": 5}
    assert [one[:3] for one in groups] == [(title, count, 10 * count) for title, count in counts.items()]
    expected = 100 * roc_auc_score(TRUTH[:100], PROBABILITIES[:100], multi_class="ovr")
    assert groups[0].figures["auroc"].value == pytest.approx(expected, abs=1e-3)
    assert groups[0].figures["auroc"].low < expected < groups[0].figures["auroc"].high
    assert not groups[-1].figures  # five people are too few


def test_a_runs_report_has_them_and_the_validation_loss(tiny, tmp_path):
    zoo.run(tiny, ["train.steps=4", "train.validation=0.3"], out=tmp_path)
    page = (tmp_path / "synthetic/light_cnn.seed0/report.html").read_text()
    assert all(text in page for text in ("Validation loss", "Expected calibration error", "By sex and age"))
