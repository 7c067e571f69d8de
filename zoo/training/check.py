"""`zoo check`: whether training, resuming, scoring and exporting work on this machine's device."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch

from zoo.checkpoints import export
from zoo.checkpoints.weights import load
from zoo.errors import ZooError
from zoo.files import bundled
from zoo.scoring.evaluate import predict_split
from zoo.scoring.results import Result, read_result
from zoo.training import sweep
from zoo.training.folder import RunFolder
from zoo.training.recipes import preflight
from zoo.training.recipes.files import read_recipes

RECIPE, RESUMED = bundled("recipes") / "check.yaml", "resumed"
LEAST_AUROC = 75
"""A model that has learned nothing scores about 50."""
SCORING_TOLERANCE = 0.02
"""In probability. CUDA's convolutions round to 10 bits by default."""
QUOTED_LINES = 15


class Finding(NamedTuple):
    step: str
    text: str
    passed: bool | None
    """None if the step was skipped."""


def run_checks(device: torch.device, processes: int, scratch: Path) -> Iterator[Finding]:
    """Training goes through the command line, as a user's would, so that it can be killed and can start its own DDP."""
    machine = [f"machine.device={device}", f"machine.devices={processes}"]
    out, log = scratch / "device", scratch / "log.txt"
    folders = [RunFolder(out, recipe) for recipe in read_recipes(RECIPE)]
    whole = [folder for folder in folders if folder.recipe.variant != RESUMED]
    (resumed,) = (folder for folder in folders if folder not in whole)

    was_killed = _kill_midway(resumed, machine, log)
    with _zoo_run(machine, out, log) as process:
        _raise_if_failed(process.wait(), log)
    is_reference = device.type == "cpu" and processes == 1
    for folder in whole:
        on_cpu = None if is_reference else _train_on_cpu(folder, scratch / "cpu")
        yield training_finding(read_result(folder.result_path), on_cpu)
    yield resuming_finding(whole[0], resumed, was_killed, must_be_exact=device.type == "cpu")
    for folder in whole:
        yield scoring_finding(folder, device)
    yield exporting_finding(whole[0], scratch / "model.onnx")


def training_finding(result: Result, on_cpu: Result | None) -> Finding:
    def describe(one: Result) -> str:
        rate = one.steps * one.recipe["train"]["batch_size"] / one.train_seconds
        return f"{rate:,.0f} examples a second in precision {one.hardware['precision']}, AUROC {_auroc(one):.1f}"

    text = describe(result) + (f"; on the CPU {describe(on_cpu)}" if on_cpu else "")
    return Finding(f"Train {result.model}", text, _auroc(result) >= LEAST_AUROC)


def resuming_finding(whole: RunFolder, resumed: RunFolder, was_killed: bool, must_be_exact: bool) -> Finding:
    """A GPU has no repeatable kernel for some operations, so there it is enough that the resumed run learns."""
    step = f"Resume {whole.recipe.model}"
    if not was_killed:
        return Finding(step, "the run ended before it could be killed", None)
    first, second = (load(folder.weights).state_dict() for folder in (whole, resumed))
    difference = max(float((first[name] - second[name]).abs().max()) for name in first if first[name].numel())
    if not difference:
        return Finding(step, "a killed run ends with the same weights", True)
    auroc = _auroc(read_result(resumed.result_path))
    text = f"a killed run ends with weights that differ by up to {difference:.1e}, AUROC {auroc:.1f}"
    return Finding(step, text, not must_be_exact and auroc >= LEAST_AUROC)


def scoring_finding(folder: RunFolder, device: torch.device) -> Finding:
    model, task = load(folder.weights), preflight.make_task(folder.recipe)
    on_cpu = predict_split(model, task, "test", show_progress=False).probabilities
    predict_split(model.to(device), task, "test", show_progress=False)  # warms the device up
    start = time.perf_counter()
    on_device = predict_split(model, task, "test", show_progress=False).probabilities
    rate, difference = len(on_device) / (time.perf_counter() - start), float(np.abs(on_device - on_cpu).max())
    agreement = "" if device.type == "cpu" else f", probabilities within {difference:.1e} of the CPU's"
    return Finding(
        f"Score {folder.recipe.model}", f"{rate:,.0f} examples a second{agreement}", difference <= SCORING_TOLERANCE
    )


def exporting_finding(folder: RunFolder, path: Path) -> Finding:
    step = f"Export {folder.recipe.model}"
    if not all(map(find_spec, ("onnx", "onnxscript", "onnxruntime"))):
        return Finding(step, 'it needs the onnx extra; in a clone, run: pip install ".[onnx]"', None)
    difference = export.export_onnx(load(folder.weights), path)
    text = f"onnxruntime's probabilities are within {difference:.1e} of torch's"
    return Finding(step, text, difference <= export.TOLERANCE)


def _auroc(result: Result) -> float:
    return result.summary()["auroc"]


def _train_on_cpu(folder: RunFolder, out: Path) -> Result:
    return sweep.run(folder.recipe.model_dump(), ["machine.device=cpu"], out=out)[0]


def _kill_midway(folder: RunFolder, machine: Sequence[str], log: Path) -> bool:
    """Start the run, and kill it at its first checkpoint. False if it finished first."""
    with _zoo_run([*machine, f"variant={RESUMED}", "machine.checkpoint_seconds=0"], folder.out, log) as process:
        while process.poll() is None and not folder.resumes():
            time.sleep(0.01)
        _raise_if_failed(process.poll(), log)
    return folder.resumes() and not folder.result_path.exists()


@contextmanager
def _zoo_run(overrides: Sequence[str], out: Path, log: Path) -> Iterator["subprocess.Popen[bytes]"]:
    """On leaving, whatever is left of the run is killed, with the processes that it started."""
    command = [sys.executable, "-m", "zoo", "run", str(RECIPE), *overrides, "--out", str(out)]
    with log.open("wb") as output:
        process = subprocess.Popen(command, stdout=output, stderr=output, start_new_session=True)
        try:
            yield process
        finally:
            if process.poll() is None and sys.platform != "win32":
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
            process.kill()
            process.wait()


def _raise_if_failed(status: int | None, log: Path) -> None:
    if status:
        last_lines = "\n".join(log.read_text(errors="replace").splitlines()[-QUOTED_LINES:])
        raise ZooError(f"Training failed with exit status {status}. `zoo run {RECIPE}` ended with:\n{last_lines}")
