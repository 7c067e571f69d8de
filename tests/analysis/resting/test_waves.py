import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import resample_poly

import zoo
from zoo.analysis.resting.intervals import intervals_of, median_beat
from zoo.records.leads import FROM_I_AND_II, LIMB_LEADS
from zoo.records.sources import PhysioNetRecord
from zoo.tasks.waves import QRS, WAVE, P, T, marked_waves

FS = 250


def drawn(axis=60, prs=(0.16,) * 10, wide=()):
    """Six limb leads of beats 0.8 s apart, with a QRS of 100 ms and a QT of 400; and their waves."""
    seconds, rows = np.arange(9 * FS) / FS, []
    heart = np.zeros(len(seconds))
    for beat, pr in enumerate(prs):
        onset, width, height = (0.6 + 0.8 * beat, *((0.16, -2) if beat in wide else (0.1, 1)))
        own = [(P, onset - pr, onset - pr + 0.08, 0.1)] if pr else []
        for label, start, end, size in [*own, (QRS, onset, onset + width, height), (T, onset + 0.24, onset + 0.4, 0.3)]:
            heart += size * np.interp(seconds, [start, (start + end) / 2, end], [0, 1, 0])
            rows.append((label, start, end))
    one_and_two = np.outer(np.cos(np.radians([axis, axis - 60])), heart)
    return FROM_I_AND_II @ one_and_two, np.array(rows, WAVE)


def measured(signals, waves, leads=LIMB_LEADS):
    return intervals_of(median_beat(signals, FS, leads, waves), np.diff(waves["onset"][waves["label"] == QRS]), True)


@pytest.mark.parametrize("axis", [-120, -45, 20, 110])
def test_intervals_and_axis_follow_their_definitions(axis):
    expected = {"heart_rate": 75, "pr_ms": 160, "qrs_ms": 100, "qt_ms": 400, "qrs_axis": axis}
    expected |= {"qtc_bazett_ms": 447.2, "qtc_fridericia_ms": 430.9}
    signals, waves = drawn(axis)
    assert measured(signals, waves) == pytest.approx(expected, abs=0.1)
    assert measured(signals[[2, 4]], waves, ["III", "aVL"])["qrs_axis"] == pytest.approx(axis, abs=0.1)


def test_what_the_waves_do_not_show_is_missing():
    signals, waves = drawn(20)
    assert measured(signals / np.ptp(signals, axis=1, keepdims=True), waves)["qrs_axis"] is None
    assert measured(signals[:2], waves, ["II", "V1"])["qrs_axis"] is None
    without_t = measured(signals, waves[waves["label"] != T])
    assert without_t["qt_ms"] is without_t["qtc_bazett_ms"] is None and without_t["qrs_ms"] == 100
    assert measured(*drawn(prs=np.linspace(0.1, 0.38, 10)))["pr_ms"] is None  # complete block
    assert measured(*drawn(prs=[0.16] * 3 + [0] * 7))["pr_ms"] is None
    assert not any(measured(*drawn(prs=[0.16] * 2)).values())


def test_bigeminy_is_measured_on_its_narrow_beats():
    found = measured(*drawn(20, prs=[0, 0.16] * 4 + [0], wide=range(0, 9, 2)))
    assert (found["qrs_ms"], found["pr_ms"], found["heart_rate"]) == (100, 160, 75)


@pytest.fixture(scope="module")
def unseen(need):
    """One of fold 0's people."""
    need("ludb")
    return PhysioNetRecord("ludb", "5")


@pytest.mark.parametrize(("rate", "gain"), [(500, 1), (100, -1), (360, 8), (1000, 1e-2)])
def test_one_lead_gets_the_cardiologists_waves_at_any_rate_and_scale(unseen, rate, gain):
    lead = replace(unseen, lead=1)
    found = zoo.delineate(zoo.Recording(gain * resample_poly(lead.read().signal, rate, 500), rate))
    for label, name in ((P, "P"), (QRS, "QRS"), (T, "T")):
        marked = marked_waves(lead)[marked_waves(lead)["label"] == label]
        edges = np.array([wave[1:] for wave in found.waves if wave.label == name])
        errors = np.abs(edges[:, None] - np.column_stack([marked["onset"], marked["end"]])).min(0)
        assert errors.max() < 0.06 and errors.mean() < 0.02
    assert found.intervals["qrs_axis"] is None and found.intervals["pr_ms"]


