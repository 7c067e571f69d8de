"""Signals that once passed for a pause, for VT or for an ECG, and the quality of leads."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, resample_poly, sosfilt
from sleepecg import get_toy_ecg

import zoo
from zoo.analysis import output
from zoo.analysis.findings import POOR, Episode
from zoo.analysis.output.text import summary_text
from zoo.analysis.quality.leads import on_poor_leads
from zoo.analysis.rhythm.pauses import hook_up_artefacts
from zoo.records.sources import PhysioNetRecord
from zoo.records.synthetic import synthetic_ecg

FS = 250


@pytest.fixture(scope="module")
def ecg():
    signal, fs = get_toy_ecg()
    return resample_poly(signal[: 30 * fs], FS, fs, padtype="edge")


def noise(seconds, millivolts):
    return np.random.default_rng(0).normal(0, millivolts, round(seconds * FS))


def interrupted(ecg, samples):
    cut = round(14.9 * FS)
    return zoo.Recording(np.concatenate([ecg[:cut], ecg[cut] + samples, ecg[cut:]]), FS)


def seconds_of(analysis, *labels):
    return np.diff(analysis.spans(*labels)).sum() / 1000


@pytest.mark.parametrize("samples", [noise(40, 0.001), noise(8, 0.0006).round(3) + 0.3])
def test_a_converters_own_noise_is_no_pause(ecg, samples):
    analysis = zoo.predict(interrupted(ecg, samples))
    assert seconds_of(analysis, "flat") == pytest.approx(len(samples) / FS, abs=0.6)
    assert not seconds_of(analysis, "pause", "VT", "VT/VF") and analysis.summary()["longest_rr_s"] < 2


def test_a_faint_ecg_is_not_taken_for_a_converters_noise(ecg):
    assert len(zoo.predict(zoo.Recording(ecg / 1000, FS)).beats) > 40


@pytest.mark.parametrize("levels", [[0, 1, 0], [1, -0.5, 1, 2], [1.2] * 4])
def test_an_electrodes_steps_are_no_pause(ecg, levels):
    steps = np.repeat(levels, 5 * FS) + noise(5 * len(levels), 0.008)
    assert not seconds_of(zoo.predict(interrupted(ecg, steps)), "pause")


def test_only_vt_beside_a_flat_stretch_is_an_artefact():
    beside, lasting, later = Episode(310, 314, "VT"), Episode(330, 400, "VT"), Episode(500, 504, "VT")
    assert hook_up_artefacts([Episode(0, 300, "flat"), beside, lasting, later]) == [beside]
    assert hook_up_artefacts([Episode(290, 293, "flat"), Episode(300, 309, "gap"), beside]) == []


@pytest.mark.parametrize(("rise", "sign"), [(0.1, 1), (0.14, -1), (0.18, 1)])
def test_a_filtered_pulse_wave_is_refused(rise, sign):
    since = (np.arange(30 * FS) / FS) % 0.9 / rise
    pulse = sosfilt(butter(2, 1, "high", fs=FS, output="sos"), since**4 * np.exp(4 * (1 - since)))
    with pytest.raises(zoo.ZooError, match="not look like an ECG"):
        zoo.predict(zoo.Recording(sign * pulse + noise(30, 0.005), FS))


@pytest.mark.parametrize("speed", [3.5, 7])
def test_a_small_animals_heart_gives_its_beats_and_a_note(speed):
    human, _ = synthetic_ecg(1, seconds=60, fs=FS)
    analysis = zoo.predict(zoo.Recording(human.signal, FS * speed))
    assert len(analysis.beats) == pytest.approx(len(human.beats), abs=2)
    assert analysis.recording.fs == FS * speed and analysis.beats.time_s[-1] < 60 / speed
    assert {one.label for one in analysis.episodes} <= {"tachycardia"} and "VT" in analysis.not_looked_for
    assert any("beyond what the models know" in note for note in analysis.notes) and set(analysis.beats.label) == {"Q"}


@pytest.mark.parametrize("speed", [1, 1.7])
def test_a_persons_fast_vt_stays_an_alarm(need, speed):
    need("vfdb")
    whole = PhysioNetRecord("vfdb", "611").read()
    analysis = zoo.predict(zoo.Recording(whole.signal[1600 * FS : 1630 * FS], FS * speed))
    assert seconds_of(analysis, "VT", "VT/VF") > 0.8 * 30 / speed


def test_each_lead_is_rated(ecg):
    drift = 6 * np.sin(np.arange(len(ecg)) / FS)
    leads = {
        "I": ecg,
        "II": ecg + noise(30, 0.4),
        "III": 0 * ecg,
        "aVL": 0.15 * ecg + noise(30, 0.015),
        "V1": ecg + drift,
    }
    analysis = zoo.predict(zoo.Recording(np.stack(list(leads.values())), FS, leads=list(leads)))
    ratings = {lead: one["rating"] for lead, one in analysis.summary()["quality"].items()}
    assert ratings == {"I": "good", "II": "poor", "III": "flat", "aVL": "good", "V1": "poor"}
    assert "III flat (0% usable)" in summary_text(analysis)


def test_a_real_pause_rests_on_a_good_lead(ecg):
    analysis = zoo.predict(interrupted(ecg, noise(8, 0.01)))
    assert seconds_of(analysis, "pause") > 8 and not analysis.on_poor_leads


def test_a_finding_on_poor_leads_is_marked_in_every_output(ecg, tmp_path):
    doubtful, clear = Episode(2, 6, "VT"), Episode(9, 20, "AF")
    marked = on_poor_leads([Episode(3, 11, POOR), doubtful, Episode(7, 9, "noise"), clear])
    analysis = replace(zoo.predict(zoo.Recording(ecg, FS)), episodes=[doubtful, clear], on_poor_leads=marked)
    output.tables.write_json(analysis, tmp_path / "a.json")
    output.write_report(analysis, tmp_path / "a.html")
    episodes = json.loads((tmp_path / "a.json").read_text())["episodes"]
    assert marked == {doubtful} and [one.get("on_poor_leads") for one in episodes] == [True, None]
    assert "VT, 4.00 s, on poor leads" in summary_text(analysis)
    assert "VT, on poor leads" in (tmp_path / "a.html").read_text()


@pytest.mark.slow
def test_the_reference_cases(shared):
    folder = shared / "recordings/hard"
    cases = json.loads((folder / "expected.json").read_text())
    off = zoo.predict(folder / "electrodes_off.a.edf")
    fast = zoo.predict(zoo.read(folder / "fast_heart.a.csv", fs=1000))
    np.testing.assert_allclose(off.beats.time_s, cases["electrodes_off.a.edf"]["beats"], atol=0.05)
    np.testing.assert_allclose(fast.beats.time_s[:150], cases["fast_heart.a.csv"]["beats"][:150], atol=0.01)
    assert off.episode_labels() == ["flat"] and fast.episode_labels() == ["tachycardia"]
    for model in ("default", "beat_context"):
        with pytest.raises(zoo.ZooError, match="not look like an ECG"):
            zoo.predict(folder / "pulse_wave.a.csv", model)
