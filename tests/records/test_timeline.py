"""Timestamps as devices write them, against the steady clock that made them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import zoo
from zoo.records.readers.timestamps import timeline
from zoo.records.readers.timestamps.timeline import Timeline

STYLES = ("each sample", "shared", "first row", "on arrival", "counted on")


@dataclass
class Stream:
    """Each value is its sample's number, so that it shows where the sample belongs."""

    fs: float
    numbers: np.ndarray
    stamps: np.ndarray
    slack: float
    """Seconds by which these stamps leave a sample's place in doubt."""
    description: str


def random_stream(seed):
    rng = np.random.default_rng(seed)
    fs = float(rng.choice([100, 125, 128, 130, 200, 250, 256, 300, 360, 500, 511.5, 512, 700, 1000, 1024, 2000]))
    style, size = rng.choice(STYLES), int(rng.choice([5, 8, 10, 16, 25, 73]))
    period = size / fs
    rounding = float(rng.choice([1e-9, 1e-6, 1e-4, 1e-3] + [1e-2] * (style == "each sample" and period > 0.05)))
    jitter = float(rng.choice([0, 0.1, 0.3]) * (min(period, 5 / fs) if style == "each sample" else period))
    packets = np.arange(int(rng.uniform(20, 40) / period))
    is_lost = rng.random(len(packets)) < rng.choice([0, 0, 0.01, 0.05])
    if rng.random() < 0.4:
        is_lost[rng.integers(2, len(packets) // 2) :][: int(rng.uniform(1, 8) / period)] = True
    is_lost[:2] = is_lost[-2:] = False

    numbers = packets[:, None] * size + np.arange(size)
    late = jitter * rng.random(numbers.shape if style == "each sample" else (len(packets), 1))
    within = {"on arrival": 0.05 * np.arange(size), "shared": np.zeros(size), "first row": np.zeros(size)}
    stamps = (numbers[:, :1] + within.get(style, np.arange(size))) / fs + late + rng.random()
    stamps = np.floor(stamps / rounding) * rounding
    if style == "first row":
        stamps[:, 1:] = np.nan
    copies = ~is_lost * (1 + (rng.random(len(packets)) < rng.choice([0, 0, 0.02])))
    sent = np.repeat(packets, copies)
    description = f"{style}, {fs} Hz, {size} a packet, rounding {rounding}, jitter {jitter:.4f}, {np.bincount(copies)}"
    return Stream(fs, numbers[sent].ravel(), stamps[sent].ravel(), 2 * (jitter + rounding), description)


def place(values, stamps, title="time (s)", chunk=5000):
    line = Timeline(Path("ecg.csv"), title)
    for start in range(0, len(values), chunk):
        line.add(np.asarray(values[start : start + chunk], dtype=float)[None], stamps[start : start + chunk])
    placed, fs, notes = line.finish()
    return placed[0], fs, notes


def assert_keeps_time(stream):
    values, fs, _ = place(stream.numbers, stream.stamps)
    seconds = stream.numbers.max() / stream.fs
    assert fs == pytest.approx(stream.fs, rel=max(0.005, stream.slack / seconds)), stream.description
    places = np.flatnonzero(np.isfinite(values))
    np.testing.assert_array_equal(values[places], np.unique(stream.numbers), stream.description)
    error = np.abs(places / fs - values[places] / stream.fs).max()
    assert error <= stream.slack + 0.02, stream.description
    if len(places) == stream.numbers.max() + 1:
        assert len(values) == len(places), f"A gap was invented: {stream.description}"


@pytest.mark.parametrize("seed", range(100))
def test_any_stream_keeps_its_rate_its_samples_and_their_times(seed):
    assert_keeps_time(random_stream(seed))


NUMBERS = np.arange(5000)


def assert_in_place(values, kept):
    np.testing.assert_array_equal(
        values, np.where(np.isin(np.arange(kept.max() + 1), kept), np.arange(kept.max() + 1), np.nan)
    )


def test_blocks_join_without_a_seam(monkeypatch):
    monkeypatch.setattr(timeline, "BLOCK", 1000)
    monkeypatch.setattr(timeline, "LOOK_BACK", 700)
    sent = np.r_[0:1030, 960:1990, 2100:3000, 3040:5000]
    values, fs, _ = place(sent, sent // 10 * 0.04)
    assert fs == 250
    assert_in_place(values, sent)


@pytest.mark.parametrize("fs", [999, 1001, 1024, 667])
def test_whole_milliseconds_near_the_rate_lose_and_invent_nothing(fs):
    quiet = np.rint(3 * np.sin(np.arange(20_000) / 20))
    values, rate, notes = place(quiet, np.arange(20_000) * 1000 // fs, "time_ms")
    assert (rate, notes) == (fs, [])
    np.testing.assert_array_equal(values, quiet)


def test_single_samples_lost_at_1000_hz_are_gaps():
    sent = np.delete(NUMBERS, [100, 1500, 1620, 2900, 4400])
    values, fs, _ = place(sent, sent, "time_ms")
    assert fs == 1000
    assert_in_place(values, sent)


@pytest.mark.parametrize("kind", ["stall", "long tail", "gaussian", "setback", "garbled", "windows tick", "radio"])
def test_a_host_clock_invents_no_gap(kind):
    rng, times = np.random.default_rng(0), NUMBERS / 250
    stamps = {
        "stall": np.where((times > 8) & (times < 9), 9 + (times - 8) / 100, times),
        "long tail": np.maximum.accumulate(times + rng.exponential(0.01, len(times))),
        "gaussian": times + rng.normal(0, 0.003, len(times)),
        "setback": times - 0.3 * (times > 11),
        "garbled": np.where(NUMBERS == 2000, 0, times),
        "windows tick": np.round(np.ceil(times * 64) / 64, 3),
        "radio": np.round(np.ceil(NUMBERS // 10 * 0.04 / 0.03) * 0.03, 3),
    }[kind]
    values, fs, _ = place(NUMBERS, stamps)
    assert fs == pytest.approx(250, rel=0.002)
    np.testing.assert_array_equal(values, NUMBERS)


def test_packets_lost_at_even_intervals_are_gaps():
    sent = NUMBERS[NUMBERS // 10 % 4 != 2]
    values, fs, _ = place(sent, sent // 10 * 0.04)
    assert fs == 250
    assert_in_place(values, sent)


def test_a_packet_out_of_turn_goes_back_into_its_hole():
    sent = np.r_[0:1000, 1050:1100, 1000:1050, 1100:5000]
    np.testing.assert_array_equal(place(sent, sent / 250)[0], NUMBERS)


def test_a_loss_within_a_whole_second_keeps_later_times():
    sent = np.r_[0:2100, 2900:5000]
    values, fs, _ = place(sent, np.floor(sent / 250 + 0.3))
    assert fs == 250 and values[-1000] == 4000 and len(values) == 5000


def test_a_long_restart_is_refused():
    with pytest.raises(zoo.ZooError, match="jumps backwards"):
        place(NUMBERS, NUMBERS % 2500 / 250)
