"""What counts as finished, and that no work is lost."""

import errno
import shutil
import sys

import numpy as np
import pytest
import torch

import zoo
from zoo.scoring.results import Result
from zoo.training import run
from zoo.training.loop import module
from zoo.training.recipes.schema import merge

RUN = "synthetic/light_cnn.seed0"
MODEL = """
import zoo
from torch import nn
{imports}

@zoo.register(spec=zoo.InputSpec(fs=32, before=1, after=1))
def edited_net():
    return nn.Sequential(nn.Flatten(), nn.Linear(64, {width}))
"""


@pytest.fixture
def brief(tiny):
    return merge(tiny, {"train": {"steps": 2}})


@pytest.fixture
def register_in_a_copy(monkeypatch):
    before = dict(zoo.models.MODELS)
    yield
    zoo.models.MODELS.clear()
    zoo.models.MODELS.update(before)


def contents(out):
    files = (path for path in out.rglob("*") if path.is_file() and ".next-" not in str(path))
    return {path.relative_to(out): path.read_bytes() for path in files}


def full_disk(*_, **__):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_a_run_may_overwrite_the_weights_that_it_starts_from(brief, tmp_path):
    zoo.run(brief, out=tmp_path)
    before = zoo.load(tmp_path)
    (result,) = zoo.run(brief, [f"init={tmp_path}", "train.trainable=[head.*]"], out=tmp_path, overwrite=True)
    after = zoo.load(tmp_path)
    torch.testing.assert_close(after.encoder.state_dict(), before.encoder.state_dict())
    assert not torch.equal(after.head.linear.weight, before.head.linear.weight)
    assert result.recipe["init"] in (tmp_path / RUN / "recipe.yaml").read_text()
    assert not list(tmp_path.rglob(".next-*"))


@pytest.mark.parametrize(("owner", "name"), [(torch, "save"), (run, "save"), (Result, "write")])
def test_old_work_stays_whole_when_the_disk_fills(brief, tmp_path, monkeypatch, owner, name):
    (first,) = zoo.run(brief, out=tmp_path)
    before, changes = contents(tmp_path), ["train.steps=3", "machine.checkpoint_seconds=0"]
    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space") as raised:
        patch.setattr(owner, name, full_disk)
        zoo.run(brief, changes, out=tmp_path, overwrite=True)
    assert owner is not torch or (isinstance(raised.value, zoo.ZooError) and "stage0.ckpt" in str(raised.value))
    assert contents(tmp_path) == before and zoo.run(brief, out=tmp_path) == [first]
    zoo.run(brief, changes, out=tmp_path, overwrite=True)
    assert zoo.run(brief, changes, out=tmp_path)[0].steps == 3 and contents(tmp_path).keys() == before.keys()


def test_a_killed_overwrite_resumes(brief, tmp_path, monkeypatch):
    zoo.run(brief, out=tmp_path)
    step, taken, changes = module.Stage.training_step, [], ["train.steps=27", "machine.checkpoint_seconds=0"]

    def mortal(stage, pair):
        taken.append(stage.global_step)
        if len(taken) == 26:
            raise MemoryError
        return step(stage, pair)

    monkeypatch.setattr(module.Stage, "training_step", mortal)
    with pytest.raises(MemoryError):
        zoo.run(brief, changes, out=tmp_path, overwrite=True)
    zoo.run(brief, changes, out=tmp_path, overwrite=True)
    assert taken[25:] == [25, 25, 26]


@pytest.mark.parametrize("damage", ["gone", "cut", "folder gone"])
def test_a_run_without_whole_weights_is_trained_again(brief, tmp_path, damage):
    zoo.run(brief, out=tmp_path)
    weights = tmp_path / RUN / "model.safetensors"
    whole = weights.read_bytes()
    weights.write_bytes(whole[:-10])
    if damage != "cut":
        weights.unlink() if damage == "gone" else shutil.rmtree(weights.parent)
    zoo.run(brief, out=tmp_path)
    assert weights.read_bytes() == whole


def test_new_starting_weights_make_a_finished_run_stale(brief, tmp_path):
    zoo.run(brief, out=tmp_path / "start")
    tuned = brief | {"init": str(tmp_path / "start")}
    first = zoo.run(tuned, out=tmp_path / "tuned")
    assert zoo.run(tuned, out=tmp_path / "tuned") == first
    zoo.run(brief, ["train.steps=3"], out=tmp_path / "start", overwrite=True)
    with pytest.raises(zoo.ZooError, match=r"starting weights have changed.*--overwrite"):
        zoo.run(tuned, out=tmp_path / "tuned")
    shutil.rmtree(tmp_path / "start")
    assert zoo.run(tuned, out=tmp_path / "tuned") == first


