"""From a manifest through five folds to external validation, as docs/validation.md has it."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score, roc_curve

import zoo
from zoo.records.synthetic import synthetic_ecg
from zoo.scoring.thresholds import threshold_for

PAGE = Path(__file__).parents[2] / "docs/validation.md"
COMMANDS = [
    shlex.split(line)[1:] for line in re.search(r"```sh\n(.*?)```", PAGE.read_text(), re.DOTALL)[1].splitlines()
]
FOLDS = "runs/study/own_data/lead_net-fold{}.seed0"
EXTERNAL = ("--data", "theirs.csv")


def hospital(folder, name, people, **columns):
    """Two ECGs a patient. Most of those with the disease are upside down, and a few of the others."""
    rows = []
    for person in people:
        is_ill, signal = person % 3 == 0, synthetic_ecg(person, seconds=10, fs=100)[0].signal
        for visit, part in enumerate(np.split(signal, 2)):
            sign = -1 if is_ill != ((2 * person + visit) % 11 == 0) else 1
            table = np.column_stack([np.arange(len(part)) / 100, sign * part])
            np.savetxt(folder / f"{person}-{visit}.csv", table, "%.4f", ",", header="time (s),II (mV)", comments="")
            row = {"file": f"{person}-{visit}.csv", "label": "ill" if is_ill else "normal", "patient": f"P{person}"}
            rows.append(row | {title: of(person) for title, of in columns.items()})
    pd.DataFrame(rows).to_csv(folder / name, index=False)


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    """The page's first command, with the head alone."""
    from typer.testing import CliRunner

    from zoo.cli import app

    folder = tmp_path_factory.mktemp("study")
    hospital(folder, "ours.csv", range(30))
    hospital(folder, "theirs.csv", range(100, 124), site=lambda person: "<b>north" if person < 120 else "south")
    (folder / "new.csv").write_bytes((folder / "102-0.csv").read_bytes())
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        CliRunner().invoke(app, [*COMMANDS[0], "--freeze", "leads=1"], catch_exceptions=False)
    return folder


@pytest.fixture
def study(trained, monkeypatch):
    monkeypatch.chdir(trained)


@pytest.mark.parametrize("digits", [1, 6])
@pytest.mark.parametrize("share", [0.5, 0.9, 1])
def test_a_threshold_is_the_best_of_those_that_reach_the_aim(share, digits):
    rng = np.random.default_rng(0)
    truth = rng.random(200) < 0.3
    risk = (0.2 * truth + 0.8 * rng.random(200)).round(digits)
    false, found, _ = roc_curve(truth, risk, drop_intermediate=False)
    given = risk >= threshold_for(truth, risk, "sensitivity", share)
    assert given[truth].mean() >= share and given[~truth].mean() == false[found >= share].min()
    given = risk >= threshold_for(truth, risk, "specificity", share)
    assert 1 - given[~truth].mean() >= share and given[truth].mean() == found[1 - false >= share].max()


@pytest.mark.slow
def test_the_folds_are_pooled_with_each_row_once(study):
    pooled = Path("runs/study/own_data/lead_net-folds.seed0")
    table = pd.read_csv(pooled / "predictions.test.csv")
    folds = pd.concat(pd.read_csv(f"{FOLDS.format(fold)}/predictions.test.csv") for fold in range(5))
    pd.testing.assert_frame_equal(*(one.sort_values("record", ignore_index=True) for one in (table, folds)))
    assert dict(zip(table.record, table.patient, strict=True)) == pd.read_csv("ours.csv", index_col=0).patient.to_dict()
    value, low, high = json.loads((pooled / "result.json").read_text())["by_label"]["test"]["ill"]["auroc"]
    assert low < value == pytest.approx(100 * roc_auc_score(table.label == "ill", table.p_ill)) and value < high
    assert f"ill: AUROC <b>{value:.1f} ({low:.1f}–{high:.1f})</b>" in (pooled / "report.html").read_text()


