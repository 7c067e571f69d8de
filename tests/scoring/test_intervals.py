"""The interval of the mean F1, against cases with a known answer."""

import numpy as np
import pytest

from zoo.scoring import metrics

TRIALS = 100


def interval(matrices, multi_label=False):
    return metrics.interval(metrics.resampled_mean_f1(matrices, range(matrices.shape[1]), multi_label))


def test_a_perfect_result_is_perfect_in_every_resample():
    one_label_each = np.array([np.diag(np.eye(10, dtype=int)[person % 10]) for person in range(20)])
    assert interval(one_label_each) == (100, 100)
    assert interval(metrics.class_counts(one_label_each), multi_label=True) == (100, 100)


def test_a_label_that_nobody_has_counts_as_it_does_in_the_score():
    matrices = np.array([np.diag([5, 0, 0]), np.diag([0, 5, 0])] * 2)
    assert interval(matrices) == pytest.approx((metrics.mean_f1(matrices.sum(0), range(3)),) * 2)


def test_a_resample_of_people_with_no_label_at_all_gives_a_number():
    counts = np.array([[[0, 0, 0, 1]], [[1, 0, 0, 0]], [[1, 0, 0, 0]]])
    assert interval(counts, multi_label=True) == (100, 100)


def one_label_a_person(rng, people, examples):
    """Ten labels of falling frequency. Each person has their own accuracy."""
    label = rng.choice(10, people, p=(shares := 1 / np.sqrt(np.arange(1, 11))) / shares.sum())
    accuracy = rng.beta(8.5, 1.5, people)[:, None]
    matrices = np.zeros((people, 10, 10), dtype=int)
    chances = np.where(np.arange(10) == label[:, None], accuracy, (1 - accuracy) / 9)
    matrices[np.arange(people), label] = rng.multinomial(examples, chances)
    return matrices


def holter_beats(rng, people):
    """Everyone has normal beats, and a few people have most of the others."""
    beats = np.column_stack([np.full(people, 2000), rng.lognormal(3.5, 1.5, (people, 2)).astype(int)])
    accuracy = rng.beta([60, 2, 8], [1, 2, 1], (people, 3))[:, :, None]
    return rng.multinomial(beats, np.where(np.eye(3, dtype=bool), accuracy, (1 - accuracy) / 2))


@pytest.mark.parametrize(
    ("draw", "people"),
    [
        (lambda rng, people: one_label_a_person(rng, people, 20), 20),
        (lambda rng, people: one_label_a_person(rng, people, 1), 60),
        (holter_beats, 44),
    ],
    ids=["few people a label", "one example a person", "beats"],
)
def test_the_interval_covers_the_populations_score(draw, people, monkeypatch):
    monkeypatch.setattr(metrics, "RESAMPLES", 400)
    rng = np.random.default_rng(0)
    truth = metrics.f1(draw(rng, 50_000).sum(0)).mean()
    covered = []
    while len(covered) < TRIALS:
        matrices = draw(rng, people)
        if metrics.support(matrices.sum(0)).all():
            low, high = interval(matrices)
            covered.append(low <= truth <= high)
    assert 0.87 <= np.mean(covered) < 1
