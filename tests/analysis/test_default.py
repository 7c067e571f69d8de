"""The default pipeline on real ECG, with the faults that recordings have."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.signal import butter, lfilter, resample_poly, sosfiltfilt
from sleepecg import get_toy_ecg

import zoo
from zoo.analysis import output
from zoo.analysis.findings import Episode
from zoo.analysis.output.report import render_report
from zoo.analysis.output.report.timeline import hours, timeline
from zoo.analysis.quality import stretch
from zoo.records.sources import PhysioNetRecord

FS = 250


@pytest.fixture(scope="module")
def ecg():
    signal, fs = get_toy_ecg()
    return zoo.Recording(resample_poly(signal[: 60 * fs], FS, fs, padtype="edge"), FS)


@pytest.fixture(scope="module")
def plain(ecg):
    return zoo.predict(ecg)


def named(analysis, label):
    return [episode for episode in analysis.episodes if episode.label == label]


def seconds_of(analysis, *labels):
    return np.diff(analysis.spans(*labels)).sum() / 1000


def excerpt(database, name, start, seconds):
    whole = PhysioNetRecord(database, name).read()
    return replace(whole, signal=whole.signal[round(start * whole.fs) :][: round(seconds * whole.fs)])


def with_insert(ecg, beats, samples):
    """`samples` put into the longest interval of the first half minute; and that interval's new ends."""
    beat = np.diff(beats[10:45]).argmax() + 10
    cut = round((beats[beat] + 0.65 * (beats[beat + 1] - beats[beat])) * FS)
    signal = np.concatenate([ecg.signal[:cut], ecg.signal[cut] + samples, ecg.signal[cut:]])
    return replace(ecg, signal=signal), (beats[beat], beats[beat + 1] + len(samples) / FS)


@pytest.mark.parametrize("hz", [49.2, 50, 60.8])
def test_hum_changes_no_beat_and_hardly_a_label(ecg, plain, hz):
    phase = 2 * np.pi * hz * np.arange(len(ecg.signal)) / FS
    humming = zoo.predict(replace(ecg, signal=ecg.signal + 0.5 * np.sin(phase) + 0.15 * np.sin(3 * phase)))
    np.testing.assert_allclose(humming.beats.time_s, plain.beats.time_s, atol=0.02)
    assert (humming.beats.label != plain.beats.label).sum() <= 1 and "Mains hum was removed." in humming.notes


@pytest.mark.parametrize("seconds", [2.4, 6, 20])
def test_a_quiet_baseline_is_a_pause_and_the_longest_interval(ecg, plain, seconds):
    paused, ends = with_insert(ecg, plain.beats.time_s, np.random.default_rng(0).normal(0, 0.01, round(seconds * FS)))
    analysis = zoo.predict(paused)
    (pause,) = named(analysis, "pause")
    assert pause[:2] == pytest.approx(ends, abs=0.05) and not seconds_of(analysis, "VT/VF", "noise")
    assert analysis.summary()["longest_rr_s"] == pytest.approx(ends[1] - ends[0], abs=0.05)


def test_a_pause_may_cross_blocks_and_run_to_the_end(ecg, monkeypatch):
    monkeypatch.setattr(stretch, "BLOCK_SECONDS", 35)
    baseline = ecg.signal[30 * FS] + np.random.default_rng(0).normal(0, 0.01, 40 * FS)
    analysis = zoo.predict(replace(ecg, signal=np.concatenate([ecg.signal[: 30 * FS], baseline])))
    (pause,) = named(analysis, "pause")
    assert pause[:2] == pytest.approx((30, 70), abs=1) and analysis.summary()["longest_rr_s"] > 39


@pytest.mark.parametrize("kind", ["constant", "at the rail", "overloaded", "hum alone", "noise"])
def test_a_lead_that_has_come_off_is_no_pause(ecg, plain, kind):
    faint, seconds = np.random.default_rng(0).normal(0, 0.005, 8 * FS), np.arange(8 * FS) / FS
    samples = {"constant": 0 * faint, "at the rail": 8 + faint, "hum alone": np.sin(2 * np.pi * 50 * seconds) + faint}
    samples["overloaded"] = 4 * np.exp(-seconds / 1.5) + faint
    analysis = zoo.predict(with_insert(ecg, plain.beats.time_s, samples.get(kind, 100 * faint))[0])
    assert not seconds_of(analysis, "pause", "VT/VF") and seconds_of(analysis, "flat", "noise") > 6.5
    assert analysis.summary()["longest_rr_s"] < 2


