"""Training lead_net on PTB-XL's statements: who is read, what is asked, and calibration."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from scipy.special import expit

import zoo
from zoo.inputs.augment import Augment
from zoo.models.ours.lead_net import BEFORE, SPEC
from zoo.records.databases import ptbxl
from zoo.records.leads import STANDARD_LEADS
from zoo.records.sources import InMemory
from zoo.tasks import Split, get_task
from zoo.training.heads import platt_scaling
from zoo.training.loop import module
from zoo.training.objectives.parts.windows import LabelledWindows, draw_views
from zoo.training.recipes import preflight
from zoo.training.recipes.schema import Statements

DATABASES = ("mitdb", "svdb", "vfdb", "cudb", "nstdb", "afpdb", "cinc2017", "ludb", "ptbxl")
BRIEF = [
    *("args.width=0.25", "train.steps=30", "train.batch_size=8", "train.precision=32"),
    *("machine.checkpoint_seconds=0", "splits=[val]"),
]


def test_the_task_is_the_corpus_and_folds_1_to_8(need):
    entries = ptbxl.entries(need(*DATABASES) / "ptbxl")
    task = get_task("general", statements=True)
    folds = {
        split: {entries[record.name].fold for record in records if record.database == "ptbxl"}
        for split, records in task.records.items()
    }
    assert folds == {"train": set(range(1, 9)), "val": {9}, "test": {10}}
    others = [record for record in task.records["train"] if record.database != "ptbxl"]
    assert others == list(get_task("general").records["train"])


def test_views_show_some_lead_and_a_spare_row_holds_one_in_either_polarity():
    views = draw_views(4000, 0.5, np.random.default_rng(0))
    named, spare = views.is_shown[:, :12], views.is_shown[:, 12:]
    assert views.is_shown.any(1).all() and not (named.any(1) & spare.any(1)).any()
    assert named.all(1).mean() == pytest.approx(0.5, abs=0.03) and set(named.sum(1)) == set(range(13))
    likeness = np.einsum("vl,vrl->vr", views.mixing[:, 12], views.mixing[:, :12])
    strongest = np.take_along_axis(likeness, np.abs(likeness).argmax(1)[:, None], 1)
    assert (strongest > 0).mean() == pytest.approx(0.5, abs=0.03)
    assert not views.of(np.ones((4000, 12, 2), np.float32))[~views.is_shown].any()


def test_the_targets_describe_the_window_after_every_change():
    """A beat every 0.8 s, whose height in each lead is that lead's number."""
    time = np.arange(1000) / 100
    beats = np.exp(-((((time - 0.4) % 0.8) - 0.4) ** 2) / 0.002)
    signals = np.outer(np.arange(1, 13) / 10, beats + 0.01)
    peaks = np.arange(80, 1000, 80)
    record = InMemory(zoo.Recording(signals, 100, leads=STANDARD_LEADS, beats=peaks, age=77, sex="F"))
    split = Split((record,), np.zeros(1, int), np.array([5.0]), np.array([[True, False]]))
    spec = SPEC.model_copy(update={"before": 2.5, "after": 2.5, "filters": ()})
    windows = LabelledWindows(split, spec, Statements(gap=0), Augment(gain=2, rate=1.2))
    signal, targets = windows.draw(np.zeros(40, int), np.random.default_rng(0))

    shown, peak = targets["is_shown"], targets["median_beat"][:, :, BEFORE]
    np.testing.assert_allclose(np.abs(signal).max(2)[shown], np.abs(peak)[shown], rtol=0.03)
    for window, rate in zip(np.abs(signal).sum(1), targets["rate"][:, 0], strict=True):
        inner = window[1:-1]
        found = np.flatnonzero((inner > window[:-2]) & (inner >= window[2:]) & (inner > 0.95 * window.max()))
        assert np.exp(rate / 4 - 0.25) == pytest.approx(np.median(np.diff(found)) / 100, abs=0.025)
    assert (targets["age"] == 1).all() and (targets["sex"] == -1).all()


