"""The script, with an `srun` that only prints its command."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

SCRIPT = Path(__file__).resolve().parents[2] / "examples" / "train.slurm"
pytestmark = pytest.mark.skipif(os.name != "posix" or not shutil.which("bash"), reason="needs bash")


def submit(folder, *arguments, **variables):
    (folder / "srun").write_text('#!/bin/sh\nshift\nprintf "%s\\n" "$@"\n')
    (folder / "srun").chmod(0o755)
    variables = {"CPUS_PER_TASK": 5, "JOB_NUM_NODES": 1, "NTASKS_PER_NODE": 1} | variables
    environment = {f"SLURM_{name}": str(value) for name, value in variables.items()}
    environment["PATH"] = f"{folder}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run(["bash", SCRIPT, *arguments], env=environment, capture_output=True, text=True)


def test_an_arrays_job_trains_its_share(tmp_path, cli):
    array = {"ARRAY_TASK_ID": 0, "ARRAY_TASK_MIN": 0, "ARRAY_TASK_MAX": 1, "ARRAY_TASK_COUNT": 2}
    arguments = ("demo", "train.steps=2", "task_args.people=3", "--out", tmp_path / "my runs")
    program, *command = submit(tmp_path, *arguments, **array).stdout.splitlines()
    assert program == "zoo" and cli(*command)[0] == 0
    assert [path.name for path in tmp_path.glob("my runs/synthetic/*.json")] == ["mlp.seed0.json"]
    assert "consecutive" in submit(tmp_path, "demo", **array | {"ARRAY_TASK_MAX": 4}).stderr


def test_the_recipe_is_told_of_the_jobs_nodes_and_tasks(tmp_path):
    command = submit(tmp_path, "paper/mlp", JOB_NUM_NODES=2, NTASKS_PER_NODE=4).stdout.split()
    assert command == ["zoo", "run", "--shard", "1/1", "machine.nodes=2", "machine.devices=4", "paper/mlp"]
