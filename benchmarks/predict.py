"""`zoo predict` from a Holter-length WFDB file to CSV, against NeuroKit2 on 30 minutes."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.timing import child, report
from zoo.records.sources import physionet
from zoo.tasks.protocol import DS1

FS, DAY = 360, 24 * 3600 * 360
NEUROKIT = """
import time, warnings, neurokit2
from zoo.records.sources import PhysioNetRecord
warnings.simplefilter("ignore")
signal = PhysioNetRecord("mitdb", "101").read().signal[: 1800 * 360].astype(float)
start = time.perf_counter()
neurokit2.ecg_process(signal, 360)
print(time.perf_counter() - start)
"""


def predict_days(days: int, folder: Path) -> tuple[float, float]:
    """Seconds and peak MB of the whole command, imports included, on DS1's records end to end."""
    samples = np.concatenate([np.rint(200 * record.read().signal).astype("<i2") for record in physionet("mitdb", DS1)])
    with (folder / "holter.dat").open("wb") as file:
        for start in range(0, days * DAY, len(samples)):
            file.write(samples[: days * DAY - start].data)
    (folder / "holter.hea").write_text(f"holter 1 {FS} {days * DAY}\nholter.dat 16 200 16 0 0 0 0 MLII\n")
    return child("-m", "zoo", "predict", folder / "holter", "--out", folder / "beats.csv")[:2]


if __name__ == "__main__":
    peer = float(child("-c", NEUROKIT)[2])
    with tempfile.TemporaryDirectory() as scratch:
        (time1, memory1), (time10, memory10) = (predict_days(days, Path(scratch)) for days in (1, 10))
    added = 9 * DAY * 4 / 1e6
    report(
        [
            (
                "24 hours at 360 Hz",
                f"{time1:.1f} s; NeuroKit2 {peer:.1f} s for 30 minutes",
                f"{time1 / peer:.0%}",
                "100%",
                time1 < peer,
            ),
            ("Its peak memory", "resident", f"{memory1:,.0f} MB", "1,500 MB", memory1 <= 1500),
            ("Ten days", f"{time10:.0f} s", f"{time10 / time1:.1f}×", "10×", time10 <= 10 * time1),
            (
                "Their peak memory",
                f"{memory10:,.0f} MB",
                f"{memory10 - memory1:+,.0f} MB",
                f"+{added:,.0f} MB, the added signal",
                memory10 - memory1 <= added,
            ),
        ]
    )