@pytest.mark.parametrize("fault", ["quiet", "noise", "gap"])
def test_a_second_lead_stands_in_where_the_first_fails(ecg, plain, fault):
    spoilt, noise = ecg.signal.copy(), np.random.default_rng(0).normal(0, 1, 15 * FS)
    spoilt[20 * FS : 35 * FS] = spoilt[20 * FS] + {"quiet": 0.01, "noise": 1, "gap": np.nan}[fault] * noise
    analysis = zoo.predict(zoo.Recording(np.stack([spoilt, -0.7 * ecg.signal]), FS, leads=["II", "V1"]))
    assert not seconds_of(analysis, "pause", "noise", "gap") and set(analysis.summary()["leads"]) == {"II", "V1"}
    assert abs(len(analysis.beats) - len(plain.beats)) <= 1


@pytest.mark.slow
def test_of_many_leads_the_best_three_are_read_unless_one_is_named(ecg, cli, write_record):
    rng, half = np.random.default_rng(0), ecg.signal[: 30 * FS]
    signals = [half + rng.normal(0, 0.01, len(half)) for _ in range(5)]
    signals[1] = rng.normal(0, 0.5, len(half))
    path = write_record(zoo.Recording(np.stack(signals), FS, leads=["I", "II", "V1", "V5", "V6"]), "five")
    leads = zoo.predict(path).summary()["leads"]
    assert len(leads) == 3 and leads[:2] == ["V1", "V5"] and "II" not in leads
    assert "Leads       V1, V5" in cli("predict", path)[1]
    printed = cli("predict", path, "--lead", "V6")[1]
    assert "lead V6" in printed and "Leads" not in printed


@pytest.mark.parametrize("kind", ["pulse", "alpha", "slow"])
def test_a_synthetic_pulse_wave_or_eeg_is_refused(kind):
    rng, length = np.random.default_rng(0), 60 * FS
    if kind == "pulse":
        phase = (1.2 * np.arange(length) / FS + 0.1 * np.sin(np.arange(length) / FS)) % 1
        signal = np.exp(-(((phase - 0.25) / 0.11) ** 2)) + 0.45 * np.exp(-(((phase - 0.58) / 0.16) ** 2))
        signal += rng.normal(0, 0.01, length)
    else:
        band = butter(2, (8.5, 11.5) if kind == "alpha" else (0.7, 3), "bandpass", fs=FS, output="sos")
        waves, background = (
            sosfiltfilt(band, rng.normal(size=length)),
            lfilter([1], [1, -0.95], rng.normal(size=length)),
        )
        signal = 0.3 * waves / waves.std() + 0.15 * background / background.std()
    with pytest.raises(zoo.ZooError, match="not look like an ECG"):
        zoo.predict(zoo.Recording(signal, FS))


@pytest.mark.slow
def test_a_cut_through_normal_beats_makes_none_ectopic(need):
    need("mitdb")
    strips = [excerpt("mitdb", name, 60 + 0.13 * step, 10.3) for name in ("115", "122") for step in range(7)]
    assert {label for strip in strips for label in zoo.predict(strip).beats.label} == {"N"}


def test_uneven_beats_with_p_waves_are_not_af(need):
    need("mitdb")
    record, rng = PhysioNetRecord("mitdb", "115"), np.random.default_rng(0)
    signal, rests = record.read().signal, np.rint((record.beat_times()[5:125] - 0.3) * 360).astype(int)
    pieces = [np.append(signal[a:b], np.full(rng.integers(120), signal[b])) for a, b in pairwise(rests)]
    uneven = np.concatenate(pieces)
    assert not named(zoo.predict(zoo.Recording(uneven + rng.normal(0, 0.005, len(uneven)), 360)), "AF")


