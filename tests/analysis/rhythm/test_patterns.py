"""Findings from labels and times, on worked examples."""

from itertools import product

import numpy as np
import pytest

from zoo.analysis.findings import Beats, heart_rate, unbroken_intervals
from zoo.analysis.rhythm.atrial import as_episodes, best_path, published_network
from zoo.analysis.rhythm.patterns import count_couplets, pattern_episodes, rate_episodes, sudden_tachycardias


def beats_of(word, intervals, breaks=()):
    times = 1 + np.append(0, np.cumsum(np.broadcast_to(intervals, len(word) - 1)))
    beats = Beats(times, np.array([[letter == label for label in "NSV"] for letter in word], dtype=float), tuple("NSV"))
    return beats, unbroken_intervals(times, 1000 * np.array(breaks).reshape(-1, 2))


@pytest.mark.parametrize(
    ("word", "interval", "expected"),
    [
        ("NNVVVNN", 0.5, [("VT", 2, 4)]),
        ("NNVVVNN", 0.7, []),  # too slow
        ("NNVVNVVN", 0.5, []),
        ("NSSSSN", 0.4, [("SVT", 1, 4)]),
        ("NNVNVNVNNN", 0.8, [("bigeminy", 2, 6)]),
        ("NNVNVNNN", 0.8, []),
        ("NVNNVNNVNNNV", 0.8, [("trigeminy", 1, 7)]),
    ],
)
def test_runs_and_alternations(word, interval, expected):
    found = pattern_episodes(*beats_of(word, interval))
    assert [one.label for one in found] == [label for label, _, _ in expected]
    for one, (_, first, last) in zip(found, expected, strict=True):
        assert one[:2] == pytest.approx((0.85 + first * interval, 1.15 + last * interval))


def test_no_run_or_couplet_crosses_noise():
    assert count_couplets(*beats_of("NVVNVVVNSSNVV", 0.5)) == {"V": 2, "S": 1}
    beats, rr = beats_of("NVVVN", 0.5, breaks=[2.1, 2.3])
    assert not pattern_episodes(beats, rr) and count_couplets(beats, rr) == {"V": 1, "S": 0}


def test_a_fast_rate_is_svt_only_if_it_starts_suddenly():
    sudden, gradual = np.repeat([0.8, 0.4, 0.8], [10, 30, 10]), np.linspace(0.8, 0.35, 50)
    assert sudden_tachycardias(*beats_of("N" * 51, sudden)) == [(pytest.approx(9.25), pytest.approx(21.15), "SVT")]
    assert not sudden_tachycardias(*beats_of("N" * 51, gradual))


def test_rates_must_last():
    intervals = np.repeat([0.8, 0.5, 0.8, 0.5, 0.8, 1.4, 0.8], [10, 40, 10, 12, 10, 20, 10])
    fast, slow = rate_episodes(*beats_of("N" * (len(intervals) + 1), intervals), 90)
    assert (fast.label, slow.label) == ("tachycardia", "bradycardia")
    assert fast[:2] == pytest.approx((9, 29), abs=1.1) and slow[:2] == pytest.approx((51, 79), abs=2.9)
    assert not rate_episodes(*beats_of("N" * 61, np.tile([0.45, 1.25], 30)), 53)  # bigeminy at 71 a minute


def test_the_mean_rate_lies_within_its_range():
    rng = np.random.default_rng(0)
    for count in range(1, 30):
        rate = heart_rate(np.concatenate([[2], rng.uniform(0.5, 0.7, count), [2]]))
        assert rate["min"] <= rate["mean"] <= rate["max"]


def test_the_best_path_equals_a_search_of_all_paths():
    paths = np.array(list(product([0, 1], repeat=9)))
    for evidence in np.random.default_rng(0).normal(0, 2, (40, 9)):
        worth = paths @ evidence - 2.5 * np.abs(np.diff(paths)).sum(1)
        assert best_path(evidence, 2.5).tolist() == paths[worth.argmax()].astype(bool).tolist()


def test_an_af_episode_begins_and_ends_between_two_beats():
    assert as_episodes(np.array([[2, 4], [5, 7]]), np.arange(1.0, 8), 7.5) == [(2.5, 4.5, "AF"), (5.5, 7.5, "AF")]


def test_intervals_alone_tell_af_from_steady_rhythms():
    rng = np.random.default_rng(0)
    steady, bigeminy = rng.normal(0.8, 0.01, 100), np.tile([0.5, 1.1], 50) + rng.normal(0, 0.01, 100)
    rr = np.concatenate([steady, rng.gamma(20, 0.035, 100), bigeminy])
    is_af = (published_network().on_record(rr, np.zeros(300, dtype=bool)) > 0).reshape(3, 100)[:, 10:-10].mean(1)
    assert is_af.tolist() == pytest.approx([0, 1, 0], abs=0.05)
