"""AUROC and its interval, from the orders that a result keeps."""

import json
from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

import zoo
from zoo.scoring import metrics
from zoo.scoring.metrics.orders import Orders, orders_of
from zoo.scoring.ranking import Row
from zoo.scoring.ranking.comparison import compare
from zoo.scoring.results import read_result

LABELS = ("a", "b", "c")
GROUPS = {"all": {label: (label,) for label in LABELS}, "joined": {"b or c": ("b", "c")}}


@pytest.fixture(params=[1, 7], ids=["many ties", "few ties"])
def answers(request):
    rng = np.random.default_rng(0)
    truth = rng.random((300, 3)) < [0.5, 0.1, 0.03]
    return truth, (0.3 * truth + rng.random((300, 3))).clip(0, 1).round(request.param).astype(np.float32)


def test_the_auroc_of_any_resample_is_scikit_learns(answers):
    truth, probabilities = answers
    orders, counts = orders_of(truth, probabilities, LABELS, GROUPS), metrics.draw_people(300)[:5]
    assert orders.auroc().item() == pytest.approx(100 * roc_auc_score(truth, probabilities))
    expected = [100 * roc_auc_score(truth, probabilities, sample_weight=drawn) for drawn in counts]
    np.testing.assert_allclose(orders.auroc("all", counts), expected)
    assert orders.of_records(range(150)).auroc().item() == pytest.approx(
        100 * roc_auc_score(truth[:150], probabilities[:150])
    )


def test_a_joined_label_is_scored_by_the_chance_of_any(answers):
    truth, probabilities = answers
    chance = 1 - np.prod(1 - probabilities[:, 1:].astype(float), axis=1)
    expected = 100 * roc_auc_score(truth[:, 1:].any(1), chance)
    assert orders_of(truth, probabilities, LABELS, GROUPS).auroc("joined").item() == pytest.approx(expected, abs=0.1)


def test_a_resample_without_a_labels_cases_is_averaged_over_the_others():
    truth, probabilities = np.eye(4, 3, dtype=bool), np.array([[0.9, 0, 0], [0, 0.4, 0], [0, 0.5, 0], [0, 0, 0.9]])
    orders = orders_of(truth, probabilities, LABELS, GROUPS)
    np.testing.assert_allclose(orders.auroc("all", np.array([[1, 1, 0, 2], [0, 0, 0, 4]])), [100, np.nan])


def test_orders_that_do_not_fit_together_are_refused():
    with pytest.raises(zoo.ZooError, match="a place for each record"):
        Orders.parse({"places": {"a": [0, 3], "b": [1]}, "groups": {"all": ["a", "b"]}}, "a result")


@pytest.mark.slow
def test_a_run_on_ptbxl_keeps_its_orders_and_is_compared_by_them(need, cli, tmp_path):
    need("ptbxl")
    recipe = {"task": "ptbxl", "task_args": {"labels": "all"}, "model": "cnn11_2s", "splits": ["test"], "seed": [0, 1]}
    first, second = zoo.run(recipe, ["train.steps=2"], out=tmp_path)
    assert read_result(first.path(tmp_path)) == first and json.loads(first.path(tmp_path).read_text())["format"] == 3
    assert {name: len(labels) for name, labels in first.orders.groups.items() if name != "all"} == {
        "superclass": 5,
        "form": 19,
        "rhythm": 12,
    }
    row = Row("first", [first], by_auroc=True)
    assert row.score == pytest.approx(first.summary()["auroc"], abs=1e-3)
    assert row.interval()[0] < row.score < row.interval()[1] and row.difference(row) == (0, 0)

    half = set(sorted(first.confusion["test"])[::2])
    whole, part, _ = compare(row, replace(row, results=[first.only(half)]))
    assert whole.score == part.score != row.score
    _, out, _ = cli("compare", first.path(tmp_path), second.path(tmp_path))
    assert f"{second.summary()['auroc']:.1f} mean AUROC" in out
