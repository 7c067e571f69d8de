"""Runs under SLURM, simulated by its variables, and inside a process group that is not ours."""

import numpy as np
import pytest
import torch
from lightning.fabric.plugins.environments import LightningEnvironment, SLURMEnvironment
from torch import distributed

import zoo
from zoo.inputs.batch import Batch
from zoo.training import module
from zoo.training.launch import cluster_environment
from zoo.training.recipe import Machine, merge

RUN = "synthetic/light_cnn.seed0"


@pytest.fixture
def slurm(monkeypatch, tmp_path):
    def set_variables(tasks=1, rank=0, **more):
        variables = {"NTASKS": tasks, "PROCID": rank, "LOCALID": rank, "JOB_ID": 7, "JOB_NAME": "zoo"} | more
        for name, value in variables.items():
            monkeypatch.setenv(f"SLURM_{name}", str(value))

    monkeypatch.chdir(tmp_path)
    return set_variables


def test_a_requeue_resumes_its_own_run_and_no_other(tiny, slurm, tmp_path, monkeypatch):
    recipe = merge(tiny, {"fold": [0, 1], "machine": {"checkpoint_seconds": 0}})
    zoo.run(recipe, out=tmp_path / "plain")
    slurm()
    step, requeued = module.Stage.training_step, []

    def signalled(stage, pair):
        if stage.global_step == 30 and not requeued:
            stage.trainer.save_checkpoint(tmp_path / "earlier.ckpt")  # as an earlier job would have left one
            (tmp_path / "earlier.ckpt").rename(tmp_path / "hpc_ckpt_1.ckpt")
            stage.trainer._signal_connector._slurm_sigusr_handler_fn(0, None)
            raise MemoryError
        return step(stage, pair)

    monkeypatch.setattr("lightning.pytorch.trainer.connectors.signal_connector.call", lambda c: requeued.append(c) or 0)
    monkeypatch.setattr(module.Stage, "training_step", signalled)
    with pytest.raises(MemoryError):
        zoo.run(recipe, out=tmp_path / "requeued")
    zoo.run(recipe, out=tmp_path / "requeued")
    assert requeued == [["scontrol", "requeue", "7"]]
    for fold in (0, 1):
        plain, resumed = (tmp_path / out / f"synthetic/light_cnn-fold{fold}.seed0" for out in ("plain", "requeued"))
        assert (plain / "model.safetensors").read_bytes() == (resumed / "model.safetensors").read_bytes()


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
        module.BaseStage.transfer_batch_to_device(None, (Batch(torch.zeros(1)), {}), torch.device(device), 0)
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
