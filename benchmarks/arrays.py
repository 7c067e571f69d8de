"""Embedding many ECGs: arrays against hand-written code, and a large HDF5 file's time and memory. Linux only."""

import tempfile
from functools import partial
from pathlib import Path

import h5py
import numpy as np
import torch
from scipy.signal import butter, resample_poly, sosfiltfilt

import zoo
from benchmarks.timing import child, medians, report, seconds
from zoo import environment
from zoo.models import Model
from zoo.records.synthetic import synthetic_ecg

ARRAYS, FS, BATCH = 2000, 500, 64
FILE_FS, FEW, MANY, MOST_MB = 400, 5000, 50_000, 2000
Line = tuple[str, str, str, str, bool]


def generated(count: int, fs: int) -> np.ndarray:
    """(count, 12, 10 s) of synthetic ECG. A hundred differ."""
    people = np.array([synthetic_ecg(person, seconds=10, fs=fs)[0].signal for person in range(100)])
    leads = people[:, None] * np.linspace(0.5, 1.2, 12, dtype=np.float32)[:, None]
    return np.tile(leads, (count // len(people), 1, 1))


def by_hand(arrays: np.ndarray, model: Model) -> None:
    band = butter(2, (0.5, 40), "bandpass", fs=model.spec.fs, output="sos")
    with torch.no_grad():
        for start in range(0, len(arrays), BATCH):
            resampled = resample_poly(arrays[start : start + BATCH], round(model.spec.fs), FS, axis=-1)
            model.features(torch.from_numpy(sosfiltfilt(band, resampled).astype(np.float32)))


def in_memory() -> Line:
    arrays, model = generated(ARRAYS, FS), zoo.create("lead_net", pretrained=True)
    rivals = (partial(zoo.embed, arrays, model, fs=FS), partial(by_hand, arrays, model))
    with environment.threads(1):
        ours, bare = medians([partial(seconds, rival) for rival in rivals], rounds=3)
    measured = f"{ARRAYS / ours:.0f} a second; by hand {ARRAYS / bare:.0f}"
    return f"`zoo.embed` on {ARRAYS:,} arrays", measured, f"{bare / ours:.0%}", "70%", bare / ours >= 0.7


def from_file(count: int, folder: Path) -> tuple[float, float]:
    """The seconds and the peak megabytes of `zoo embed`."""
    path, block = folder / "exams.hdf5", generated(100, FILE_FS).transpose(0, 2, 1)
    with h5py.File(path, "w") as file:
        tracings = file.create_dataset("tracings", (count, *block.shape[1:]), np.float16)
        for start in range(0, count, len(block)):
            tracings[start : start + len(block)] = block
    return child("-m", "zoo", "embed", path, "--fs", FILE_FS, "--model", "lead_net", "--out", folder / "out.npz")[:2]


def main() -> None:
    # A child's peak counts this process's size at the fork, so the children go first.
    with tempfile.TemporaryDirectory() as folder:
        (few, _), (many, megabytes) = (from_file(count, Path(folder)) for count in (FEW, MANY))
    work = f"`zoo embed` on {MANY:,} ECGs in HDF5"
    report(
        [
            in_memory(),
            (work, f"{many:.0f} s; {FEW:,} take {few:.0f} s", f"{many / few:.1f}×", "12×", many <= 12 * few),
            (f"{work}, memory", "", f"{megabytes:,.0f} MB", f"{MOST_MB:,} MB", megabytes <= MOST_MB),
        ]
    )


if __name__ == "__main__":
    main()
