import numpy as np
import pandas as pd
import pytest
import torch

import zoo
from zoo.records.leads import STANDARD_LEADS
from zoo.records.synthetic import synthetic_ecg
from zoo.tasks.own.options import Options
from zoo.tasks.own.unlabelled import unlabelled_task
from zoo.training.objectives.parts.targets import SHAPE_SECONDS
from zoo.training.objectives.unlabelled import Unlabelled
from zoo.training.recipes.schema import Train

BRIEF = ["train.steps=2", "train.batch_size=4"]


@pytest.fixture
def folder(twelve_leads, write_record, tmp_path):
    x, y = twelve_leads
    files = [write_record(zoo.Recording(one, 100, leads=STANDARD_LEADS), f"r{n}").name for n, one in enumerate(x[:10])]
    pd.DataFrame({"file": files, "label": y[:10], "patient": range(10)}).to_csv(tmp_path / "labels.csv", index=False)
    return tmp_path


@pytest.mark.slow
def test_a_folder_pretrains_and_its_people_are_then_refused_as_test_people(folder, cli, tmp_path_factory):
    out = tmp_path_factory.mktemp("runs")
    with pytest.warns(UserWarning, match=r"(?s)Skipped 1 of 11.*labels\.csv"):
        assert cli("pretrain", "lead_net", folder, *BRIEF, "--out", out / "mine")[0] == 0
    before, after = zoo.create("lead_net", pretrained=True), zoo.load(out / "mine")
    assert after.has_untrained_head and len(set(after.provenance.records) - set(before.provenance.records)) == 10
    assert 0 < (after.encoder.presence.weight - before.encoder.presence.weight).abs().max() < 0.01
    assert "already finished" in cli("pretrain", "lead_net", folder, *BRIEF, "--out", out / "mine")[2]
    status, _, error = cli("finetune", out / "mine", folder / "labels.csv", "--freeze", "--out", out / "tuned")
    assert status == 1 and "pretrain on this same labelled data" in error


@pytest.mark.slow
def test_labelled_data_keeps_its_test_people_out(folder):
    settings = [*BRIEF, "args.width=0.25"]
    with pytest.warns(UserWarning, match="Left out 2 of 10"):
        model = zoo.pretrain("inception1d", folder / "labels.csv", settings, scratch=True, out=folder / "mine")
    assert len(model.provenance.records) == 8
    assert zoo.finetune(folder / "mine", folder / "labels.csv", freeze=True, out=folder / "tuned").provenance.scores


def test_the_targets_are_each_windows_rate_and_usual_beat(tmp_path):
    people = [synthetic_ecg(person, seconds=30, fs=100)[0] for person in (0, 1)]
    np.save(tmp_path / "a.npy", np.array([np.outer([1, -0.5], one.signal) for one in people]))
    task = unlabelled_task(tmp_path / "a.npy", Options(fs=100))
    settings = Train(steps=1, batch_size=4, unlabelled={}, augment={"hide_leads": 0.9})
    model = zoo.create("lead_net", width=0.25, leads=2)
    objective = Unlabelled(model, task, task.split("train"), settings, (0, 0))
    (batch, targets), (again, _) = objective.batch(0), objective.batch(0)
    assert torch.equal(batch.signal, again.signal) and not batch.signal.abs().amax(2).all()
    peaks = targets["shape"].view(4, 2, -1)[:, :, np.flatnonzero(SHAPE_SECONDS == 0)[0]].sinh()
    np.testing.assert_allclose(peaks[:, 1], -0.5 * peaks[:, 0], rtol=1e-3)
    intervals = np.exp(targets["timing"][:, 0].numpy() / 4 - 0.25)
    expected = sorted(np.diff(one.beats).mean() / 100 for one in people)
    np.testing.assert_allclose(np.sort(intervals), np.repeat(expected, 2), rtol=0.1)
