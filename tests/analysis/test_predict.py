"""From a file to labelled beats, episodes and reports."""

import csv
import json
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import torch
import wfdb
from scipy.signal import resample_poly, square
from sleepecg import get_toy_ecg

import zoo
from zoo.analysis import output
from zoo.analysis.blocks import vote
from zoo.analysis.cascade import Stages
from zoo.analysis.findings import Beats
from zoo.analysis.output.report import render_report
from zoo.analysis.output.report.strips import saliency
from zoo.analysis.quality import stretch
from zoo.analysis.rhythm.atrial import af_episodes
from zoo.records import spool
from zoo.records.annotations import read_annotations
from zoo.records.sources import PhysioNetRecord


@pytest.fixture(scope="module")
def minute():
    signal, fs = get_toy_ecg()
    return zoo.Recording(signal[: 60 * fs], fs, name="minute")


@pytest.fixture(scope="module")
def analysis(minute):
    return zoo.predict(minute)


def seconds_of(analysis, label):
    return sum(end - start for start, end, kind in analysis.episodes if kind == label)


@pytest.mark.slow
def test_the_eight_files_give_the_reference_beats_and_agree_on_labels(shared):
    expected = json.loads((shared / "recordings/expected.json").read_text())
    times = np.array([time for time, _ in expected["beats"] if 1 < time < 29])
    labels = []
    for name, case in expected["files"].items():
        beats = zoo.predict(zoo.read(shared / "recordings" / name, **case["args"])).beats
        inner = (beats.time_s > 1.1) & (beats.time_s < 28.9)
        np.testing.assert_allclose(beats.time_s[inner], times[times > 1.1], atol=0.15, err_msg=name)
        labels.append(beats.label[np.abs(beats.time_s[:, None] - times).argmin(0)])
    assert min((one == other).mean() for one, other in combinations(labels, 2)) >= 0.95


@pytest.mark.parametrize(("gain", "up", "down"), [(-1, 1, 1), (40, 13, 36), (0.02, 25, 9)])
def test_polarity_gain_and_rate_change_few_labels(minute, analysis, gain, up, down):
    changed = zoo.predict(zoo.Recording(gain * resample_poly(minute.signal, up, down), 360 * up / down)).beats
    nearest = np.abs(analysis.beats.time_s[:, None] - changed.time_s).argmin(1)
    assert (changed.label[nearest] == analysis.beats.label).mean() > 0.9
    assert {"N", "V"} <= set(changed.label)


def test_gaps_and_flat_stretches_are_reported_and_do_not_spread(minute, analysis):
    signal = minute.signal.copy()
    signal[3600:5400], signal[9000:10800] = np.nan, 0.3
    holed = zoo.predict(replace(minute, signal=signal))
    assert [episode for episode in holed.episodes if episode.label in ("gap", "flat")] == [
        (10, 15, "gap"),
        (25, 30, "flat"),
    ]
    assert not (((holed.beats.time_s - 10) % 15 < 5) & (holed.beats.time_s < 31)).any()
    np.testing.assert_allclose(*(one.beats.time_s[one.beats.time_s > 33] for one in (holed, analysis)), atol=0.01)
    assert holed.summary()["longest_rr_s"] < 2


def test_blocks_and_spooling_change_no_beat(minute, analysis, monkeypatch):
    monkeypatch.setattr(stretch, "BLOCK_SECONDS", 20)
    monkeypatch.setattr(spool, "LONG", 10)
    signal = spool.allocate(len(minute.signal))
    signal[:] = minute.signal
    np.testing.assert_allclose(
        zoo.predict(replace(minute, signal=signal)).beats.time_s, analysis.beats.time_s, atol=0.01
    )
    np.testing.assert_array_equal(signal, minute.signal)


