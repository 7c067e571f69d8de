import json
import os
import subprocess
import sys

import numpy as np
import pytest
import torch
import yaml
from filelock import FileLock
from sklearn.utils.class_weight import compute_class_weight
from torchvision.ops import sigmoid_focal_loss

import zoo
from zoo.training import run as runner
from zoo.training.loop import module
from zoo.training.loop.batches import Sampler, class_weights
from zoo.training.loop.losses import focal
from zoo.training.loop.optimisers import rate_factor
from zoo.training.recipes.files import read_recipes
from zoo.training.recipes.schema import Schedule, Train, merge

RUN = "synthetic/light_cnn.seed0"


def weights(out, run=RUN):
    return (out / run / "model.safetensors").read_bytes()


@pytest.mark.slow
def test_one_seed_gives_one_result_and_another_seed_another(tiny, tmp_path):
    first, other = zoo.run(tiny | {"seed": [0, 1]}, out=tmp_path / "a")
    (again,) = zoo.run(tiny, out=tmp_path / "b")
    assert weights(tmp_path / "a") == weights(tmp_path / "b")
    assert first.confusion == again.confusion
    assert first.summary()["f1_V"] > 80
    one, two = (
        zoo.load(tmp_path / f"a/synthetic/light_cnn.seed{result.seed}/model.safetensors") for result in (first, other)
    )
    assert not torch.equal(one.head.classifier.weight, two.head.classifier.weight)


@pytest.mark.slow
@pytest.mark.parametrize("killed_at", [(0, 30), (1, 2), (1, 55)])
def test_a_killed_run_resumes_to_the_same_weights_and_log(tiny, tmp_path, monkeypatch, killed_at):
    changes = {
        "train": {"validation": 0.3, "resample": 0.5, "schedule": {"name": "plateau", "patience": 1}},
        "stages": [{}, {"trainable": ["head.*"], "resample": 0}],
        "machine": {"checkpoint_seconds": 0},
    }
    recipe = merge(tiny, changes)
    zoo.run(recipe, out=tmp_path / "whole")
    step, taken = module.Stage.training_step, []

    def mortal(stage, pair):
        taken.append((stage.number, stage.global_step))
        if taken[-1] == killed_at and taken.count(killed_at) == 1:
            raise MemoryError
        return step(stage, pair)

    monkeypatch.setattr(module.Stage, "training_step", mortal)
    with pytest.raises(MemoryError):
        zoo.run(recipe, out=tmp_path / "killed")
    with pytest.raises(zoo.ZooError, match="another recipe"):
        zoo.run(recipe, ["train.steps=61"], out=tmp_path / "killed")
    zoo.run(recipe, out=tmp_path / "killed")
    assert len(taken) < 120 + module.LOG_STEPS
    assert weights(tmp_path / "killed") == weights(tmp_path / "whole")
    assert len({(tmp_path / out / RUN / "metrics.csv").read_text() for out in ("whole", "killed")}) == 1


@pytest.mark.slow
def test_a_frozen_encoder_keeps_its_weights_and_statistics(tiny, tmp_path):
    zoo.run(tiny, out=tmp_path / "first")
    start = tmp_path / "first" / RUN / "model.safetensors"
    zoo.run(tiny, [f"init={start}", "train.trainable=[head.*]"], out=tmp_path / "second")
    before, after = zoo.load(start), zoo.load(tmp_path / "second" / RUN / "model.safetensors")
    torch.testing.assert_close(before.encoder.state_dict(), after.encoder.state_dict(), rtol=0, atol=0)
    assert not torch.equal(before.head.classifier.weight, after.head.classifier.weight)
    with pytest.raises(zoo.ZooError, match="was trained on synthetic/"):
        zoo.run(tiny, [f"init={start}", "fold=1"], out=tmp_path / "leak")


