"""Pretraining: who is read, what is asked, and that it runs like any other recipe."""

import inspect
import re
from dataclasses import replace

import numpy as np
import pytest
import torch
import wfdb

import zoo
from zoo.inputs.cutting import Cutter
from zoo.inputs.rows import Rows
from zoo.records import sources
from zoo.records.sources import InMemory, PhysioNetRecord
from zoo.scoring.seen import without_seen_twins
from zoo.tasks import TASKS, get_task, label_records
from zoo.tasks.corpus import Labels, Steps
from zoo.tasks.general.labels import labels_of
from zoo.tasks.protocol import TEST_RECORDS
from zoo.training.loop import module
from zoo.training.objectives.monitor import Monitor
from zoo.training.objectives.parts.heads import contrastive_loss
from zoo.training.objectives.parts.lookup import Lookup
from zoo.training.objectives.parts.targets import SHAPE_SECONDS, Targets
from zoo.training.objectives.pretraining import Pretraining
from zoo.training.recipes import preflight
from zoo.training.recipes.files import read_recipes

DATABASES = ("mitdb", "svdb", "vfdb", "cudb", "nstdb", "afpdb", "cinc2017", "ludb")
BRIEF = ["model=strip_net", "args.width=0.25", "train.steps=30", "train.batch_size=8", "machine.checkpoint_seconds=0"]
ON_DEVELOPMENT_PEOPLE = ("general", "monitor", "mitbih_aami_dev", "svdb_five", "ludb_waves", "ludb_waves_plus")


@pytest.fixture
def thin_corpus(need, monkeypatch):
    """The real task, cut to one record of each database and a few of CinC's strips."""
    need(*DATABASES)
    task = get_task("general")
    first = {record.database: record.id for record in reversed(task.records["train"])}
    strips = [record for record in task.records["train"] if record.database == "cinc2017"][:6]
    training = [one for one in task.records["train"] if one.id == first[one.database] and one.database != "cinc2017"]
    records = {"train": training + strips, "test": task.records["test"][:4]}

    def build(name):
        return label_records(strips if name == "train" else records[name], lambda _: (np.array([4.5]), np.array([0])))

    thin = replace(task, records=records, build=build)
    monkeypatch.setattr(preflight, "make_task", lambda _: thin)
    return thin


def test_pretraining_holds_no_tasks_test_people(need):
    need(*DATABASES, "ptbxl", "brugada")
    read = [record for records in get_task("general").records.values() for record in records]
    people, ids = {record.person for record in read}, {record.id for record in read}
    assert {record.database for record in read} == set(DATABASES) - {"nstdb"} and not ids & TEST_RECORDS
    checked = 0
    for name, factory in TASKS.items():
        parameters = inspect.signature(factory).parameters.values()
        if name in ON_DEVELOPMENT_PEOPLE or any(one.default is one.empty for one in parameters):
            continue
        task = get_task(name)
        if name == "mitbih_aami":  # the literature's split is whole until weights meet it, and keeps 202 even then
            task = without_seen_twins(task, zoo.create("mlp.general", pretrained=True)).without({"mitdb/202"})
        for split in task.records.keys() - {"train"} if task.patient_wise else ():
            tested = {record.person for record in task.records[split]}
            assert not tested & people, name
            checked += 1
    assert checked > 20


@pytest.mark.parametrize(
    ("arguments", "task", "task_arguments"),
    [({"fold": 1}, "mitbih_aami_plus", {"fold": 1}), ({"dev": True}, "rp_stage1", {"dev": True})],
)
def test_a_pretraining_for_choices_leaves_out_the_development_people(arguments, task, task_arguments):
    trained = {record.id for record in get_task("general", **arguments).records["train"]}
    tested = {record.id for record in get_task(task, **task_arguments).records["test"]}
    assert not trained & tested and tested & {record.id for record in get_task("general").records["train"]}


@pytest.mark.slow
def test_a_killed_pretraining_resumes_exactly_and_opens_only_its_own_records(thin_corpus, tmp_path, monkeypatch):
    opened, digest = set(), sources.sha256
    monkeypatch.setattr(sources, "sha256", lambda path: opened.add(path.stem) or digest(path))
    zoo.run("base/pretrain", BRIEF, out=tmp_path / "whole")
    own = {record.name for records in thin_corpus.records.values() for record in records}
    assert opened == own | {"bw", "em", "ma"}

    step, killed = module.Stage.training_step, []

    def mortal(stage, pair):
        if stage.global_step == 27 and not killed:
            killed.append(True)
            raise MemoryError
        return step(stage, pair)

    monkeypatch.setattr(module.Stage, "training_step", mortal)
    with pytest.raises(MemoryError):
        zoo.run("base/pretrain", BRIEF, out=tmp_path / "killed")
    (path,) = tmp_path.rglob("*.ckpt")  # as the third release named the heads
    saved = torch.load(path)
    saved["state_dict"] = {re.sub(r"^heads\.", "objective.", name): one for name, one in saved["state_dict"].items()}
    assert "objective.answer.weight" in saved["state_dict"]
    torch.save(saved, path)
    zoo.run("base/pretrain", BRIEF, out=tmp_path / "killed")
    whole, resumed = (zoo.load(tmp_path / name) for name in ("whole", "killed"))
    torch.testing.assert_close(whole.state_dict(), resumed.state_dict(), rtol=0, atol=0)
    assert set(whole.provenance.records) == {record.id for record in thin_corpus.records["train"]}
    assert whole.timelines(whole.example_batch(2))["wave"].probabilities.shape == (2, 1, 63 * 8, 4)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["strip_net", "mlp", "dual_beat_cnn", "rr_fwave_cnn", "fusion_transformer"])
