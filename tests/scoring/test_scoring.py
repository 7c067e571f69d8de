"""Scores and result files."""

import json

import numpy as np
import pytest
from scipy.stats import bootstrap
from sklearn import metrics as reference

import zoo
from zoo.records.noisy import NoisyRecord
from zoo.records.sources import PhysioNetRecord
from zoo.scoring import metrics
from zoo.scoring.scores import Scores
from zoo.training.report import render_run_report

LABELS = tuple("NSVFQ")


def scores_of(truth, predicted, records, **more):
    confusion = {
        str(record): reference.confusion_matrix(
            truth[records == record], predicted[records == record], labels=range(5)
        ).tolist()
        for record in np.unique(records)
    }
    return Scores(task="t", model="m", labels=LABELS, scored=LABELS[:3], confusion={"test": confusion}, **more)


@pytest.fixture
def predictions():
    rng = np.random.default_rng(0)
    truth, records = rng.choice(4, 3000, p=[0.8, 0.1, 0.09, 0.01]), rng.integers(20, size=3000)
    return truth, np.where(rng.random(3000) < records / 25, rng.integers(3, size=3000), truth % 3), records


def test_scores_equal_scikit_learns(predictions):
    truth, predicted, _ = predictions
    summary = scores_of(*predictions).summary()
    expected = reference.precision_recall_fscore_support(truth, predicted, labels=range(5), zero_division=0)
    for name, values in zip(("ppv", "se", "f1"), expected, strict=False):
        assert [summary[f"{name}_{label}"] for label in LABELS] == pytest.approx(100 * values)
    assert summary["accuracy"] == pytest.approx(100 * reference.accuracy_score(truth, predicted))
    assert summary["mean_f1"] == pytest.approx(
        100 * reference.f1_score(truth, predicted, labels=range(3), average="macro")
    )


def test_the_interval_resamples_people(predictions):
    scores = scores_of(*predictions)
    matrices = np.array(list(scores.confusion["test"].values()))
    expected = bootstrap(
        (np.arange(20),),
        lambda drawn: metrics.mean_f1(matrices[drawn].sum(0), range(3)),
        n_resamples=3000,
        method="percentile",
        random_state=0,
    )
    assert metrics.interval(scores.resampled_mean_f1()) == pytest.approx(tuple(expected.confidence_interval), abs=0.8)
    one_person = scores_of(*predictions, people={str(record): "one" for record in range(20)})
    assert metrics.interval(one_person.resampled_mean_f1()) == pytest.approx((scores.mean_f1(),) * 2)


def test_a_run_scored_only_on_val_gives_those_scores(predictions):
    whole = scores_of(*predictions)
    on_val = whole.model_copy(update={"confusion": {"val": whole.confusion["test"]}})
    for method in ("mean_f1", "summary", "count", "examples", "matrix", "resampled_mean_f1"):
        np.testing.assert_equal(getattr(on_val, method)(), getattr(whole, method)())
    with pytest.raises(zoo.ZooError, match=r"Unknown scored split 'test'.*val"):
        on_val.mean_f1("test")


def test_evaluate_refuses_people_who_were_trained_on(tiny, tmp_path, cli):
    zoo.run(tiny, out=tmp_path)
    run = tmp_path / "synthetic/light_cnn.seed0"
    assert "SYNTHETIC" in cli("evaluate", run, "--task", "synthetic")[1]
    assert "--allow-seen" in cli("evaluate", run, "--task", "synthetic", "--fold", 1)[2]
    assert cli("evaluate", run, "--task", "synthetic", "--fold", 1, "--allow-seen")[0] == 0
    assert "same labels" in cli("evaluate", run, "--task", "mitbih_aami")[2]
    assert "never published" in cli("publish", tmp_path, "--to", tmp_path / "project")[2]


@pytest.mark.slow
def test_noise_is_added_at_the_ratio_asked_for_and_lowers_the_score(need, cli):
    need("mitdb", "nstdb")
    record = PhysioNetRecord("mitdb", "101")
    clean, noisy = record.read().signal, NoisyRecord(record, 6, 0.7).read().signal
    assert 10 * np.log10(clean.var() / (noisy - clean).var()) == pytest.approx(6, abs=0.01)
    _, out, _ = cli(
        *("evaluate", "mlp.mitbih_aami", "--task", "mitbih_aami_dev", "--split", "test"),
        *("--allow-seen", "--snr", 80, "--snr", -6, "--json"),
    )
    scores = json.loads(out)
    plain, faint, loud = (one["summary"]["test"]["mean_f1"] for one in (scores, *scores["snr_db"].values()))
    assert faint == pytest.approx(plain, abs=0.3) and loud < plain - 15


def test_a_runs_report_shows_its_curves_matrix_and_records(tiny, tmp_path):
    (result,) = zoo.run(tiny, ["train.validation=0.3"], out=tmp_path)
    page = (tmp_path / "synthetic/light_cnn.seed0/report.html").read_text()
    assert (
        page.count("<polyline") == 5 + 3 * len(result.labels)
        and "SYNTHETIC" in page
        and f"<b>{result.mean_f1():.1f}</b>" in page
    )
    assert all(f"<th>{record}</th>" in page for record in result.confusion["test"])
    hostile = result.model_copy(update={"confusion": {"test": {"<script>": result.matrix().tolist()}}})
    assert "<script>" not in render_run_report(hostile, [])