@pytest.mark.slow
def test_pretraining_has_the_same_lifecycle(twelve_leads, tmp_path):
    np.save(tmp_path / "ecgs.npy", twelve_leads[0][:4])
    start, out = tmp_path / "start.safetensors", tmp_path / "out"

    def pretrain(source, **options):
        changes = ["train.steps=1", "train.batch_size=4"]
        return zoo.pretrain(source, tmp_path / "ecgs.npy", changes, fs=100, out=out, **options)

    zoo.save(zoo.create("lead_net", width=0.25), start)
    pretrain(start)
    (weights,) = out.rglob("model.safetensors")
    whole = weights.read_bytes()
    weights.write_bytes(whole[:100])
    assert pretrain(start).has_untrained_head and weights.read_bytes() == whole
    zoo.save(zoo.create("lead_net", width=0.25), start)
    with pytest.raises(zoo.ZooError, match="starting weights have changed"):
        pretrain(start)
    assert pretrain(out, overwrite=True).has_untrained_head and weights.read_bytes() != whole


def test_edited_code_makes_a_finished_run_stale(register_in_a_copy, tmp_path):
    path = tmp_path / "mine.py"
    recipe = {"task": "synthetic", "model": "edited_net", "imports": [str(path)], "train": {"steps": 1}}
    path.write_text(MODEL.format(imports="", width=4))
    (narrow,) = zoo.run(recipe, out=tmp_path / "out")
    assert zoo.run(recipe, out=tmp_path / "out") == [narrow]
    path.write_text(MODEL.format(imports="", width=8))
    with pytest.raises(zoo.ZooError, match="imported code has changed"):
        zoo.run(recipe, out=tmp_path / "out")
    assert zoo.run(recipe, out=tmp_path / "out", overwrite=True)[0].parameters > narrow.parameters


def test_the_code_includes_the_modules_beside_it(register_in_a_copy, tmp_path, monkeypatch):
    from zoo.models.user_code import code_digest, import_user_code

    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "my_sizes").mkdir()
    (tmp_path / "my_sizes/__init__.py").write_text("from .inner import WIDTH")
    (tmp_path / "my_sizes/inner.py").write_text("WIDTH = 4")
    (tmp_path / "mine.py").write_text(MODEL.format(imports="from my_sizes import WIDTH", width="WIDTH"))
    names = [str(tmp_path / "mine.py"), "my_sizes"]
    import_user_code(names)
    before = [code_digest([name]) for name in names]
    (tmp_path / "unrelated.py").write_text("")
    assert [code_digest([name]) for name in names] == before
    (tmp_path / "my_sizes/inner.py").write_text("WIDTH = 8")
    assert not {code_digest([name]) for name in names} & set(before)
    with pytest.raises(zoo.ZooError, match=r"inner\.py has changed.*Restart"):
        import_user_code(names)
    del sys.modules["my_sizes"], sys.modules["my_sizes.inner"]


@pytest.mark.parametrize("name", ["recipe.yaml", "metrics.csv", "report.html", "model.safetensors"])
def test_a_file_of_the_users_in_the_runs_folder_is_kept(brief, tmp_path, name):
    (tmp_path / RUN).mkdir(parents=True)
    (tmp_path / RUN / name).write_text("task: mine")
    with pytest.raises(zoo.ZooError, match=f"{name} is not an earlier output"):
        zoo.run(brief, out=tmp_path)
    assert (tmp_path / RUN / name).read_text() == "task: mine"


def test_a_checkpoint_of_the_users_own_is_kept(brief, tmp_path):
    (tmp_path / RUN).mkdir(parents=True)
    (tmp_path / RUN / "best.ckpt").write_text("mine")
    zoo.run(brief, out=tmp_path)
    zoo.run(brief, out=tmp_path, overwrite=True)
    assert (tmp_path / RUN / "best.ckpt").read_text() == "mine"


def test_the_demo_keeps_a_report_of_someone_elses(cli, tmp_path):
    (tmp_path / "report.html").write_text("<p>mine")
    status, _, message = cli("demo", "--out", tmp_path)
    assert status == 1 and "--overwrite" in message and (tmp_path / "report.html").read_text() == "<p>mine"
