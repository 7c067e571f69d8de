"""`zoo.read` on one hour and on ten hours of CSV, with exact timestamps and with those of a lossy radio link."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.timing import child, report
from zoo.records.synthetic import synthetic_ecg

FS, PACKET, HOUR = 250, 10, 3600
READ = """
import sys, time, zoo
zoo.read(sys.argv[1])  # so that no import is timed
start = time.process_time()
recording = zoo.read(sys.argv[2])
print(time.process_time() - start, recording.fs)
"""


def write_csv(path: Path, seconds: int, is_lossy: bool) -> Path:
    """On a lossy link, a packet's rows share a stamp that is up to 10 ms late, and one packet in 200 is lost."""
    minute = [f",{value:.3f}\n" for value in synthetic_ecg(0, 60, FS)[0].signal]
    random = np.random.default_rng(0)
    with path.open("w") as file:
        file.write("time_ms,ECG (mV)\n")
        for start in range(0, seconds * FS, len(minute)):
            stamps, rows = (start + np.arange(len(minute))) * 1000 // FS, np.arange(len(minute))
            if is_lossy:
                packets = len(minute) // PACKET
                stamps = np.repeat(stamps[::PACKET] + random.integers(10, size=packets), PACKET)
                rows = rows[np.repeat(random.random(packets) > 0.005, PACKET)]
            file.writelines(
                f"{stamp}{minute[row]}" for stamp, row in zip(stamps[rows].tolist(), rows.tolist(), strict=True)
            )
    return path


def read(folder: Path, hours: int, is_lossy: bool) -> tuple[float, float]:
    """CPU seconds, and the process's peak MB."""
    short, long = write_csv(folder / "short.csv", 60, is_lossy), write_csv(folder / "long.csv", hours * HOUR, is_lossy)
    _, memory, printed = child("-c", READ, short, long)
    seconds, fs = map(float, printed.split())
    if fs != FS:
        raise RuntimeError(f"Read {fs} Hz in place of {FS}")
    return seconds, memory


if __name__ == "__main__":
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for stamps, is_lossy in (("exact stamps", False), ("packets, jitter and loss", True)):
            (one, _), (ten, memory) = (read(Path(scratch), hours, is_lossy) for hours in (1, 10))
            measured = f"{ten:.1f} s of CPU and {memory:,.0f} MB; one hour {one:.2f} s"
            rows.append(
                (f"Ten hours of CSV at {FS} Hz, {stamps}", measured, f"{ten / one:.1f}×", "12×", ten <= 12 * one)
            )
    report(rows)
