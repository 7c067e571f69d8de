"""A run with what release 815475f added: many leads, several labels and windows, on the user's own files.

Write its fixtures with: PYTHONPATH=<a checkout of 815475f> python tests/released/second_release.py
"""

import contextlib
import json
import shutil
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import torch

import zoo

FIXTURES = Path(__file__).resolve().with_name("fixtures_815475f")
RUN = "own_data/resnet1d.seed0"
RECIPE = {
    "task": "own_data",
    "task_args": {"path": "manifest.csv"},
    "model": "resnet1d",
    "args": {"width": 0.25, "blocks": 1},
    "leads": ["I", "II"],
    "spec": {"fs": 64, "before": 1, "after": 1, "windows": 2},
    "train": {"steps": 35, "batch_size": 8, "optimizer": {"lr": 1e-2}},
    "machine": {"device": "cpu", "checkpoint_seconds": 0},
}


def write_data():
    """Into the working folder: spikes that are tall, fast, both or neither. Whole numbers are alike on any machine."""
    rows = ["file,label,patient"]
    for person in range(20):
        is_tall, is_fast, samples = person % 2, person // 2 % 2, np.arange(600)
        spikes = ((samples + person) % (50 if is_fast else 90) < 4) * (2000 if is_tall else 800) + samples * person % 17
        np.savez(f"{person}.npz", ecg=np.stack([spikes // 2, spikes]), fs=100, units="uV", labels=["I", "II"])
        rows.append(f"{person}.npz,{';'.join(['tall'] * is_tall + ['fast'] * is_fast)},p{person}")
    Path("manifest.csv").write_text("\n".join(rows))


def answers(out):
    model = zoo.load(out / RUN)
    with torch.no_grad():
        logits = model(model.example_batch(2)).tolist()
    return {"labels": list(model.labels), "leads": list(model.spec.leads), "logits": logits}


def main():
    import checkpoints
    from make_fixtures import Stopped, stop_after_logging

    from zoo.training.folder import RunFolder

    shutil.rmtree(FIXTURES, ignore_errors=True)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_data()
        (result,) = zoo.run(RECIPE, out=FIXTURES / "finished")
        assert result.commit.startswith("815475f"), f"This is {result.commit}. Put the release on PYTHONPATH."
        with mock.patch.object(RunFolder, "write_history", stop_after_logging), contextlib.suppress(Stopped):
            zoo.run(RECIPE, out=FIXTURES / "unfinished")
    checkpoints.unpack(next(FIXTURES.rglob("*.ckpt")))
    for unread in (*FIXTURES.rglob(".lock"), *FIXTURES.rglob("report.html")):
        unread.unlink()
    thresholds = zoo.load(FIXTURES / "finished" / RUN).thresholds
    numbers = {"run": answers(FIXTURES / "finished"), "result": result.summary(), "thresholds": thresholds}
    (FIXTURES / "numbers.json").write_text(json.dumps(numbers) + "\n")


if __name__ == "__main__":
    main()