def test_finished_runs_are_skipped_and_never_silently_replaced(tiny, tmp_path, monkeypatch):
    (first,) = zoo.run(tiny, out=tmp_path)
    before = weights(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(runner, "_train", None)
        assert zoo.run(tiny, ["machine.threads=1"], out=tmp_path) == [first]
        with pytest.raises(zoo.ZooError, match=r"differs in train\.steps.*--overwrite"):
            zoo.run(tiny, ["train.steps=5"], out=tmp_path)
    assert weights(tmp_path) == before
    assert zoo.run(tiny, ["train.steps=5"], out=tmp_path, overwrite=True)[0].steps == 5


def test_a_second_process_stays_out_of_a_running_run(tiny, tmp_path):
    (tmp_path / RUN).mkdir(parents=True)
    with FileLock(tmp_path / RUN / ".lock"), pytest.raises(zoo.ZooError, match="Another process"):
        zoo.run(tiny, out=tmp_path)


def test_shards_split_a_sweep_and_their_folders_merge(tiny, tmp_path, monkeypatch):
    recipe = merge(tiny, {"fold": [0, 1, 2], "train": {"steps": 2}})
    shares = [zoo.run(recipe, out=tmp_path / str(n), shard=(n, 2)) for n in (1, 2)]
    assert [[result.name for result in share] for share in shares] == [
        ["light_cnn-fold0", "light_cnn-fold2"],
        ["light_cnn-fold1"],
    ]
    for path in (tmp_path / "2/synthetic").iterdir():
        path.rename(tmp_path / "1/synthetic" / path.name)
    monkeypatch.setattr(runner, "_train", None)
    tested = [record for result in zoo.run(recipe, out=tmp_path / "1") for record in result.confusion["test"]]
    assert len(tested) == len(set(tested)) == 6


def test_a_nan_loss_stops_the_run_with_a_message(tiny, tmp_path):
    with pytest.raises(zoo.ZooError, match=r"NaN.*optimizer\.lr"):
        zoo.run(tiny, ["train.optimizer={name: sgd, lr: 1e30}"], out=tmp_path)
    assert not list(tmp_path.rglob("*.json")) and not list(tmp_path.rglob("*.safetensors"))


def test_a_mistake_in_a_later_run_stops_the_sweep_before_any_work(tiny, tmp_path):
    with pytest.raises(zoo.ZooError, match="Did you mean resnet1d"):
        zoo.run(tiny | {"model": ["light_cnn", "resnet1"]}, out=tmp_path)
    with pytest.raises(zoo.ZooError, match="Did you mean mitbih_aami"):
        zoo.run(tiny | {"task": ["synthetic", "mitbih_ami"]}, out=tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_two_processes_train_one_result_that_one_process_reproduces(tiny, tmp_path):
    recipe = merge(
        tiny, {"seed": [0, 1], "machine": {"devices": 2}, "train": {"validation": 0.3}, "task_args": {"seconds": 200}}
    )
    (tmp_path / "ddp.yaml").write_text(yaml.safe_dump(recipe))
    loopback = {"MASTER_ADDR": "127.0.0.1", "GLOO_SOCKET_IFNAME": "lo0" if sys.platform == "darwin" else "lo"}
    command = [sys.executable, "-m", "zoo", "run", str(tmp_path / "ddp.yaml"), "--out", str(tmp_path)]
    done = subprocess.run(command, env=os.environ | loopback, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("Mean F1") == 1
    assert len(list(tmp_path.glob("*/*.json"))) == 2

    result = json.loads((tmp_path / f"{RUN}.json").read_text())
    assert result["hardware"]["processes"] == 2
    labels = zoo.get_task("synthetic", **recipe["task_args"]).split("test").label
    assert np.sum(list(result["confusion"]["test"].values()), axis=(0, 2)).tolist() == np.bincount(labels).tolist()
    alone = zoo.evaluate(tmp_path / RUN, "synthetic", **recipe["task_args"])
    assert alone.confusion == result["confusion"]
    assert alone.summary()["f1_V"] > 80


def test_class_weights_equal_scikit_learns():
    labels = np.repeat([0, 1, 2], [90, 7, 3])
    np.testing.assert_allclose(
        class_weights(labels, 3, 1), compute_class_weight("balanced", classes=np.arange(3), y=labels)
    )
    np.testing.assert_allclose(class_weights(labels, 4, 0), [1, 1, 1, 0])


def test_the_focal_loss_equals_torchvisions_on_two_classes():
    scores, labels = torch.linspace(-4, 5, 10), torch.arange(10) % 2
    ours = focal(torch.stack([0 * scores, scores], 1), labels).mean()
    torch.testing.assert_close(ours, sigmoid_focal_loss(scores, labels.float(), alpha=-1, gamma=2, reduction="mean"))


def test_schedules():
    cosine = Schedule(name="cosine", warmup=0.2)
    assert [rate_factor(cosine, step, 10) for step in (0, 1, 2, 6)] == pytest.approx([0.5, 1, 1, 0.5])
    assert rate_factor(Schedule(name="exponential", factor=0.75), 25_000, 50_000) == 0.75**2
    plateau = Schedule(name="plateau", patience=2)
    assert [rate_factor(plateau, 0, 9, [1, 2, 2, 1, 3, 3][:n]) for n in (3, 4, 6)] == pytest.approx([1, 0.1, 0.1])


def test_le_s_schedule_equals_torchs_at_the_authors_epochs():
    (recipe,) = read_recipes("paper/resnet1d")
    assert (recipe.train.epochs, recipe.train.batch_size, recipe.fold) == (300, 300, None)
    optimizer = torch.optim.SGD([torch.zeros(1)], lr=1)
    theirs = torch.optim.lr_scheduler.MultiStepLR(optimizer, [150, 225], 0.1)
    for epoch in range(300):
        assert rate_factor(recipe.train.schedule, epoch, 300) == pytest.approx(theirs.get_last_lr()[0])
        optimizer.step()
        theirs.step()


def test_an_epoch_holds_each_example_once_and_resampling_balances():
    task = zoo.get_task("synthetic", people=3, seconds=60)
    split = task.split("train")

    def drawn(steps, **settings):
        batches = Sampler(split.label, Train(steps=steps, batch_size=20, **settings), (0,))
        return np.concatenate([batches.indices(step) for step in range(steps)])

    assert sorted(drawn(20)[: len(split)]) == list(range(len(split)))
    np.testing.assert_allclose(np.bincount(split.label[drawn(300, resample=1)]) / 6000, 1 / 3, atol=0.02)
    assert (np.diff(drawn(5, run_length=10).reshape(-1, 10)) % len(split) == 1).all()
