"""Hum is subtracted wherever sampling folds it, and a clean signal is left alone."""

import numpy as np
import pytest
from scipy.signal import resample_poly
from sleepecg import get_toy_ecg

from zoo.analysis.quality.hum import remove_hum
from zoo.inputs.filters import Butterworth


def ecg_at(fs, seconds=40):
    signal, own_fs = get_toy_ecg()
    without_own_hum = Butterworth(high=35, order=6)(signal[: seconds * own_fs], own_fs)
    return resample_poly(without_own_hum, fs, own_fs, padtype="edge").astype(np.float32)


def hum(hz, fs, length, drift=0):
    seconds = np.arange(length) / fs
    phase = 2 * np.pi * (hz * seconds + drift * seconds**2 / 2)
    return (0.5 * np.sin(phase) + 0.15 * np.sin(2 * phase + 1) + 0.15 * np.sin(3 * phase + 2)).astype(np.float32)


@pytest.mark.parametrize("fs", [128, 250, 360, 1000])
@pytest.mark.parametrize(("hz", "seconds"), [(49, 40), (50.37, 6), (59.2, 40), (61, 10)])
def test_hum_and_its_harmonics_go(fs, hz, seconds):
    clean = ecg_at(fs, seconds)
    left = remove_hum(clean + hum(hz, fs, len(clean)), fs) - clean
    assert left.std() < (0.02 if fs == 128 else 0.01)  # at 128 Hz, harmonics fold into the ECG's band


def test_drifting_hum_goes_and_gaps_stay():
    clean = ecg_at(250)
    clean[3000:3300] = np.nan
    left = remove_hum(clean + hum(49.95, 250, len(clean), drift=0.002), 250) - clean
    assert np.array_equal(np.isnan(left), np.isnan(clean)) and np.nanstd(left) < 0.012


@pytest.mark.parametrize("fs", [50, 100, 250])
def test_a_clean_signal_is_untouched(fs):
    clean = ecg_at(fs) + np.random.default_rng(0).normal(0, 0.02, 40 * fs)
    assert remove_hum(clean, fs) is clean