def test_calibration_recovers_a_known_distortion_and_spares_a_rare_label():
    rng = np.random.default_rng(0)
    true = rng.normal([0, -1, -12], 2, (20_000, 3))
    truth = rng.random(true.shape) < expit(true)
    slope, offset = platt_scaling(2 * true + [1, -1, 0], truth)
    np.testing.assert_allclose(slope[:2], 0.5, atol=0.03)
    np.testing.assert_allclose(offset[:2], [-0.5, 0.5], atol=0.08)
    assert truth[:, 2].sum() < 4 and slope[2] == pytest.approx(0.5, abs=0.15)


@pytest.fixture
def thin_task(need, monkeypatch):
    need(*DATABASES)
    task = get_task("general", statements=True)
    splits = {name: task.build(name).take(np.arange(24)) for name in task.records}
    first = {record.database: record.id for record in reversed(task.records["train"])}
    corpus = [one for one in task.records["train"] if one.id == first[one.database] and one.database != "ptbxl"]
    records = {name: split.records for name, split in splits.items()} | {"train": [*corpus, *splits["train"].records]}
    thin = replace(task, records=records, build=splits.get)
    monkeypatch.setattr(preflight, "make_task", lambda _: thin)
    return thin


@pytest.mark.slow
def test_the_larger_recipe_takes_a_few_steps(thin_task, tmp_path):
    changes = ["train.steps=2", "train.batch_size=6", "machine.device=cpu", "machine.wants_gpu=false", "splits=[val]"]
    (result,) = zoo.run("paper/lead_net", changes, out=tmp_path)
    assert result.steps == 2 and result.parameters > 2_000_000


@pytest.mark.slow
def test_a_killed_run_resumes_to_the_same_weights(thin_task, tmp_path, monkeypatch):
    zoo.run("cpu/tasks/lead_net", BRIEF, out=tmp_path / "whole")
    whole = zoo.load(tmp_path / "whole")
    assert set(whole.provenance.records) == {record.id for record in thin_task.records["train"]}
    assert len(whole.thresholds) == 71 and whole.timelines(whole.example_batch())["beat"].probabilities.shape[1] == 1

    step = module.Stage.training_step

    def dying(stage, pair):
        if stage.global_step == 27:
            raise MemoryError
        return step(stage, pair)

    with monkeypatch.context() as patch, pytest.raises(MemoryError):
        patch.setattr(module.Stage, "training_step", dying)
        zoo.run("cpu/tasks/lead_net", BRIEF, out=tmp_path / "killed")
    zoo.run("cpu/tasks/lead_net", BRIEF, out=tmp_path / "killed")
    torch.testing.assert_close(zoo.load(tmp_path / "killed").state_dict(), whole.state_dict(), rtol=0, atol=0)


@pytest.mark.parametrize(
    ("recipe", "change", "message"),
    [
        ("lead_net", "model=strip_net", "Set model=lead_net"),
        ("lead_net", "leads=[I,II]", "all twelve leads"),
        ("lead_net", "task_args.statements=false", "task_args.statements=true"),
        ("strip_net", "task_args.statements=true", "Only train.statements"),
        ("mlp", "train.calibrate=true", "needs a multi-label task"),
        ("mlp", "train.prior_bias=true", "needs a multi-label task"),
    ],
)
def test_mistakes_are_named_before_any_work(need, tmp_path, recipe, change, message):
    need(*DATABASES)
    with pytest.raises(zoo.ZooError, match=message):
        zoo.run(f"cpu/tasks/{recipe}", [change, "splits=[test]"], out=tmp_path)


def test_the_published_weights_never_trained_on_folds_9_and_10_and_transfer_refuses_them(need, tmp_path):
    entries = ptbxl.entries(need("ptbxl") / "ptbxl")
    trained = zoo.create("lead_net", pretrained=True).provenance.records
    names = {record.removeprefix("ptbxl/") for record in trained if record.startswith("ptbxl/")}
    assert len(names) == 17_418 and {entries[name].fold for name in names & entries.keys()} == set(range(1, 9))
    recipe = {"extends": "base/frozen", "task": "ptbxl_transfer", "model": "lead_net", "init": "lead_net.general"}
    with pytest.raises(zoo.ZooError, match="measures transfer to a new hospital"):
        zoo.run(recipe, out=tmp_path)
    assert not any(name.startswith("ptbxl/") for name in zoo.create("strip_net", pretrained=True).provenance.records)