def test_twelve_leads_span_each_one_and_outvote_noise(unseen):
    recording = unseen.read_leads()
    whole = zoo.delineate(recording).intervals
    alone = [one.intervals["qrs_ms"] for one in zoo.delineate(recording.signals[:, None], fs=500)]
    assert np.median(alone) < whole["qrs_ms"] < max(alone) + 15
    assert whole["qrs_axis"] is None  # LUDB scales each lead by itself
    spoiled = recording.signals.copy()
    spoiled[0], spoiled[7], spoiled[9] = 0, np.nan, np.random.default_rng(0).normal(size=5000)
    assert zoo.delineate(zoo.Recording(spoiled, 500, leads=recording.leads)).intervals == pytest.approx(whole, abs=10)


def test_a_long_lead_gets_each_beat_once_and_none_in_a_gap(need):
    need("mitdb")
    record = PhysioNetRecord("mitdb", "101")
    signal, beats = record.read().signal[: 100 * 360].copy(), record.beat_times()
    signal[40 * 360 : 42 * 360] = np.nan
    found = zoo.delineate(zoo.Recording(signal, 360))
    beats = beats[(beats > 1) & (beats < 99) & (np.abs(beats - 41) > 1)]
    middles = np.array([(wave.onset_s + wave.end_s) / 2 for wave in found.waves if wave.label == "QRS"])
    assert middles[(middles > 1) & (middles < 99)] == pytest.approx(beats, abs=0.04)
    assert (np.diff([edge for wave in found.waves for edge in wave[1:]]) >= 0).all()
    assert found.intervals["heart_rate"] == pytest.approx(60 / np.diff(beats)[np.diff(beats) < 2].mean(), abs=1)


@pytest.mark.filterwarnings("ignore:.*No ECG is that size")
def test_no_interval_comes_from_what_is_no_ecg(need):
    need("nstdb")
    rng = np.random.default_rng(0)
    noises = [PhysioNetRecord("nstdb", name).read().signal[-6 * 3600 :].reshape(6, -1) for name in ("bw", "em", "ma")]
    made = [rng.normal(size=3600), rng.normal(size=3600).cumsum(), np.zeros(3600), np.full(3600, np.nan), np.ones(3)]
    tones = [np.sin(2 * np.pi * hz * np.arange(3600) / 360) for hz in (1.2, 5, 50)]
    for signal in (*np.concatenate(noises), *made, *tones):
        assert not any(zoo.delineate(zoo.Recording(signal, 360)).intervals.values())


def test_weights_without_waves_are_refused():
    with pytest.raises(zoo.ZooError, match="do not mark waves"):
        zoo.delineate(np.ones(500), fs=100, model="mlp")


def test_predict_gives_the_intervals_in_every_output_and_no_pr_in_af(need, cli, tmp_path):
    folder = need("ptbxl") / "ptbxl/records100/00000"
    for name, has_pr in (("00009_lr", True), ("00351_lr", False)):
        path = folder / f"{name}.hea"
        expected = zoo.delineate(path).intervals
        assert (expected["pr_ms"] is not None) == has_pr and expected["qrs_axis"] is not None
        pr = f"{expected['pr_ms']:.0f} ms" if has_pr else "not measured"
        assert (
            f"PR {pr}, QRS {expected['qrs_ms']:.0f} ms" in cli("predict", path, "--out", tmp_path / f"{name}.json")[1]
        )
        assert json.loads((tmp_path / f"{name}.json").read_text())["summary"]["intervals"] == expected
    cli("predict", path, "--out", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert f"<b>{expected['qt_ms']:.0f}</b> ms" in page and "<title>T end" in page and "P onset" not in page
