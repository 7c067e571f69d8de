"""Runs under SLURM, simulated by its variables, and inside a process group that is not ours."""

import itertools
import os
import signal
from contextlib import nullcontext
from functools import wraps
from types import SimpleNamespace

import numpy as np
import pytest
import torch
from lightning.fabric.plugins.environments import LightningEnvironment, SLURMEnvironment
from lightning.fabric.utilities.rank_zero import rank_zero_only
from torch import distributed

import zoo
from zoo import environment
from zoo.devices import without_autocast
from zoo.inputs.batch import Batch
from zoo.training import run as runner
from zoo.training.cluster.launch import cluster_environment, is_main_process
from zoo.training.loop import module
from zoo.training.recipes.schema import Machine, merge

RUN = "synthetic/light_cnn.seed0"


@pytest.fixture
def slurm(monkeypatch, tmp_path):
    def set_variables(tasks=1, rank=0, **more):
        variables = {"NTASKS": tasks, "PROCID": rank, "LOCALID": rank, "JOB_ID": 7, "JOB_NAME": "zoo"} | more
        for name, value in variables.items():
            monkeypatch.setenv(f"SLURM_{name}", str(value))

    monkeypatch.chdir(tmp_path)
    return set_variables


@pytest.fixture
def requeued(monkeypatch, tmp_path):
    """The file to which a stand-in for scontrol writes its arguments."""
    (tmp_path / "scontrol").write_text(f'#!/bin/sh\necho "$@" >> {tmp_path / "requeued.txt"}\n')
    (tmp_path / "scontrol").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    return tmp_path / "requeued.txt"


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs SIGUSR1")
@pytest.mark.parametrize(("owner", "name", "call"), [(module.Stage, "training_step", 30), (runner, "predict_split", 0)])
def test_a_job_that_is_warned_requeues_and_resumes(tiny, slurm, requeued, tmp_path, monkeypatch, owner, name, call):
    recipe = merge(tiny, {"machine": {"checkpoint_seconds": 0 if call else 3600}})
    zoo.run(recipe, out=tmp_path / "plain")
    slurm(ARRAY_JOB_ID=6, ARRAY_TASK_ID=2)
    work, calls = getattr(owner, name), itertools.count()

    @wraps(work)
    def warned(*arguments, **options):
        if next(calls) == call:
            signal.raise_signal(signal.SIGUSR1)
            raise MemoryError  # as SLURM ends the job
        return work(*arguments, **options)

    monkeypatch.setattr(owner, name, warned)
    with pytest.raises(MemoryError):
        zoo.run(recipe, out=tmp_path / "again")
    assert requeued.read_text() == "requeue 6_2\n" and (tmp_path / "again" / RUN / "stage0.ckpt").is_file()
    zoo.run(recipe, out=tmp_path / "again")
    assert len({(tmp_path / out / RUN / "model.safetensors").read_bytes() for out in ("plain", "again")}) == 1
    assert signal.getsignal(signal.SIGUSR1) is signal.SIG_DFL


def test_a_run_leaves_the_callers_process_as_it_was(tiny, slurm, tmp_path, monkeypatch):
    slurm(tasks=4, rank=3)
    monkeypatch.setattr(rank_zero_only, "rank", 3)
    monkeypatch.setattr(environment, "keep_freed_memory", None)
    zoo.run(tiny, ["train.steps=2"], out=tmp_path)
    assert rank_zero_only.rank == 3 and not is_main_process()


def test_a_head_alone_reports_the_one_process_that_fitted_it(tiny, tmp_path, capsys):
    (result,) = zoo.run(tiny | {"stages": [{"probe": True}]}, ["machine.devices=8"], out=tmp_path)
    assert result.hardware["processes"] == 1 and "the other 7 were not used" in capsys.readouterr().err


@pytest.mark.parametrize("kind", ["cpu", "mps", "meta"])
def test_autocast_is_switched_off_on_the_tensors_own_device(monkeypatch, kind):
    monkeypatch.setattr(torch, "autocast", lambda kind, enabled: nullcontext((kind, enabled)))
    with without_autocast(SimpleNamespace(device=torch.device(kind))) as asked:
        assert asked == (None if kind == "meta" else (kind, False))


def test_a_shard_under_srun_saves_its_own_runs(tiny, slurm, tmp_path):
    slurm(tasks=2, rank=1)
    (result,) = zoo.run(tiny | {"seed": [0, 1]}, ["train.steps=2"], out=tmp_path, shard=(2, 2))
    assert result.path(tmp_path).is_file() and zoo.load(tmp_path).provenance.recipe_hash == result.recipe_hash


def test_the_launcher_must_fit_the_recipe(tiny, slurm, tmp_path):
    slurm(tasks=1)
    assert isinstance(cluster_environment(Machine(devices=2)), LightningEnvironment)  # it starts the second itself
    slurm(tasks=2)
    with pytest.raises(zoo.ZooError, match="--ntasks-per-node=2"):
        cluster_environment(Machine(devices=2))
    slurm(tasks=2, NTASKS_PER_NODE=2)
    assert isinstance(cluster_environment(Machine(devices=2)), SLURMEnvironment)
    with pytest.raises(zoo.ZooError, match=r"srun started 2.*asks for 3"):
        zoo.run(tiny, ["machine.devices=3"], out=tmp_path)
    assert not list(tmp_path.iterdir())


def test_scoring_stays_out_of_the_users_own_process_group(tiny, monkeypatch):
    model = zoo.create("cnn11_2s", labels=["N", "S", "V"])
    alone = zoo.evaluate(model, "synthetic", **tiny["task_args"])
    for name, value in (("is_initialized", True), ("get_rank", 1), ("get_world_size", 2)):
        monkeypatch.setattr(distributed, name, lambda *_, value=value: value)
    assert zoo.evaluate(model, "synthetic", **tiny["task_args"]) == alone


def test_only_a_copy_to_cuda_does_not_block(monkeypatch):
    asked = []
    monkeypatch.setattr(Batch, "to", lambda _, device, non_blocking: asked.append((device.type, non_blocking)))
    for device in ("mps", "cuda"):
        module.Stage.transfer_batch_to_device(None, (Batch(torch.zeros(1)), {}), torch.device(device), 0)
    assert asked == [("mps", False), ("cuda", True)]


def test_bfloat16_with_clipping_trains_under_deterministic_kernels(tiny, tmp_path, monkeypatch):
    step, seen = module.Stage.training_step, []
    monkeypatch.setattr(
        module.Stage,
        "training_step",
        lambda stage, pair: seen.append(torch.are_deterministic_algorithms_enabled()) or step(stage, pair),
    )
    overrides = ["train.steps=2", "train.precision=bf16-mixed", "train.optimizer.clip=5", "machine.deterministic=true"]
    (result,) = zoo.run(tiny, overrides, out=tmp_path)
    assert result.hardware["precision"] == "bf16-mixed" and np.isfinite(result.summary()["auroc"])
    assert seen == [True, True] and not torch.are_deterministic_algorithms_enabled()
