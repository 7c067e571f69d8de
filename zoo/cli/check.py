"""`zoo check`."""

import tempfile
from pathlib import Path
from typing import Annotated

import typer

from zoo.cli.options import Device
from zoo.errors import ZooError

VERDICTS = {True: "ok", False: "FAILED", None: "skipped"}


def check(
    device: Device = "auto",
    devices: Annotated[int, typer.Option(min=1, help="Train on this many devices at once.")] = 1,
) -> None:
    """Train, resume, score and export on your device, beside the CPU. It takes about a minute, and no database."""
    from zoo import environment
    from zoo.devices import device_title, pick_device
    from zoo.training.check import run_checks

    chosen, failures = pick_device(device), 0
    libraries = ", ".join(f"{name} {version}" for name, version in environment.versions().items())
    print(f"Checking {devices} × {device_title(chosen)}, with {libraries}", flush=True)
    if chosen.type == "cpu" and device == "auto":
        print("torch finds no GPU, so this checks the CPU alone.", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        for finding in run_checks(chosen, devices, Path(scratch)):
            print(f"{VERDICTS[finding.passed]:<8}{finding.step}: {finding.text}", flush=True)
            failures += finding.passed is False
    if failures:
        raise ZooError(f"{failures} check(s) failed, so do not trust this device's results. Try another torch build.")
