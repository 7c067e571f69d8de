"""A resting 12-lead ECG's statements and report, and what each pipeline says that it did not look for."""

import re
from dataclasses import replace

import numpy as np
import pytest
from sleepecg import get_toy_ecg

import zoo
from zoo.analysis import output
from zoo.analysis.cascade import as_cascade
from zoo.analysis.findings import Episode, Overall
from zoo.analysis.output.report import render_report
from zoo.analysis.output.report.resting import resting_page
from zoo.analysis.output.report.timeline import RATE_HEIGHT, timeline
from zoo.analysis.output.text import summary_text
from zoo.analysis.resting.statements import statement_notes
from zoo.analysis.scope import looked_for
from zoo.files import bundled
from zoo.records.leads import STANDARD_LEADS
from zoo.records.sources import PhysioNetRecord
from zoo.scoring.results import read_result
from zoo.tasks.statements import FEWEST_CASES, RARE


@pytest.fixture(scope="module")
def block(need):
    """A training record with a left bundle branch block."""
    need("ptbxl")
    return zoo.predict(PhysioNetRecord("ptbxl", "00256_lr").read_leads())


@pytest.fixture(scope="module")
def one_lead():
    signal, fs = get_toy_ecg()
    return zoo.predict(zoo.Recording(signal[: 60 * fs], fs))


@pytest.mark.slow
def test_the_rare_statements_are_those_with_few_cases_in_fold_9():
    result = read_result(bundled("results") / "general/lead_net.seed0.json")
    cases = result.matrix("val")[:, 2:].sum(1)
    assert {label for label, count in zip(result.labels, cases, strict=True) if count < FEWEST_CASES} == RARE


def test_the_default_adds_the_statements_of_lead_net(block):
    overall, alone = block.summary()["overall"], zoo.predict(block.recording, "lead_net").overall
    assert "CLBBB" in overall["labels"] and "NORM" not in overall["labels"] and not block.not_looked_for
    assert block.overall.probabilities == {code: p for code, p in alone.probabilities.items() if code not in RARE}
    assert "complete left bundle branch block" in summary_text(block)
    assert any("rare statements" in note for note in block.notes)


@pytest.mark.parametrize(
    ("rows", "repeats", "has_them"), [([0, 1, *range(6, 12)], 1, True), (range(6), 1, False), (range(12), 31, False)]
)
@pytest.mark.slow
def test_statements_need_most_leads_of_a_short_recording(block, rows, repeats, has_them):
    signals = np.tile(block.recording.signals[list(rows)], repeats)
    analysis = zoo.predict(zoo.Recording(signals, block.recording.fs, leads=[STANDARD_LEADS[row] for row in rows]))
    assert (analysis.overall is not None) == has_them == ("12-lead diagnoses" in analysis.looked_for)
    if has_them:
        assert analysis.overall.probabilities == pytest.approx(block.overall.probabilities, abs=0.01)
        assert "missing" not in " ".join(analysis.notes) and "not recorded" not in render_report(analysis)


@pytest.mark.parametrize(
    ("labels", "episodes", "words"),
    [
        (("AFIB",), [], "no AF episode"),
        (("SR",), [Episode(0, 10, "AF")], "do not give atrial fibrillation"),
        (("AFLT",), [Episode(0, 10, "AF")], "give flutter"),
        (("AFIB",), [Episode(0, 10, "AF")], None),
        (("SR",), [], None),
    ],
)
def test_a_disagreement_on_af_is_said(make_model, labels, episodes, words):
    notes = statement_notes(Overall(labels, {"AFIB": 0.4}, 10), episodes, [make_model()])
    assert [words in note for note in notes] == ([True] if words else [])


def test_the_page_has_the_standard_layout_and_scale(block):
    page = resting_page(block)
    places = {(cell["top"] // 140, cell["left"] / 250): cell["lead"] for cell in page["cells"]}
    assert [places[0, column] for column in range(4)] == ["I", "aVR", "V1", "V4"] and places[3, 0] == "II"
    down = [float(y) for y in re.findall(r",(-?[\d.]+)", page["cells"][0]["path"])]
    assert np.ptp(down) == pytest.approx(4 * page["gain"] * np.ptp(block.recording.signals[0, :250]), abs=0.2)
    html = render_report(block)
    assert page["leading"] == "CLBBB" and "Blue shows what drove" in html and 'class="saliency"' in html


@pytest.mark.parametrize("repeats", [1, 3])
@pytest.mark.slow
def test_a_model_of_whole_recordings_names_no_beats_or_episodes_after_a_diagnosis(block, repeats):
    signals = np.tile(block.recording.signals, repeats)
    analysis = zoo.predict(zoo.Recording(signals, block.recording.fs, leads=STANDARD_LEADS), "lead_net")
    assert "CLBBB" in analysis.overall.labels and "CLBBB" not in analysis.episode_labels()
    assert not re.search("CLBBB (beats|episodes)", render_report(analysis))
    assert re.search(r"Beats +\d+\n", summary_text(analysis))


def test_no_caption_describes_shading_that_is_absent(one_lead):
    for analysis in (one_lead, zoo.predict(one_lead.recording, "light_cnn.af_or_not")):
        page = render_report(analysis)
        assert ("Blue shows" in page) == ('class="saliency"' in page) == (analysis is one_lead)


def test_the_plot_of_the_heart_rate_spans_its_range(one_lead):
    plot, rate = timeline(one_lead), one_lead.summary()["heart_rate"]
    (_, high), _, (_, low) = plot["rate_ticks"]
    drawn = high - np.array(plot["range"])[:, 1:] * (high - low) / RATE_HEIGHT
    assert (drawn.min(), drawn.max()) == pytest.approx((rate["min"], rate["max"]), abs=0.06)


@pytest.mark.parametrize(
    ("model", "sought"),
    [
        ("beat_context", ("ectopic beats",)),
        ("light_cnn.af_or_not", ("AF",)),
        ("rp_cascade", ("VT/VF", "AF", "ectopic beats", "noise")),
        ("lead_net.ptbxl_age", ()),
    ],
)
def test_each_pipeline_knows_what_it_looks_for(model, sought):
    assert looked_for(as_cascade(model).loaded()) == sought


def test_the_outputs_say_what_was_not_looked_for(one_lead):
    assert one_lead.summary()["not_looked_for"] == ["12-lead diagnoses"]
    alone = zoo.predict(one_lead.recording, "beat_context")
    assert re.search("Episodes +not looked for", summary_text(alone))
    comments = " ".join(note for _, symbol, note in output.annotations.annotation_rows(alone) if symbol == '"')
    for text in (summary_text(alone), render_report(alone), comments):
        assert re.search("not looked for:(</b>)? VT/VF, pause, VT, AF", text, re.IGNORECASE)


def test_stages_that_do_not_fit_are_refused(one_lead):
    default = as_cascade("default")
    with pytest.raises(zoo.ZooError, match="models of whole recordings"):
        replace(default, statements=["mlp"]).loaded()
    with pytest.raises(zoo.ZooError, match="second opinion"):
        replace(default, second=["rp_alexnet_stage2"]).loaded()
