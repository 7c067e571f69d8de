import json

import numpy as np
import pytest
from scipy.signal import resample_poly

import zoo
from zoo.inputs.cleaning import clean
from zoo.records import qrs
from zoo.records.qrs import detect_beats
from zoo.records.sources import PhysioNetRecord
from zoo.records.synthetic import synthetic_ecg


def assert_same_beats(found, expected, seconds, tolerance=0.04):
    """The first and last second aside."""
    for these, those in ((found, expected), (expected, found)):
        inner = these[(these > 1) & (these < seconds - 1)]
        assert len(inner) and np.abs(inner[:, None] - those).min(1).max() <= tolerance


@pytest.mark.parametrize(("fs", "gain"), [(100, 1), (130, -1), (360, 1e-4), (511.562, -3000), (1000, 1)])
@pytest.mark.parametrize("seconds", [10, 60])
def test_any_rate_gain_and_polarity(need, fs, gain, seconds):
    need("mitdb")
    record = PhysioNetRecord("mitdb", "119")  # many wide, early beats
    signal = clean(record.read().signal[: 360 * seconds], 360, fs)
    assert_same_beats(detect_beats(gain * (signal + 5), fs) / fs, record.beat_times(), seconds)


@pytest.mark.parametrize("filler", ["gap", "pause"])
@pytest.mark.parametrize("length", [5, 40])
def test_no_beat_is_invented_in_a_gap_or_a_pause_or_lost_beside_it(need, filler, length):
    need("mitdb")
    record = PhysioNetRecord("mitdb", "122")
    signal, beats = record.read().signal[: 360 * 180].copy(), record.beat_times()
    start, stop = (beats[np.searchsorted(beats, time)] + 0.48 for time in (60, 60 + length))
    a, b = round(start * 360), round(stop * 360)
    quiet = np.linspace(signal[a], signal[b], b - a) + np.random.default_rng(0).normal(0, 0.02, b - a)
    signal[a:b] = np.nan if filler == "gap" else quiet
    for up in (5, 18, 50):  # 100, 360 and 1,000 Hz
        resampled = resample_poly(signal, up, 18, padtype="edge")
        assert_same_beats(detect_beats(resampled, 20 * up) / (20 * up), beats[(beats < start) | (beats > stop)], 180)


def test_blocks_neither_lose_nor_repeat_a_beat(monkeypatch):
    recording, _ = synthetic_ecg(4, 120)
    monkeypatch.setattr(qrs, "BLOCK_SECONDS", recording.beats[20] / recording.fs)
    found = detect_beats(recording.signal, recording.fs)
    assert_same_beats(found / recording.fs, recording.beats / recording.fs, 120)
    assert np.diff(found).min() > 0.2 * recording.fs


@pytest.mark.parametrize("signal", [[], [1.0] * 5000, [np.nan] * 5000, [0.0, 1.0] * 20])
def test_nothing_is_found_in_nothing(signal):
    assert detect_beats(np.array(signal), 250).tolist() == []


def test_the_eight_reference_files_give_the_reference_beats(shared):
    expected = json.loads((shared / "recordings/expected.json").read_text())
    beats = np.array([time for time, _ in expected["beats"]])
    for name, case in expected["files"].items():
        recording = zoo.read(shared / "recordings" / name, **case["args"])
        assert_same_beats(detect_beats(recording.signal, recording.fs) / recording.fs, beats, 30, 0.15)
