"""`zoo predict` from a Holter-length WFDB file to CSV, against NeuroKit2 on 30 minutes."""

import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import wfdb
from scipy.signal import resample_poly

import zoo
from benchmarks.timing import child, report
from zoo.records.sources import physionet
from zoo.tasks.protocol import DS1

FS, DAY = 360, 24 * 3600 * 360
MOSTLY_AF = ("203",)
RESTING_FILES = 200
NEUROKIT = """
import time, warnings, neurokit2
from zoo.records.sources import PhysioNetRecord
warnings.simplefilter("ignore")
signal = PhysioNetRecord("mitdb", "101").read().signal[: 1800 * 360].astype(float)
start = time.perf_counter()
neurokit2.ecg_process(signal, 360)
print(time.perf_counter() - start)
"""


def write_holter(folder: Path, days: int, leads: int, names: Sequence[str]) -> Path:
    """These records end to end, over and over."""
    signals = np.concatenate([record.read_leads().signals[:leads] for record in physionet("mitdb", names)], axis=1)
    samples = np.ascontiguousarray(np.rint(200 * signals.T).astype("<i2"))  # (samples, leads)
    with (folder / "holter.dat").open("wb") as file:
        for start in range(0, days * DAY, len(samples)):
            file.write(samples[: days * DAY - start].data)
    lines = [f"holter.dat 16 200 16 0 0 0 0 {lead}\n" for lead in ("MLII", "V1")[:leads]]
    (folder / "holter.hea").write_text(f"holter {leads} {FS} {days * DAY}\n" + "".join(lines))
    return folder / "holter"


def predict_days(days: int, leads: int = 1, names: Sequence[str] = DS1) -> tuple[float, float]:
    """Seconds and peak MB of the whole command, imports included."""
    with tempfile.TemporaryDirectory() as scratch:
        record = write_holter(Path(scratch), days, leads, names)
        return child("-m", "zoo", "predict", record, "--out", Path(scratch) / "beats.csv")[:2]


def resting_rate() -> float:
    """Files a second on one thread, for 10 s WFDB records of twelve leads at 500 Hz, less the command's start."""
    with tempfile.TemporaryDirectory() as scratch:
        files, people = [], zoo.get_task("ptbxl_transfer").records["train"][:RESTING_FILES]
        for record in people:
            recording = record.read_leads()
            signals, leads = resample_poly(recording.signals.astype(float), 5, 1, axis=1), list(recording.leads)
            wfdb.wrsamp(record.name, 500, ["mV"] * 12, leads, signals.T, fmt=["16"] * 12, write_dir=scratch)
            files.append(Path(scratch) / f"{record.name}.hea")
        command = partial(child, "-m", "zoo", "predict", "--out", Path(scratch) / "out.json", OMP_NUM_THREADS="1")
        return (len(files) - 1) / (command(*files)[0] - command(files[0])[0])


if __name__ == "__main__":
    peer_day = 48 * float(child("-c", NEUROKIT)[2])
    day, rows = predict_days(1), []
    for work, (seconds, memory), target in (
        ("24 hours at 360 Hz, one lead", day, 50),
        ("Two leads", predict_days(1, leads=2), 45),
        ("One lead, mostly AF", predict_days(1, names=MOSTLY_AF), 45),
    ):
        speed = peer_day / seconds
        rows.append(
            (work, f"{seconds:.1f} s; NeuroKit2 {peer_day:.0f} s", f"{speed:.0f}×", f"{target}×", speed >= target)
        )
        rows.append(("Its peak memory", "resident", f"{memory:,.0f} MB", "1,500 MB", memory <= 1500))
    rate = resting_rate()
    rows.append(("Resting 12-lead files", "one thread", f"{rate:.1f} a second", "21", rate >= 21))
    (time1, memory1), (time10, memory10), added = day, predict_days(10), 9 * DAY * 4 / 1e6
    rows.append(("Ten days", f"{time10:.0f} s", f"{time10 / time1:.1f}×", "10×", time10 <= 10 * time1))
    grown, allowed = f"{memory10 - memory1:+,.0f} MB", f"+{added:,.0f} MB, the added signal"
    report([*rows, ("Their peak memory", f"{memory10:,.0f} MB", grown, allowed, memory10 - memory1 <= added)])