@pytest.mark.slow
def test_the_pages_commands_validate_the_mean_by_a_threshold_from_the_folds(study, cli):
    before = Path(FOLDS.format(0), "model.safetensors").read_bytes()
    status, out, error = cli(*COMMANDS[1])
    assert len(COMMANDS) == 3 and status == 0, error
    assert Path(FOLDS.format(0), "model.safetensors").read_bytes() == before
    result, table = (
        json.loads(Path("runs/external/result.json").read_text()),
        pd.read_csv("runs/external/predictions.test.csv"),
    )
    threshold = result["thresholds"][result["labels"].index("ill")]
    pooled = pd.read_csv("runs/study/own_data/lead_net-folds.seed0/predictions.test.csv")
    assert threshold == pytest.approx(threshold_for(pooled.label == "ill", pooled.p_ill, "sensitivity", 0.9), abs=1e-5)
    is_ill, figures = table.label == "ill", result["by_label"]["test"]["ill"]
    assert len(table) == 48 and figures["se"][0] == pytest.approx(100 * (table.p_ill >= threshold)[is_ill].mean())

    each = [zoo.predict("new.csv", FOLDS.format(fold)).overall.probabilities["ill"] for fold in range(5)]
    assert table.set_index("record").p_ill["102-0.csv"] == pytest.approx(np.mean(each), abs=0.02)
    north, sites = table[table.patient < "P120"], result["by_group"]["test"]["site"]
    assert sites["<b>north"]["auroc"][0] == pytest.approx(100 * roc_auc_score(north.label == "ill", north.p_ill))
    page = Path("runs/external/report.html").read_text()
    assert sites["south"] == {} and "Too small" in page and "too small" in out and "<b>north" not in page

    assert cli(*COMMANDS[2], "--out", "new.json")[0] == 0
    overall = json.loads(Path("new.json").read_text())["summary"]["overall"]
    assert overall["probabilities"]["ill"] == pytest.approx(np.mean(each), abs=1e-3)
    assert zoo.load("runs/external/model.0").thresholds == tuple(result["thresholds"])
    assert cli(*COMMANDS[1])[0] == 0  # over its own output


@pytest.mark.slow
def test_predict_gives_a_class_by_its_threshold(study):
    model = zoo.load(FOLDS.format(0))
    risk = zoo.predict("new.csv", model).overall.probabilities["ill"]
    for threshold, label in ((0.9 * risk, "ill"), (0.1 + 0.9 * risk, "normal")):
        model.provenance = model.provenance.model_copy(update={"thresholds": (threshold, 1 - threshold)})
        assert zoo.predict("new.csv", model).overall.labels == (label,)


@pytest.mark.slow
def test_no_row_is_scored_that_was_trained_on_or_set_the_threshold(study, cli):
    assert "trained on" in cli("evaluate", "runs/study", "--data", "ours.csv")[2]
    assert cli("evaluate", FOLDS.format(0), "--data", "ours.csv")[0] == 0
    assert "trained on" in cli("evaluate", FOLDS.format(0), "--data", "ours.csv", "--specificity", 0.5)[2]
    assert "--allow-seen" in cli("evaluate", "runs/study", *EXTERNAL, "--allow-seen", "--sensitivity", 0.9)[2]


@pytest.mark.slow
def test_val_rows_set_the_threshold_and_are_not_scored(study, cli):
    table = pd.read_csv("theirs.csv")
    table.assign(split=np.where(table.patient < "P112", "val", "test")).to_csv("divided.csv", index=False)
    command = ("evaluate", FOLDS.format(0), "--data", "divided.csv")
    assert cli(*command, "--out", "plain")[0] == 0
    result, val = json.loads(cli(*command, "--specificity", 0.8, "--json")[1]), pd.read_csv("plain/predictions.val.csv")
    assert list(result["confusion"]) == ["test"]
    assert result["thresholds"][0] == pytest.approx(threshold_for(val.label == "ill", val.p_ill, "specificity", 0.8))

    pd.concat([pd.read_csv("ours.csv").assign(split="val"), table.assign(split="test")]).to_csv(
        "divided.csv", index=False
    )
    assert "seen some of the val rows" in cli(*command, "--split", "test", "--specificity", 0.8)[2]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--by", "sight"], "Did you mean site"),
        (["--positive", "il"], "Did you mean ill"),
        (["--sensitivity", 90], "such as 0.9"),
        (["--sensitivity", 0.9, "--specificity", 0.9], "one of"),
        (["--out", FOLDS.format(1)], "not an earlier output"),
        (["mlp.mitbih_aami"], "same labels"),
    ],
)
def test_a_mistake_is_named(study, cli, arguments, message):
    status, _, error = cli("evaluate", FOLDS.format(0), *EXTERNAL, *arguments)
    assert status == 1 and message in error
