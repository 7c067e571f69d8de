import numpy as np
import pytest

from zoo.inputs.cleaning import clean, clean_leads
from zoo.inputs.filters import Butterworth, MedianBaseline, Notch, Rectify, WaveletDenoise

FILTERS = (Butterworth(low=0.5, high=40), Notch(hz=30), MedianBaseline(), WaveletDenoise(), Rectify())


@pytest.mark.parametrize(("fs", "via_fs"), [(100, None), (500, None), (257.3, None), (360, 128)])
@pytest.mark.parametrize("samples", [1, 2, 1501])
def test_leads_cleaned_together_equal_those_cleaned_alone(fs, via_fs, samples):
    signals = np.random.default_rng(0).normal(1, 1, (4, samples)).astype(np.float32)
    signals[1], signals[2, 100:200] = np.nan, np.nan
    alone = [clean(lead, fs, 100, FILTERS, via_fs) for lead in signals]
    np.testing.assert_allclose(clean_leads(signals, fs, 100, FILTERS, via_fs), alone, atol=1e-6)
