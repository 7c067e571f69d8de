import numpy as np
import pytest

from zoo import get_task


@pytest.fixture
def write_record(tmp_path):
    """Writes the WFDB record `r<number>`: 20 s at 100 Hz, the same on every machine. `change` edits its samples."""

    def write(number, leads=("I", "II", "V1"), change=lambda samples: samples):
        samples = (np.arange(2000)[:, None] * (number + 3) * np.arange(1, len(leads) + 1)) % 1009 - 500
        (tmp_path / f"r{number}.dat").write_bytes(change(samples).astype("<i2").tobytes())
        lines = [f"r{number} {len(leads)} 100 2000", *(f"r{number}.dat 16 1000/mV 16 0 0 0 0 {name}" for name in leads)]
        (tmp_path / f"r{number}.hea").write_text("\n".join(lines) + "\n")

    return write


@pytest.fixture
def task_of(tmp_path, write_record):
    """The task of a manifest with these lines, beside the records r0 to r5."""
    for number in range(6):
        write_record(number)

    def build(*lines, **arguments):
        (tmp_path / "manifest.csv").write_text("\n".join(lines) + "\n")
        return get_task("own_data", path=tmp_path / "manifest.csv", **arguments)

    return build
