"""`zoo.predict` with many leads, several labels, and age and sex."""

import csv
import json
import warnings
from dataclasses import replace

import numpy as np
import pytest
import torch

import zoo
from zoo.analysis import output
from zoo.analysis.findings import Analysis, Beats
from zoo.analysis.output.report import render_report
from zoo.analysis.output.report.strips import saliency
from zoo.analysis.quality import stretch
from zoo.inputs.examples import Examples
from zoo.records.sources import InMemory
from zoo.tasks.task import Split

LABELS = ["NORM", "MI", "<b>", "=HYP"]


@pytest.mark.slow
def test_the_order_of_a_files_leads_changes_no_output(four_leads, write_record, make_model, cli, tmp_path):
    model = make_model(provenance={"thresholds": (1, 0, 1, 0)}, leads="v5,II,V3,I", labels=LABELS, multi_label=True)
    zoo.save(model, tmp_path / "model.safetensors")
    outs, written = [tmp_path / f"out.{kind}" for kind in ("csv", "json", "html", "ann")], []
    for rows in ([0, 1, 2, 3], [3, 2, 0, 1]):
        flags = [part for out in outs for part in ("--out", out)]
        with warnings.catch_warnings(action="error", category=UserWarning):
            status, printed, _ = cli("predict", write_record(four_leads, "rec", rows), "--model", tmp_path, *flags)
        written.append([status, printed, *(out.read_bytes() for out in outs)])
    assert written[0] == written[1] and status == 0
    assert printed.count("V3 (missing)") == 1 and "Overall     " in printed

    assert {row["label"] for row in csv.DictReader(outs[0].read_text().splitlines())} == {"MI;=HYP"}
    stored = json.loads(outs[1].read_text())
    assert stored["summary"]["overall"]["labels"] == ["MI", "=HYP"] and stored["beats"][0]["label"] == "MI;=HYP"
    assert [(one["label"], one["end_s"]) for one in stored["episodes"]] == [("=HYP", 30), ("MI", 30)]
    page = outs[2].read_text()
    assert "Overall: MI, =HYP" in page and "Lead v5" in page and "<td><b>" not in page
    assert "Leave out --lead" in cli("predict", tmp_path / "rec", "--model", tmp_path, "--lead", "I")[2]


def test_beats_are_found_in_the_best_lead_that_has_any(four_leads, make_model, monkeypatch):
    model, signals = make_model(leads=four_leads.leads), four_leads.signals.copy()
    intact = zoo.predict(four_leads, model)
    signals[1], signals[3] = 0.2, np.random.default_rng(0).normal(size=signals.shape[1])
    analysis = zoo.predict(replace(four_leads, signal=signals, lead=None), model)
    assert (intact.recording.lead, analysis.recording.lead) == ("II", "I")
    assert analysis.notes == ("Masked lead: II (flat).",) and not intact.notes
    np.testing.assert_allclose(analysis.beats.time_s, intact.beats.time_s, atol=0.03)

    monkeypatch.setattr(stretch, "BLOCK_SECONDS", 10)
    signals[2, 7200:] = 0
    partly = zoo.predict(replace(four_leads, signal=signals, lead=None), model)
    assert partly.notes == ("Masked leads: II (flat), V1 (flat in part).",)
    with pytest.raises(zoo.ZooError, match="flat in every lead"):
        zoo.predict(replace(four_leads, signal=0 * signals, lead=None), model)


def test_a_one_lead_model_reads_the_signal_of_many(four_leads):
    many = zoo.predict(replace(four_leads, signal=np.asfortranarray(four_leads.signals), lead="V1"), "beat_context")
    one = zoo.predict(zoo.Recording(four_leads.signals[2].copy(), four_leads.fs), "beat_context")
    np.testing.assert_array_equal(many.beats.probabilities, one.beats.probabilities)
    assert one.overall is None and not {"overall", "leads", "thresholds"} & set(many.summary())


@pytest.mark.parametrize(("name", "windows"), [("light_cnn", 0), ("rr_fwave_cnn", 2), ("mlp", 256)])
def test_the_overall_verdict_is_scorings_with_windows_over_all_the_recording(four_leads, make_model, name, windows):
    model = make_model(name, {"common_fs": 100}, leads=3, labels=LABELS, multi_label=True, spec={"windows": windows})
    covering = model.spec.model_copy(update={"windows": 256})
    zero = np.zeros(1, dtype=int)
    split = Split((InMemory(four_leads),), zero, np.array([15.0]), zero, span=np.array([30.0]))
    with torch.no_grad():
        (scored,) = model.probabilities(Examples(split, covering, False, 100).batch(zero)).numpy()
    analysis = zoo.predict(four_leads, model)
    np.testing.assert_allclose(list(analysis.overall.probabilities.values()), scored, atol=1e-6)
    assert analysis.overall.labels == tuple(np.array(LABELS)[scored >= 0.5])
    assert analysis.overall.seconds_read == 30