@pytest.mark.parametrize("model", ["default", "rp_cascade"])
@pytest.mark.slow
def test_episodes_of_training_records_are_found(need, model):
    need("mitdb", "cudb")
    fibrillation = PhysioNetRecord("cudb", "cu01").read()  # VF from 214 s on
    found = zoo.predict(replace(fibrillation, signal=fibrillation.signal[150 * 250 : 270 * 250]), model)
    assert 40 < seconds_of(found, "VT/VF") < 62 and (found.beats.time_s < 60).sum() > 50
    atrial = PhysioNetRecord("mitdb", "201").read()  # AF for its first six minutes
    assert seconds_of(zoo.predict(replace(atrial, signal=atrial.signal[: 120 * 360]), model), "AF") > 80


@pytest.mark.parametrize("model", ["default", "light_cnn.rp_stage1"])
def test_fibrillation_is_one_finding_with_fast_vt_and_lies_between_brackets(need, model, tmp_path):
    need("cudb")
    fibrillation = PhysioNetRecord("cudb", "cu01").read()
    found = zoo.predict(replace(fibrillation, signal=fibrillation.signal[200 * 250 : 240 * 250]), model)
    summary = found.summary()
    assert "VT/VF" in summary["episodes"] and "VT/VF" in summary["looked_for"]
    assert "VF" not in [*summary["episodes"], *summary["looked_for"], *summary["not_looked_for"]]
    (tmp_path / "rec.hea").write_text("rec 0 250 10000\n")
    output.annotations.write_annotations(found, tmp_path / "rec.zoo")
    np.testing.assert_allclose(4 * read_annotations(tmp_path / "rec", "zoo").vf_spans(), found.spans("VT/VF"), atol=4)


@pytest.mark.parametrize(("labels", "episodes"), [("NNNNN", [(0, 40, "AF")]), ("NNNSS", [])])
def test_ectopic_beats_in_a_steady_rhythm_are_not_af(labels, episodes):
    times, is_early = np.cumsum(np.tile([1.2, 0.8, 0.8, 0.5, 0.7], 10)), np.tile(list(labels), 10) == "S"
    beats = Beats(times, np.column_stack([~is_early, is_early]).astype(float), ("N", "S"))
    assert af_episodes(np.ones(4), beats, 40) == episodes


def test_voting_and_the_merged_label():
    noise, vf, other = [0.4, 0.3, 0.3], [0, 1, 0], [0.3, 0.3, 0.4]
    scores = np.array([[noise, vf, other], [noise, other, other], [vf, noise, other]])  # models, segments, labels
    assert vote(scores, Stages([])).tolist() == ["noise", "VT/VF", ""]
    assert vote(scores, Stages([], noise_confidence=0.5)).tolist() == ["", "VT/VF", ""]
    assert vote(scores, Stages([], merge_vf_noise=True)).tolist() == ["VF/noise"] * 3


RNG, TIME = np.random.default_rng(0), np.arange(15000) / 250


