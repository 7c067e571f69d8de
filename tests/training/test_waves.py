from dataclasses import replace

import numpy as np
import pytest

import zoo
from zoo.files import bundled
from zoo.inputs.spec import InputSpec
from zoo.scoring.metrics import boundaries
from zoo.scoring.results import read_task_results
from zoo.tasks import get_task, label_records
from zoo.tasks.waves import NONE, QRS, P, T
from zoo.training.objectives.parts.reshaping import reshaped
from zoo.training.recipes import preflight
from zoo.training.recipes.schema import Train


def test_the_folds_test_each_person_once_and_ptbxl_joins_only_from_folds_1_to_8(need):
    need("ludb", "ptbxl")
    tested = []
    for fold in range(5):
        task, dev = get_task("ludb_waves", fold=fold), get_task("ludb_waves", fold=fold, dev=True)
        train, test = ({lead.person for lead in task.records[side]} for side in ("train", "test"))
        assert (len(train), len(test), len(train | test)) == (160, 40, 200)
        assert {lead.person for leads in dev.records.values() for lead in leads} == train
        tested += test
    assert len(set(tested)) == 200
    added = {one.id for one in get_task("ludb_waves_plus").records["train"] if one.database == "ptbxl"}
    assert added and added <= {one.id for one in get_task("ptbxl", labels="all").records["train"]}


def test_weights_that_were_pretrained_on_ludb_are_refused(need, tmp_path):
    need("ludb")
    with pytest.raises(zoo.ZooError, match="trained on ludb/"):
        zoo.run("cpu/tasks/unet1d", {"model": "strip_net", "init": "strip_net.general"}, out=tmp_path)


@pytest.mark.parametrize("seed", range(5))
def test_reshaped_waves_keep_their_labels(seed):
    marks = np.tile(np.repeat([P, NONE, QRS, NONE, T, NONE], [25, 15, 25, 25, 40, 70]), 10)
    spec, settings = InputSpec(fs=250, before=2, after=2), Train(waves={"reshape": 1, "fibrillation": 0})
    rng = np.random.default_rng(seed)
    signal, labels = reshaped(np.where(marks == QRS, 1.0, 0), marks, np.arange(1000), spec, settings, rng)
    assert np.array_equal(signal > 0.5, labels == QRS) and not np.array_equal(labels, marks[500:1500])


@pytest.mark.slow
def test_a_run_labels_ptbxl_itself_and_stores_its_boundaries(need, monkeypatch, tmp_path):
    need("ludb", "ptbxl", "nstdb")
    task = get_task("ludb_waves_plus")
    records = {"train": [*task.records["train"][:2], *task.records["train"][-2:]], "test": task.records["test"][:2]}

    def build(name):
        return label_records(records[name][:2], lambda _: (np.array([5.0]), np.array([NONE])))

    monkeypatch.setattr(preflight, "make_task", lambda _: replace(task, records=records, build=build))
    stages = [{"steps": 3, "batch_size": 4, "waves": {"self_training": 0.5}, "optimizer": {"lr": 1e-5}}]
    zoo.run("cpu/tasks/wave_net", {"init": "wave_net.ludb_waves_plus", "stages": stages}, out=tmp_path)
    (result,) = read_task_results(tmp_path, task.name)
    assert result.summary()["wave_f1_QRS"] == 100 and result.summary()["mean_sd"] < 20
    assert result.records["train"] == 3


def test_the_published_folds_meet_their_marks():
    folds = [one for one in read_task_results(bundled("results"), "ludb_waves") if one.design == "wave_net"]
    sums = [own for one in folds for own in one.boundaries["test"].values()]
    figures = boundaries.summary(np.sum(sums, 0))
    assert len(sums) == 200 and figures["mean_sd"] <= 15 and figures["wave_f1_QRS"] >= 99.5