def test_a_flat_centre_does_not_decide_the_overall_verdict(four_leads):
    signal = four_leads.signal.copy()
    signal[3600:7200] = 0
    overall = zoo.predict(zoo.Recording(signal, 360), "light_cnn.af_or_not").overall
    model = zoo.create("light_cnn.af_or_not", pretrained=True)
    features = torch.from_numpy(zoo.embed(zoo.Recording(signal, 360), model, times=[5, 25]))
    expected = model.from_features(features[None]).softmax(1)[0].tolist()
    assert list(overall.probabilities.values()) == pytest.approx(expected, abs=1e-5) and overall.seconds_read == 20


def test_a_beat_may_have_several_labels_or_none(four_leads, tmp_path):
    scores = np.array([[0.9, 0.1, 0.1], [0.6, 0.3, 0.1], [0.1, 0.1, 0.4], [0.1, 0.1, 0.9]])
    beats = Beats(np.array([1.0, 2, 3, 4]), scores, ("N", "V", "=odd"), (0.5, 0.3, 0.5))
    assert beats.label.tolist() == [beat.label for beat in beats] == ["N", "N;V", "", "=odd"]
    assert beats[:0].label.tolist() == []
    analysis = Analysis(four_leads, beats, [], {}, [])
    assert [one["count"] for one in analysis.summary()["labels"].values()] == [2, 1, 1]
    assert [row[1:] for row in output.annotations.annotation_rows(analysis)[1:]] == [
        ("N", ""),
        ("V", "N;V"),
        ("Q", ""),
        ("Q", "=odd"),
    ]
    output.tables.write_csv(analysis, tmp_path / "out.csv")
    rows = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert [row["label"] for row in rows] == ["N", "N;V", "", "'=odd"]


def test_saliency_follows_each_label_into_any_lead(four_leads):
    class Slopes(torch.nn.Module):
        def forward(self, signal):
            return (signal[:, 0, [100, 140]] - signal[:, 0, [92, 132]]).abs()

    spec = {"fs": 100, "filters": [], "normalize": "none"}
    config = zoo.models.configure("custom", num_classes=2, spec=spec, leads="II,V1", multi_label=True)
    model = zoo.models.Model(config, Slopes())
    weight = torch.tensor([[0, 0, 5.0, 0], [0, 0, 0, 0]])  # the first label reads V1's QRS, and the second nothing
    model.head.classifier.load_state_dict({"weight": weight, "bias": torch.tensor([-1.0, 1])})
    analysis = zoo.predict(four_leads, model)
    starts, falls = saliency(analysis, analysis.beats.time_s[10], model.labels[0])
    assert starts[falls.argmax()] - analysis.beats.time_s[10] == pytest.approx(-0.05)
    assert saliency(analysis, analysis.beats.time_s[10], model.labels[1])[1].max() == 0
    assert 'class="saliency"' in render_report(analysis)


def test_age_and_sex_reach_the_model(four_leads, write_record, cli, tmp_path):
    path, out = write_record(four_leads, "rec"), tmp_path / "out.json"
    command = ["predict", path, "--model", "fusion_signal_meta", "--out", out]
    assert "no age or sex for fusion_signal_meta.le_beats" in cli(*command)[1]
    unknown = json.loads(out.read_text())["beats"]
    assert "has no" not in cli(*command, "--age", 81, "--sex", "female")[1]
    known = json.loads(out.read_text())["beats"]
    expected = zoo.predict(replace(zoo.read(path), age=81, sex="F"), "fusion_signal_meta").beats
    assert known != unknown and known[5]["probabilities"] == pytest.approx(expected[5].probabilities, abs=1e-4)
    assert "--age is -3" in cli(*command, "--age", -3)[2] and "F or M" in cli(*command, "--sex", "x")[2]


def test_a_new_head_warns(four_leads):
    with pytest.warns(UserWarning, match="untrained head"):
        analysis = zoo.predict(four_leads, zoo.create("cnn11_2s", pretrained=True, num_classes=2))
    assert "untrained head" in analysis.notes[0]


def test_a_model_of_limb_leads_that_the_recording_lacks_reads_them_derived(four_leads, make_model):
    model, (one, two) = make_model(leads=["III", "aVF"]), four_leads.signals[:2]
    stored = zoo.Recording(np.stack([two - one, two - one / 2]), four_leads.fs, leads=["III", "aVF"])
    np.testing.assert_allclose(zoo.embed(four_leads, model), zoo.embed(stored, model), atol=1e-4)
    assert not zoo.predict(four_leads, model).notes
