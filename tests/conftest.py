import os
from pathlib import Path

import pytest

import zoo

SHARED = Path(__file__).resolve().parents[2] / "shared"
LEADS = ("I", "II", "V1", "V5")


@pytest.fixture(scope="session", autouse=True)
def isolated(tmp_path_factory):
    """No test downloads from PhysioNet or touches the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ZOO_OFFLINE", "1")
        if "ZOO_CACHE" not in os.environ:
            base = tmp_path_factory.getbasetemp()
            patch.setenv("ZOO_CACHE", str((base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "cache"))
        yield


@pytest.fixture(scope="session")
def need():
    """need("mitdb", ...) skips the test without those databases, and returns the folder that holds them."""
    from zoo.files import data_root

    def check(*databases):
        for database in databases:
            if not (data_root() / database).is_dir():
                pytest.skip(f"needs {database}: run `zoo data fetch {database}` or set ZOO_DATA")
        return data_root()

    return check


@pytest.fixture(scope="session")
def shared():
    """Reference cases that are kept beside the checkout and not distributed with it."""
    if not (SHARED / "ec57").is_dir():
        pytest.skip("needs the reference cases in ../shared")
    return SHARED


@pytest.fixture
def cli(capsys, monkeypatch):
    """cli("list") runs the command in this process, and returns (exit status, stdout, error message)."""
    from zoo.cli import main

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["zoo", *map(str, arguments)])
        with pytest.raises(SystemExit) as exit_info:
            main()
        out, err = capsys.readouterr()
        code = exit_info.value.code
        return (1, out, err + code) if isinstance(code, str) else (code or 0, out, err)

    return run


@pytest.fixture
def tiny():
    """A recipe that trains in a second or two, on generated ECG."""
    return {
        "task": "synthetic",
        "task_args": {"people": 6, "seconds": 60},
        "model": "light_cnn",
        "args": {"width": 0.5},
        "spec": {"fs": 64, "before": 1, "after": 0.5, "filters": []},
        "train": {
            "steps": 60,
            "batch_size": 16,
            "optimizer": {"lr": 1e-2},
            "schedule": {"name": "cosine"},
            "augment": {"gain": 1.2, "shift": 0.01},
        },
        "machine": {"device": "cpu"},
    }


@pytest.fixture(scope="session")
def four_leads():
    """Thirty real seconds, with another gain, lag and noise in each lead."""
    import numpy as np
    from sleepecg import get_toy_ecg

    signal, fs = get_toy_ecg()
    noise = np.random.default_rng(0).normal(0, 0.01, (4, 30 * fs))
    signals = np.array([gain * signal[lag : lag + 30 * fs] for lag, gain in enumerate((0.6, 1, -0.8, 1.3))]) + noise
    return zoo.Recording(signals, fs, leads=LEADS, name="four")


@pytest.fixture
def write_record(tmp_path):
    """write_record(recording, name, rows) writes those leads as WFDB, and returns the header's path."""
    import wfdb

    def write(recording, name, rows=None):
        rows = list(range(len(recording.leads)) if rows is None else rows)
        names, count = [recording.leads[row] for row in rows], len(rows)
        layout = {"fmt": ["16"] * count, "adc_gain": [1000] * count, "baseline": [0] * count}
        samples = recording.signals[rows].T.astype(float)
        wfdb.wrsamp(name, recording.fs, ["mV"] * count, names, samples, write_dir=str(tmp_path), **layout)
        return tmp_path / f"{name}.hea"

    return write


@pytest.fixture(scope="session")
def make_model():
    """make_model(name, provenance, **arguments): random weights that pass for ones trained on strips."""
    import torch

    from zoo.models.model import Provenance

    def make(name="light_cnn", provenance=None, **arguments):
        torch.manual_seed(0)
        model = zoo.create(name, **arguments).eval()
        model.provenance = Provenance(**{"task": "own_data", "unit": "segment"} | (provenance or {}))
        return model

    return make


def pytest_configure(config):
    if "PYTEST_XDIST_WORKER" in os.environ:  # workers that each took every core would fight over them
        os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"


@pytest.fixture(scope="session")
def twelve_leads():
    """(24, 12, 500) generated ECGs at 100 Hz, rounded to 1 µV, and their classes. Class 1 has V1 to V3 upside down."""
    import numpy as np

    from zoo.records.synthetic import synthetic_ecg

    classes, rng = np.arange(24) % 2, np.random.default_rng(0)
    gains = np.tile(np.linspace(0.5, 1.2, 12), (24, 1))
    gains[classes == 1, 6:9] *= -1
    beats = np.array([synthetic_ecg(person, seconds=5, fs=100)[0].signal for person in range(24)])
    signals = gains[:, :, None] * beats[:, None] + rng.normal(0, 0.01, (24, 12, 500))
    return (np.rint(1000 * signals) / 1000).astype(np.float32), classes
