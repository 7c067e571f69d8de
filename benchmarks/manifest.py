"""What a manifest of 12-lead files costs on the first run and on later ones, and how that grows with its length."""

import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.timing import child, medians, report
from zoo.records.leads import STANDARD_LEADS

FILES, GROWTH = 1000, 10
FS, SAMPLES = 100, 1000


def write_wfdb(path: Path, microvolts: np.ndarray) -> None:
    """As PTB-XL's records are."""
    microvolts.T.tofile(path.with_suffix(".dat"))
    signals = "".join(f"{path.stem}.dat 16 1000/mV 16 0 0 0 0 {lead}\n" for lead in STANDARD_LEADS)
    path.write_text(f"{path.stem} {len(STANDARD_LEADS)} {FS} {SAMPLES}\n{signals}")


def write_npy(path: Path, microvolts: np.ndarray) -> None:
    named = np.dtype([(lead, np.float32) for lead in STANDARD_LEADS])
    np.save(path, np.rec.fromarrays(list(microvolts / 1000), dtype=named))


def write_manifest(root: Path, count: int, extension: str) -> Path:
    folder = root / f"{count}-{extension}"
    folder.mkdir()
    rng, rows = np.random.default_rng(count), ["file,label,patient"]
    for number in range(count):
        noise = rng.integers(-500, 500, (len(STANDARD_LEADS), SAMPLES), dtype=np.int16)
        {"hea": write_wfdb, "npy": write_npy}[extension](folder / f"r{number}.{extension}", noise)
        rows.append(f"r{number}.{extension},{'ab'[number % 2]},p{number}")
    (folder / "manifest.csv").write_text("\n".join(rows))
    return folder / "manifest.csv"


def ready_seconds(manifest: str, leads: str) -> float:
    """Building the task, up to a first batch of each split. Importing torch is not counted."""
    from zoo.inputs.examples import Examples
    from zoo.inputs.spec import InputSpec
    from zoo.tasks import get_task

    start = time.perf_counter()
    task = get_task("own_data", path=manifest, fs=FS, units="mV")
    spec = InputSpec(fs=FS, before=5, after=5, leads=task.leads() if leads == "all" else ())
    for name in task.records:
        next(Examples.of_task(task, task.split(name), spec).batches(64))
    return time.perf_counter() - start


def compare(wfdb: Path, small: Path, large: Path, leads: str) -> list[tuple[str, str, str, str, bool]]:
    def run(manifest: Path) -> float:
        cache = str(manifest.with_name(f"cache-{leads}"))
        return float(child("-m", "benchmarks.manifest", "ready", manifest, leads, ZOO_CACHE=cache)[2])

    runs = [partial(run, manifest) for manifest in (wfdb, small, large)]
    first, _, _ = medians(runs, rounds=1)
    later, few, many = medians(runs, rounds=3)
    share, growth = later / first, many / few
    work = "all leads" if leads == "all" else "one lead"
    return [
        (
            f"Later and first run, WFDB, {work}",
            f"{later:.2f} s, {first:.1f} s",
            f"{share:.3f}×",
            "≤ 0.1×",
            share <= 0.1,
        ),
        (f"{GROWTH}× the files, .npy, {work}", f"{many:.2f} s, {few:.2f} s", f"{growth:.1f}×", "≤ 12×", growth <= 12),
    ]


def main(files: int) -> None:
    """Growth is measured on .npy files: later runs open none, and ten thousand WFDB records take minutes to read."""
    with tempfile.TemporaryDirectory() as scratch:
        sets = ((files, "hea"), (files, "npy"), (GROWTH * files, "npy"))
        wfdb, small, large = (write_manifest(Path(scratch), count, extension) for count, extension in sets)
        print(f"{files:,} files of 12 leads")
        report([row for leads in ("one", "all") for row in compare(wfdb, small, large, leads)])


if __name__ == "__main__":
    if sys.argv[1:2] == ["ready"]:
        print(ready_seconds(*sys.argv[2:]))
    else:
        main(int(sys.argv[1]) if sys.argv[1:] else FILES)