def test_every_parameter_takes_part_in_every_step_as_ddp_needs(name, thin_corpus):
    (recipe,) = read_recipes(
        "cpu/tasks/strip_net" if name == "strip_net" else "cpu/general", [f"model={name}", "train.batch_size=8"]
    )
    model = preflight.make_model(recipe, thin_corpus)
    objective = Pretraining(model, thin_corpus, thin_corpus.split("train"), recipe.train, (0, 0))
    (batch, targets), (other, _) = (objective.batch(0, rank, 2) for rank in (0, 1))
    assert len(batch) == 4 and not torch.equal(batch.signal, other.signal)
    stage = module.Stage(objective, recipe.machine, 0, [], 0)
    sum(objective.losses(batch, targets).values()).backward()
    assert all(one.grad is not None and one.grad.isfinite().all() for one in stage.parameters())


def test_targets_of_a_known_rhythm_follow_the_augmentation():
    """Beats every 0.8 s, but for one 0.3 s early at 10.1 s; heard 1.25 times as fast, and upside down."""
    peaks = np.where(np.arange(1, 25) == 13, -0.3, 0) + 0.8 * np.arange(1, 25)
    signal = np.exp(-0.5 * ((np.arange(2000)[:, None] / 100 - peaks) / 0.02) ** 2).sum(1)
    records = [InMemory(zoo.Recording(signal, 100, beats=np.rint(100 * peaks).astype(int)))]
    labels = Labels({"beat": Steps.of_beats(peaks, (np.arange(1, 25) == 13).astype(int))})
    corpus = replace(get_task("general").corpus, labels_of=lambda _: labels)
    cutter = Cutter(records, zoo.InputSpec(fs=100, before=2, after=2))
    frames = {"beat": np.array([-0.64, 0, 0.88])}
    rows = Rows(np.zeros(2, int), peaks[[4, 12]], np.array([4, 12]), gain=np.full(2, -3.0), speed=np.full(2, 1.25))
    targets = Targets(cutter, Lookup(corpus, cutter), frames).of(rows, np.array([True, True]))
    assert targets["beat"].tolist() == [0, 1] and targets["has_beat"].tolist() == [[0, 0, 0, 0], [1, 0, 0, 0]]
    assert targets["beat_track"].tolist() == [[0, 0, 0], [0, 1, 0]] and (targets["rhythm"] == -1).all()
    assert np.exp(targets["timing"][0, 0] / 4 - 0.25) == pytest.approx(0.8 / 1.25)
    assert np.exp(targets["beat_timing"][1, :, 0] / 4 - 0.25) == pytest.approx(np.array([0.8, 0.5, 1.1]) / 1.25)
    assert SHAPE_SECONDS[targets["shape"][0].argmin()] == 0


def test_labels_are_read_as_wfdb_gives_them(need):
    root = need("ludb", "vfdb")
    marks = wfdb.rdann(str(root / "ludb/data/1"), "v1")
    labels = labels_of(PhysioNetRecord("ludb", "1", lead=6))
    starts, waves = labels.tracks["wave"]
    peaks = [
        (sample / 500, " pNt".index(symbol))
        for sample, symbol in zip(marks.sample, marks.symbol, strict=True)
        if symbol in "pNt"
    ]
    assert [waves[np.searchsorted(starts, time, "right") - 1] for time, _ in peaks] == [wave for _, wave in peaks]
    assert waves[0] == waves[-1] == -1
    found = {name for name, present in labels.findings.items() if present}
    assert found == {"left axis", "left ventricular hypertrophy", "left ventricular overload", "repolarisation"}

    notes = wfdb.rdann(str(root / "vfdb/418"), "atr")
    onset = next(sample for sample, note in zip(notes.sample, notes.aux_note, strict=True) if note.startswith("(VFL"))
    starts, rhythms = labels_of(PhysioNetRecord("vfdb", "418", lead=0)).tracks["rhythm"]
    assert starts[rhythms == get_task("general").corpus.tracks["rhythm"].index("VF")][0] == onset / 250


def test_the_contrastive_loss_knows_each_views_partner():
    views = torch.eye(4)
    assert contrastive_loss(torch.cat([views, views])) == pytest.approx(np.log(1 + 6 * np.exp(-1 / 0.15)), abs=1e-5)
    assert contrastive_loss(torch.cat([views, views.roll(1, 0)])) > 6


def test_the_monitors_batches_depend_on_the_step_alone_and_reach_every_parameter(thin_corpus):
    task = replace(thin_corpus, corpus=get_task("monitor").corpus)
    (recipe,) = read_recipes("cpu/tasks/monitor", ["train.batch_size=8"])
    model = preflight.make_model(recipe, task)
    objective = Monitor(model, task, task.split("train"), recipe.train, (0, 0))
    (batch, targets), (resumed, _) = [objective.batch(step) for step in range(3)][2], objective.batch(2)
    assert torch.equal(batch.signal, resumed.signal)
    stage = module.Stage(objective, recipe.machine, 0, [], 0)
    sum(objective.losses(batch, targets).values()).backward()
    assert all(one.grad is not None and one.grad.isfinite().all() for one in stage.parameters())


@pytest.mark.parametrize("without_dropout", [False, True])
def test_dropout_can_be_switched_off_while_the_rest_trains(thin_corpus, without_dropout):
    changes = ["model=spectrogram_cnn", f"train.pretrain.without_dropout={without_dropout}"]
    (recipe,) = read_recipes("cpu/general", changes)
    model = preflight.make_model(recipe, thin_corpus)
    objective = Pretraining(model, thin_corpus, thin_corpus.split("train"), recipe.train, (0,))
    module.Stage(objective, recipe.machine, 0, [], 0)
    batch, _ = objective.batch(0)
    assert model.training and torch.equal(model.features(batch), model.features(batch)) == without_dropout
