import numpy as np
import pytest
from sleepecg import get_toy_ecg

from zoo.records.leads import FROM_I_AND_II


@pytest.fixture(scope="session")
def resting():
    """(6, 12, 1200) in mV at 120 Hz. Each lead is a view of one dipole, whose parts are a real ECG at three lags."""
    ecg, rng = get_toy_ecg()[0][::3], np.random.default_rng(0)
    ecgs = []
    for start in range(0, 12_000, 2000):
        dipole = 1.2 * np.stack([ecg[start + lag : start + lag + 1200] for lag in (0, 2, 5)])
        limbs = FROM_I_AND_II @ np.array([[0.1, 0.5, -0.1], [0.7, 0.1, 0.2]])
        ecgs.append(np.vstack([limbs, rng.uniform(-0.7, 0.7, (6, 3))]) @ dipole + rng.normal(0, 0.001, (12, 1200)))
    return np.round(ecgs, 3).astype(np.float32)
