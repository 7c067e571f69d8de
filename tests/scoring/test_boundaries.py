import numpy as np
import pytest

from zoo.scoring.delineating import waves_of
from zoo.scoring.metrics import boundaries
from zoo.tasks.corpus import UNKNOWN
from zoo.tasks.waves import NONE, QRS, WAVE, P, T, as_steps

MARKED = np.array([(QRS, 1.0, 1.1), (T, 1.2, 1.4), (P, 1.8, 1.9), (QRS, 2.0, 2.1), (QRS, 3.0, 3.1)], WAVE)


def test_boundaries_match_within_150_ms_and_only_the_marked_stretch_is_scored():
    outside = [(QRS, 0.1, 0.2), (P, 0.8, 0.9), (T, 3.2, 3.4)]
    inside = [(QRS, 0.96, 1.1), (T, 1.2, 1.56), (QRS, 2.01, 2.1), (QRS, 2.5, 2.6), (QRS, 3.0, 3.1)]
    figures = boundaries.summary(boundaries.boundary_sums(MARKED, np.array(outside + inside, WAVE)))
    assert (figures["wave_se_QRS"], figures["wave_ppv_QRS"]) == (100, 75)
    assert (figures["wave_se_T"], figures["wave_ppv_T"], figures["wave_f1_P"]) == (50, 50, 0)
    assert figures["error_QRS_onset"] == pytest.approx(-10)
    assert figures["sd_QRS_onset"] == pytest.approx(np.std([-40, 10, 0]))
    assert "mean_sd" not in figures  # or finding nothing would score best


def test_a_wave_without_its_onset_leaves_the_stretch_before_it_unknown():
    marked = MARKED.copy()
    marked["onset"][3] = np.nan
    steps = as_steps(marked)
    at = steps.labels[np.searchsorted(steps.starts, [1.05, 1.15, 1.85, 1.95, 2.05, 2.5, 3.5]) - 1]
    assert at.tolist() == [QRS, NONE, P, UNKNOWN, UNKNOWN, NONE, UNKNOWN]
    assert boundaries.summary(boundaries.boundary_sums(marked, MARKED))["wave_f1_QRS"] == 100


def test_a_wave_spans_the_leads_but_for_a_stray_one():
    seconds = np.arange(500) / 250 + 0.002
    spans = [(0.95, 1.14), (0.98, 1.1), (0.98, 1.1), *[(1.0, 1.08)] * 4, (1.0, 1.1)]
    probabilities = np.zeros((len(spans), 4, len(seconds)), np.float32)
    probabilities[:, QRS] = [(seconds > onset) & (seconds < end) for onset, end in spans]
    probabilities[:, T, -30:] = 1  # cut by the edge
    probabilities[:, NONE] = 1 - probabilities.sum(1)
    assert waves_of(seconds, probabilities).tolist() == [pytest.approx((QRS, 0.98, 1.1))]