@pytest.mark.parametrize(
    ("signal", "message"),
    [
        (np.zeros(0), "too short"),
        (np.ones(15000), "flat"),
        (np.full(15000, np.nan), "gaps"),
        (np.sin(TIME[:500]), "too short"),
        (RNG.normal(size=15000), "not look like an ECG"),
        (RNG.standard_t(2, size=15000), "not look like an ECG"),
        (RNG.normal(size=15000).cumsum(), "not look like an ECG"),
        (np.sin(2 * np.pi * 1.2 * TIME), "not look like an ECG"),
        (np.sin(2 * np.pi * 5 * TIME), "not look like an ECG"),
        (np.sin(2 * np.pi * 50 * TIME) + RNG.normal(0, 0.01, 15000), "not look like an ECG"),
        (square(2 * np.pi * TIME), "not look like an ECG"),
        (np.exp(2 * np.sin(2 * np.pi * 1.1 * TIME)) + RNG.normal(0, 0.02, 15000), "not look like an ECG"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_ecg_gets_no_labels(signal, message):
    with pytest.raises(zoo.ZooError, match=message):
        zoo.predict(zoo.Recording(signal, 250))


def test_every_output_says_the_same(minute, analysis, cli, tmp_path):
    wfdb.wrsamp("rec", 360, ["mV"], ["II"], minute.signal[:, None].astype(float), fmt=["16"], write_dir=str(tmp_path))
    outs = [part for kind in ("csv", "json", "html") for part in ("--out", tmp_path / f"out.{kind}")]
    status, printed, _ = cli("predict", tmp_path / "rec", *outs, "--annotator", "zoo")
    assert status == 0 and f"Beats       {len(analysis.beats)}" in printed

    header, *rows = csv.reader((tmp_path / "out.csv").read_text().splitlines())
    assert header == ["time_s", "label", "p_N", "p_S", "p_V", "p_F", "p_Q"]
    assert [row[1] for row in rows] == analysis.beats.label.tolist()
    stored = json.loads((tmp_path / "out.json").read_text())
    assert [[beat["time_s"], beat["label"]] for beat in stored["beats"]] == [[float(row[0]), row[1]] for row in rows]
    assert stored["summary"]["heart_rate"]["mean"] == pytest.approx(
        60 / np.diff(analysis.beats.time_s).mean(), rel=0.05
    )
    samples, symbols = read_annotations(tmp_path / "rec", "zoo").beats()
    assert symbols.tolist() == [row[1] for row in rows]
    np.testing.assert_allclose(samples / 360, analysis.beats.time_s, atol=0.003)
    page = (tmp_path / "out.html").read_text()
    assert 'class="saliency"' in page and "not a medical device" in page and "://" not in page


@pytest.mark.slow
def test_one_bad_file_does_not_stop_the_rest(minute, cli, tmp_path):
    np.savetxt(tmp_path / "good.csv", minute.signal[:7200])
    (tmp_path / "empty.csv").touch()
    np.save(tmp_path / "flat.npy", np.zeros(7200))
    files = [tmp_path / name for name in ("empty.csv", "flat.npy", "good.csv")]
    status, _, errors = cli("predict", *files, "--fs", 360, "--out", tmp_path / "beats.csv")
    assert status == 1 and "empty.csv is empty" in errors and "flat is flat" in errors and "2 of 3" in errors
    assert [path.name for path in tmp_path.glob("beats*")] == ["beats.good.csv"]
    for flags, message in [
        (["--out", files[2]], "would replace the input"),
        (["--annotator", "atr"], "record's own file"),
        (["--out", tmp_path / "x.pdf"], ".csv, .json"),
        (["--model", "rp_cascad"], "Did you mean rp_cascade"),
        (["--screen", "mlp"], "cannot be a first stage"),
    ]:
        assert message in cli("predict", files[2], "--fs", 360, *flags)[2]


def test_users_text_stays_text(minute, tmp_path):
    model = zoo.create("cnn11_2s", labels=["=1+1", "<b>x</b>"])
    analysis = zoo.predict(replace(minute, signal=minute.signal[:3600], name="<script>", lead='"><img>'), model)
    page = render_report(analysis)
    assert "<script>" not in page and "<img>" not in page and "<b>x</b>" not in page and "mean nothing" in page
    output.tables.write_csv(analysis, tmp_path / "out.csv")
    assert {row[1] for row in csv.reader((tmp_path / "out.csv").read_text().splitlines()[1:])} <= {"'=1+1", "<b>x</b>"}


def test_saliency_points_at_what_the_model_reads(minute):
    class Peak(torch.nn.Module):
        def forward(self, signal):
            return (signal[:, :, 100] - signal[:, :, 92]).abs()

    config = zoo.models.configure("custom", num_classes=2, spec={"fs": 100, "filters": [], "normalize": "none"})
    model = zoo.models.Model(config, Peak())
    model.head.classifier.load_state_dict({"weight": torch.tensor([[5.0], [0.0]]), "bias": torch.zeros(2)})
    analysis = zoo.predict(minute, model)
    starts, falls = saliency(analysis, *analysis.beats[10][:2])
    assert starts[falls.argmax()] - analysis.beats.time_s[10] == pytest.approx(-0.05)
    assert (falls > 0.01).sum() <= 2