@pytest.mark.parametrize(
    ("database", "name", "start", "seconds", "label", "least"),
    [
        ("mitdb", "119", 0, 300, "bigeminy", 10),
        ("mitdb", "205", 280, 40, "VT", 2),
        ("mitdb", "209", 560, 100, "SVT", 10),
        ("cudb", "cu01", 240, 20, "VT/VF", 17),
        ("vfdb", "611", 1600, 20, "VT", 17),
    ],
)
def test_findings_in_training_records(need, database, name, start, seconds, label, least):
    need(database)
    analysis = zoo.predict(excerpt(database, name, start, seconds))
    assert seconds_of(analysis, label) >= least
    if name == "611":  # 140 a minute, with no other beat to compare with
        assert (analysis.beats.label == "V").sum() > 35


def test_paced_beats_are_q_and_ectopic_beats_among_them_stay_v(need, plain):
    need("mitdb")
    analysis, reference = zoo.predict(excerpt("mitdb", "107", 720, 120)), PhysioNetRecord("mitdb", "107").annotations()
    samples, symbols = reference.beats()
    truth = symbols[np.abs(720 + analysis.beats.time_s[:, None] - samples / 360).argmin(1)]
    assert set(analysis.beats.label[truth == "/"]) == {"Q"} and (analysis.beats.label[truth == "V"] == "V").mean() > 0.8
    np.testing.assert_allclose(analysis.beats.probabilities.sum(1), 1, atol=1e-5)
    assert any("look paced" in note for note in analysis.notes)
    assert not any("paced" in note for note in plain.notes)


def test_the_reference_files_with_hum_and_a_pause(shared):
    humming = zoo.predict(shared / "recordings/more/hum_50hz.csv")
    paused = zoo.predict(shared / "recordings/more/pause_6s.csv")
    assert abs(len(humming.beats) - len(paused.beats)) <= 1 and not seconds_of(humming, "noise")
    (pause,) = named(paused, "pause")
    assert pause.start_s < 14.18 and pause.end_s > 20.18 and 6.5 < paused.summary()["longest_rr_s"] < 7.5


def test_overlapping_rhythms_are_written_one_at_a_time(plain):
    episodes = [Episode(5, 30, "AF"), Episode(10, 12, "VT"), Episode(40, 44, "pause")]
    rows = output.annotations.annotation_rows(replace(plain, episodes=episodes))
    rhythms = [(sample / FS, note) for sample, symbol, note in rows if symbol == "+"]
    assert rhythms == [(0, "(N"), (5, "(AFIB"), (10, "(VT"), (12, "(AFIB"), (30, "(N")]


def test_a_long_report_draws_density_and_counts_by_the_hour(ecg, plain):
    minutes = 150
    times = (plain.beats.time_s + 60 * np.arange(minutes)[:, None]).ravel()
    beats = replace(plain.beats, time_s=times, probabilities=np.tile(plain.beats.probabilities, (minutes, 1)))
    beats.probabilities[times > 3600] = [1, 0, 0, 0, 0]
    episodes = [Episode(100, 104, "pause"), Episode(7000, 7260, "noise")]
    long = replace(plain, recording=replace(ecg, signal=np.tile(ecg.signal, minutes)), beats=beats, episodes=episodes)
    ventricular = plain.summary()["labels"]["V"]["count"]
    assert [hour["labels"]["V"] for hour in hours(long)] == [60 * ventricular, 0, 0]
    assert [hour["unread_minutes"] for hour in hours(long)] == pytest.approx([0, 200 / 60, 1])
    normal = next(lane for lane in timeline(long)["lanes"] if lane["label"] == "N")
    assert normal["bars"][0][2] < normal["bars"][-1][2]
    page = render_report(long)
    assert "By the hour" in page and "pause: the longest episode" in page


def test_only_a_model_along_time_can_be_a_monitor(ecg):
    with pytest.raises(zoo.ZooError, match="cannot be a monitor"):
        zoo.predict(ecg, zoo.Cascade(["beat_context"], monitor=["mlp"]))
    with pytest.raises(zoo.ZooError, match="one-lead model of beats"):
        zoo.predict(ecg, zoo.Cascade(["light_cnn.af_or_not"], monitor=["strip_net.monitor"]))


def test_named_stages_take_over_from_the_monitor(ecg):
    stages = zoo.Cascade(
        ["mlp.mitbih_aami"], ["light_cnn.rp_stage1"], ["rr_fwave_cnn"], True, 0.95, ["strip_net.monitor"]
    )
    analysis = zoo.predict(ecg, stages)
    assert analysis.models["screen"] == ["light_cnn.rp_stage1"] and len(analysis.beats) > 80
