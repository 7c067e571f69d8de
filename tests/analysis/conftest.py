import numpy as np
import pytest
import torch
import wfdb
from sleepecg import get_toy_ecg

import zoo
from zoo.models.model import Provenance

LEADS = ("I", "II", "V1", "V5")


@pytest.fixture(scope="session")
def four_leads():
    """Thirty real seconds, with another gain, lag and noise in each lead."""
    signal, fs = get_toy_ecg()
    noise = np.random.default_rng(0).normal(0, 0.01, (4, 30 * fs))
    signals = np.array([gain * signal[lag : lag + 30 * fs] for lag, gain in enumerate((0.6, 1, -0.8, 1.3))]) + noise
    return zoo.Recording(signals, fs, leads=LEADS, name="four")


@pytest.fixture
def write_record(tmp_path):
    """write_record(recording, name, rows) writes those leads as WFDB, and returns the header's path."""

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

    def make(name="light_cnn", provenance=None, **arguments):
        torch.manual_seed(0)
        model = zoo.create(name, **arguments).eval()
        model.provenance = Provenance(**{"task": "own_data", "unit": "segment"} | (provenance or {}))
        return model

    return make
