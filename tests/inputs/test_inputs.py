"""The input path, on signals whose right answer is known."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from scipy.signal import butter, resample_poly, sosfiltfilt

import zoo
from zoo import InputSpec, Recording
from zoo.inputs import cleaning
from zoo.inputs.augment import Augment
from zoo.inputs.examples import Examples
from zoo.inputs.filters import Butterworth, MedianBaseline, Notch, WaveletDenoise
from zoo.inputs.noise import Noise
from zoo.records.sources import InMemory
from zoo.records.synthetic import synthetic_ecg
from zoo.tasks import Split, get_task

RICH = InputSpec(fs=125, before=0.3, after=0.5, rr=2, neighbours=3, templates=3, demographics=True, normalize="record")


def tone(hz, fs=250, seconds=40):
    return np.sin(2 * np.pi * hz * np.arange(round(seconds * fs)) / fs)


def ramp(beats=(100, 180, 290, 400, 470)):
    """Sample i holds i - 250 once the median is gone."""
    return Recording(np.arange(501), 100, beats=np.array(beats), age=61, sex="M")


def everything(recording, spec, times=None):
    times = recording.beats / recording.fs if times is None else np.array(times)
    return next(Examples.of_recording(recording, times, spec).batches(len(times)))


def test_windows_at_the_edges_are_padded_and_never_reach_the_next_record():
    records = (InMemory(ramp()), InMemory(Recording([5, 7, 9], 100, name="short")))
    split = Split(records, np.array([0, 0, 0, 1]), np.array([0.0, 3.0, 5.0, 0.01]), np.zeros(4, int))
    batch = Examples(split, InputSpec(fs=100, before=0.02, after=0.03)).batch(np.arange(4))
    expected = [[0, 0, -250, -249, -248], [48, 49, 50, 51, 52], [248, 249, 250, 0, 0], [0, -2, 0, 2, 0]]
    assert batch.signal[:, 0].tolist() == expected


def test_rr_intervals_age_and_sex():
    batch = everything(ramp(), InputSpec(fs=100, before=0.5, after=0.5, rr=2, demographics=True), [1.0, 2.8])
    np.testing.assert_allclose(batch.rr, [[0.95, 0.95, 0.8, 1.1], [0.8, 1.1, 1.1, 0.7]], atol=1e-6)
    np.testing.assert_allclose(batch.beats[:, 2], [0.5, 0.6], atol=1e-6)
    assert (batch.age.tolist(), batch.sex.tolist()) == ([61, 61], [2, 2])


def test_kachuees_beat_and_the_three_scaled_beats():
    recording = Recording(np.arange(3001), 100, beats=np.arange(50, 3000, 50))
    beat = everything(recording, InputSpec(fs=100, before=0, after=1, cut="kachuee"), [15.0]).signal[0, 0]
    np.testing.assert_allclose(beat[:60], 0.5 + np.arange(60) / 1000, atol=1e-3)
    assert not beat[61:].any()
    thirds = everything(recording, InputSpec(fs=100, before=0.03, after=0.03, cut="three_beats"), [15.0]).signal[0, 0]
    np.testing.assert_allclose(thirds, [-62.5, -37.5, -12.5, 12.5, 37.5, 62.5], atol=1e-3)


def test_neighbours_are_cut_once_and_do_not_depend_on_the_batch():
    recording, _ = synthetic_ecg(1, 60)
    examples = Examples.of_recording(recording, recording.beats / recording.fs, RICH)
    whole, one = examples.batch(np.arange(len(examples))), examples.batch(np.array([10]))
    assert len(whole.signal) == len(whole) == len(recording.beats)
    assert whole.neighbours[0].tolist() == [-1, -1, -1, 0, 1, 2, 3]
    assert torch.equal(whole.signal[whole.neighbours[10]], one.signal[one.neighbours[0]])


def test_templates_find_the_usual_beat_and_the_odd_one():
    recording, labels = synthetic_ecg(2, 200)
    batch = everything(recording, RICH.model_copy(update={"filters": (Butterworth(low=1),)}))
    likeness = {
        label: np.corrcoef(batch.signal[labels == label, 0].mean(0), batch.templates[0])[0, 1:] for label in "NV"
    }
    assert likeness["N"][0] > 0.98 and likeness["N"][1] > 0.98 and likeness["V"][2] > 0.95


def test_the_template_is_the_late_beat_even_where_early_ones_are_the_majority():
    signal, beats = np.zeros(7000), np.cumsum(np.tile([120, 50, 50], 25) + np.arange(75) % 7)
    signal[beats], signal[beats[::3]] = -1, 1
    spec = InputSpec(fs=100, before=0.1, after=0.1, templates=1)
    assert everything(zoo.Recording(signal, 100, beats=beats), spec).templates[0, 0, spec.anchor] == 1


def test_with_neighbours_intervals_past_the_ends_repeat_backwards():
    recording = zoo.Recording(np.ones(500), 100, beats=np.array([50, 100, 200, 400]))
    batch = everything(recording, InputSpec(fs=100, before=0.1, after=0.1, rr=4, neighbours=1))
    np.testing.assert_allclose(batch.rr[0], [2, 2, 1, 0.5, 0.5, 1, 2, 2], atol=1e-6)
    assert batch.beats[:, 4].tolist() == pytest.approx([0.1] * 4)


def test_labels_change_no_input():
    task = get_task("synthetic", people=3, seconds=40)
    split = task.split("train")
    shuffled = replace(split, label=np.random.default_rng(0).permutation(split.label))
    first, second = (next(Examples.of_task(task, one, RICH).batches(1000)).tensors() for one in (split, shuffled))
    torch.testing.assert_close(first, second, rtol=0, atol=0)


@pytest.mark.parametrize(
    ("step", "removed"),
    [
        (Butterworth(low=1), 0.1),
        (Butterworth(high=30, order=4), 90),
        (Notch(hz=50), 50),
        (WaveletDenoise(), 0.1),
        (WaveletDenoise(), 100),
        (MedianBaseline(seconds=(0.6,)), 0.05),
    ],
)
def test_filters_keep_the_band_and_shift_nothing(step, removed):
    cleaned = step(tone(10) + 0.5 * tone(removed), 250)
    assert (cleaned - tone(10))[1000:-1000].std() < 0.04


def test_cleaning_equals_scipy_and_does_not_show_its_blocks(monkeypatch):
    signal = synthetic_ecg(0, 400, fs=360)[0].signal
    filters = (Butterworth(low=0.5), WaveletDenoise())
    expected = sosfiltfilt(butter(2, 0.5, "highpass", fs=128, output="sos"), resample_poly(signal, 16, 45))
    np.testing.assert_allclose(
        cleaning.clean(signal, 360, 128, filters[:1])[1000:-1000], expected[1000:-1000], atol=2e-3
    )
    whole = cleaning.clean(signal, 360, 128, filters)
    monkeypatch.setattr(cleaning, "BLOCK", 1 << 14)
    np.testing.assert_allclose(cleaning.clean(signal, 360, 128, filters), whole, atol=1e-4)


def test_an_odd_rate_does_not_drift_and_a_common_rate_hides_the_original():
    np.testing.assert_allclose(
        cleaning.clean(tone(5, 511.562, 600), 511.562, 100)[50:-50], tone(5, 100, 600)[50:-50], atol=0.02
    )
    assert cleaning.clean(tone(150, 360), 360, 360, via_fs=250)[100:-100].std() < 0.01


def test_a_gap_becomes_zeros_and_spreads_no_further():
    signal = tone(10)
    holed = signal.copy()
    holed[:3] = holed[5000:5500] = np.nan
    whole, cleaned = (cleaning.clean(x, 250, 125, (Butterworth(low=2),)) for x in (signal, holed))
    assert not cleaned[2500:2750].any()
    np.testing.assert_allclose(cleaned[100:2400], whole[100:2400], atol=0.01)
    np.testing.assert_allclose(cleaned[2850:], whole[2850:], atol=0.01)


def test_gain_polarity_shift_and_rate():
    spec = InputSpec(fs=100, before=0.1, after=0.1, rr=1)
    examples, index = Examples.of_recording(ramp(), np.array([2.9]), spec), np.zeros(500, int)

    def augmented(**settings):
        return examples.batch(index, Augment(**settings), np.random.default_rng(0))

    gains = augmented(gain=2, polarity=0.5).signal[:, 0, 10] / 40
    assert 0.5 <= gains.abs().min() < 0.55 and 1.9 < gains.abs().max() <= 2 and 0.4 < (gains < 0).float().mean() < 0.6
    shifted = augmented(shift=0.05)
    assert set(shifted.signal[:, 0, 10].tolist()) == set(range(35, 46))
    np.testing.assert_allclose(shifted.signal[:, 0, 10] + 100 * (shifted.beats[:, 1] - 0.1), 40, atol=0.51)
    faster = augmented(rate=1.5)
    np.testing.assert_allclose(faster.signal[:, 0].diff().mean(1) * faster.rr[:, 0], 1.1, atol=1e-4)


def test_recorded_noise_has_the_asked_ratio_and_separate_stretches(need):
    need("nstdb")
    spec = InputSpec(fs=125, before=2, after=2)
    recording = synthetic_ecg(0, 30)[0]
    examples, index = Examples.of_recording(recording, np.array([10.0, 20.0]), spec), np.arange(2)
    clean = examples.batch(index).signal
    noise = examples.batch(index, Augment(noise=1, snr_db=(6, 6)), np.random.default_rng(0)).signal - clean
    np.testing.assert_allclose(10 * torch.log10(clean.var(2) / noise.var(2)), 6, atol=1e-3)
    assert 0 < Noise(spec, "train").stop <= Noise(spec, "test").first
