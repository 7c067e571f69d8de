"""Each transform against an independent implementation, or its formula as plain loops."""

import numpy as np
import pytest
import pywt
import torch
from scipy import signal as scipy_signal
from torchaudio.transforms import MelSpectrogram, Spectrogram

from zoo import ZooError, transforms
from zoo.records.synthetic import synthetic_ecg
from zoo.transforms.base import resample
from zoo.transforms.template_match import WAVES, TemplateMatch, align
from zoo.transforms.wavelet_frames import packet_filter

ECG = synthetic_ecg(0, seconds=30, fs=125)[0].signal[:3750].reshape(3, 1250).astype(float)


@pytest.fixture(params=["in place", "with gradients", "for export"])
def apply(request, monkeypatch):
    """Every transform has up to three code paths, and all must agree with the reference."""
    if request.param == "for export":
        monkeypatch.setattr(torch.compiler, "is_exporting", lambda: True)
        monkeypatch.setattr(torch.compiler, "is_compiling", lambda: True)

    def run(transform, signals, *more):
        x = torch.tensor(signals, dtype=torch.float32, requires_grad=request.param == "with gradients")
        return transform(x[:, None], *more).detach().numpy()

    return run


@pytest.mark.parametrize(("dimension", "delay"), [(1, 1), (3, 4)])
def test_recurrence_plots_equal_pyts(apply, dimension, delay, monkeypatch):
    monkeypatch.setattr("numba.core.config.DISABLE_JIT", True)  # importing pyts would compile for half a minute
    from pyts.image import RecurrencePlot

    x = ECG[:, :200]
    distances = apply(transforms.RecurrencePlot(None, None, dimension, delay, normalize=False), x)[:, 0]
    np.testing.assert_allclose(distances, RecurrencePlot(dimension, delay).transform(x), atol=1e-5)
    expected = RecurrencePlot(dimension, delay, "distance", 10).transform(x)
    assert (apply(transforms.RecurrencePlot(None, 0.1, dimension, delay), x)[:, 0] != expected).mean() < 1e-4
    assert 0.1 < expected.mean() < 0.9


def test_resampling_equals_torchs_antialiased_interpolation():
    x = torch.tensor(ECG, dtype=torch.float32)
    for size in (131, 2000):
        expected = torch.nn.functional.interpolate(x[:, None, None], (1, size), mode="bilinear", antialias=True)
        torch.testing.assert_close(resample(x, size), expected[:, 0, 0], atol=2e-4, rtol=0)


def test_stft_equals_scipy(apply):
    expected = np.abs(scipy_signal.stft(ECG, nperseg=250, noverlap=240, boundary=None, padded=False)[2])
    np.testing.assert_allclose(apply(transforms.STFT(250, 10), ECG)[:, 0], expected, atol=1e-6)
    picked = apply(transforms.STFT(250, 10, bins=40, size=(40, 4)), ECG)[:, 0]
    np.testing.assert_allclose(picked, expected[:, :40, [12, 37, 63, 88]], atol=1e-6)


@pytest.mark.parametrize("fft_size", [250, 512])
def test_stft_equals_torchaudio(apply, fft_size):
    # torchaudio centres a short window in its frame, so the signal is padded by as much.
    padded = torch.nn.functional.pad(torch.tensor(ECG), [(fft_size - 250) // 2] * 2)
    expected = Spectrogram(fft_size, 250, 10, power=1, center=False)(padded) / 125  # the window's sum
    np.testing.assert_allclose(apply(transforms.STFT(250, 10, fft_size=fft_size), ECG)[:, 0], expected, atol=1e-6)


def test_mel_equals_torchaudio_at_a_rate_that_moves_its_bend(apply):
    stretch = 700 // 5
    reference = MelSpectrogram(
        125 * stretch, 256, 256, 10, 0.5 * stretch, 40 * stretch, n_mels=24, power=1, center=False
    )
    expected = reference(torch.tensor(ECG).float()) / reference.mel_scale.fb.sum(0)[:, None] / 128
    mel = apply(transforms.MelSpectrogram(125, 256, 10, bands=24, log=False), ECG)[:, 0]
    np.testing.assert_allclose(mel, expected, atol=1e-6)


@pytest.mark.parametrize("fs", [64, 100, 360, 1000])
def test_mel_puts_a_tone_in_the_band_that_its_scale_gives(apply, fs):
    bands = np.array([4, 15, 29])
    centres = 5.5 * ((5 + min(40, fs / 2)) / 5.5) ** ((bands + 1) / 33) - 5
    tones = np.sin(2 * np.pi * centres[:, None] * np.arange(4 * fs) / fs)
    assert apply(transforms.MelSpectrogram(fs, 2 * fs, fs), tones)[:, 0, :, 1].argmax(1).tolist() == bands.tolist()
    assert (apply(transforms.MelSpectrogram(fs, 8, size=(16, 5)), tones) > 0).sum() == 3 * 16 * 5  # no band is empty


def test_masking_hides_one_run_on_each_axis_in_training_only():
    torch.manual_seed(0)
    mask, images = transforms.TimeFrequencyMask(time=0.1, frequency=0.25), torch.ones(300, 1, 16, 50)
    hidden = mask(images)[:, 0] == 0
    columns, rows = hidden.all(1), hidden.all(2)
    assert torch.equal(hidden, columns[:, None] | rows[:, :, None])
    for run, widest in ((columns, 5), (rows, 4)):
        assert run.sum(1).unique().tolist() == list(range(widest + 1))
        assert (run.int().diff() == 1).sum(1).max() == 1
    assert images.all() and mask.eval()(images) is images


@pytest.mark.parametrize("length", [1250, 100])
def test_cwt_equals_pywt(apply, length):
    expected = np.abs(pywt.cwt(ECG[:, :length], np.arange(1, 65), "morl")[0]).transpose(1, 0, 2)
    np.testing.assert_allclose(apply(transforms.MorletCWT(64), ECG[:, :length])[:, 0], expected, atol=1e-4)


@pytest.mark.parametrize("length", [60, 61])
def test_pwvd_equals_its_formula(apply, length):
    x, reach, bins = ECG[0, 100 : 100 + length], 7, 16
    z, window = scipy_signal.hilbert(x), np.hanning(2 * reach + 3)[1:-1]
    expected = np.zeros((bins, length), complex)
    for t in range(length):
        for k in range(bins):
            for lag in range(-reach, reach + 1):
                if abs(lag) <= min(t, length - 1 - t):
                    turn = np.exp(-2j * np.pi * k * lag / bins)
                    expected[k, t] += window[lag + reach] * z[t + lag] * z[t - lag].conj() * turn
    np.testing.assert_allclose(
        apply(transforms.PseudoWignerVille(15, bins), x[None])[0, 0], np.abs(expected), atol=1e-4
    )


def test_dual_beat_coupling_is_the_outer_product_of_the_pairs(apply):
    assert (
        apply(transforms.DualBeatCoupling(4), [[1, 2, 3, 4, 5, 6]])[0, 0].tolist()
        == np.outer([1, 2, 3, 4], [3, 4, 5, 6]).tolist()
    )


def test_glcm_equals_scikit_image(apply):
    from skimage.feature import graycomatrix

    x = ECG[:, :300].astype(np.float32)
    for row, counts in zip(x, apply(transforms.GLCM(128, 36), x), strict=True):
        grey = np.round(127 * (row - row.min()) / np.ptp(row)).astype(np.uint8)
        expected = graycomatrix(grey[None], np.arange(1, 37), [0], levels=128)[..., 0]
        np.testing.assert_array_equal(counts, expected.transpose(2, 0, 1))


@pytest.mark.parametrize("level", [1, 3, 4])
def test_wavelet_packets_sum_back_to_the_signal(apply, level):
    bands = apply(transforms.DerivedWaveletFrames([f"wp{level}.{j + 1}" for j in range(2**level)]), ECG)
    np.testing.assert_allclose(bands.sum(1), ECG, atol=1e-4)


def test_the_first_tree_has_pywts_packets_in_frequency_order():
    tree = pywt.WaveletPacket(np.zeros(256), "sym8", "periodization", maxlevel=3)
    for packet, node in enumerate(tree.get_level(3, "freq")):
        single = pywt.WaveletPacket(None, "sym8", "periodization", maxlevel=3)
        single[node.path] = np.eye(32)[0]
        expected = np.abs(np.fft.rfft(single.reconstruct()))
        np.testing.assert_allclose(np.abs(np.fft.rfft(packet_filter(3, packet, 0))), expected, atol=1e-8)


def test_an_implicit_packet_holds_the_tone_that_a_boundary_splits():
    tone = torch.sin(2 * torch.pi * torch.arange(2048) / 8)[None]  # where wp2.1 meets wp2.2
    bands = transforms.DerivedWaveletFrames(["iwp3.1", "wp2.1", "wp2.2", "wp2.4"])(tone)[0, :, 512:-512]
    np.testing.assert_allclose(bands.std(1) / tone.std(), [1, 0.5, 0.5, 0], atol=0.03)


@pytest.mark.parametrize("packet", range(1, 7))
def test_the_two_trees_form_a_hilbert_pair(packet):
    power = np.abs(np.fft.fft(packet_filter(4, packet, 0) + 1j * packet_filter(4, packet, 1))) ** 2
    assert min(half.sum() for half in np.split(power, 2)) < 0.02 * power.sum()


def test_rr_fwave_finds_the_intervals_and_the_atrial_rate(apply):
    fs, beats = 250, np.array([-0.6, 0.5, 1.3, 2.3, 2.9, 4.1, 4.8, 5.7, 6.8, 7.4, 8.3, 9.5, 10.4])
    time = np.arange(2500) / fs
    signal = 0.05 * np.sin(2 * np.pi * 7 * time) + np.exp(-(((time - beats[1:-1, None]) / 0.02) ** 2)).sum(0)
    rr, spectrum = apply(
        transforms.RRFWave(fs, 2500, 10), signal[None], torch.tensor(beats[None], dtype=torch.float32)
    )[0]
    np.testing.assert_allclose(rr, [0.8, 1.0, 0.6, 1.2, 0.7, 0.9, 1.1, 0.9, 1.2, 1.2], atol=1e-5)
    assert spectrum[4] == pytest.approx(10 * 0.05, rel=0.2)  # 7 Hz
    assert np.delete(spectrum, 4).max() < 0.15
    nothing = apply(transforms.RRFWave(fs, 2500, 10), 0 * signal[None], torch.tensor([[-2.0, -1.0, 11.0]]))
    np.testing.assert_allclose(nothing, 0, atol=1e-5)


def test_the_generator_has_the_papers_layers():
    generator = transforms.ImageGenerator(300)
    assert [layer.out_features for layer in generator.dense if isinstance(layer, torch.nn.Linear)] == [1024, 1568]
    assert generator.draw[-1].in_channels == 64
    assert generator(torch.randn(2, 1, 300)).shape == (2, 3, 28, 28)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: transforms.RecurrencePlot(threshold=10), "share"),
        (lambda: transforms.STFT(hop=0), "hop"),
        (lambda: transforms.STFT()(torch.zeros(1, 100)), "does not fit"),
        (lambda: transforms.GLCM()(torch.zeros(1, 2, 100)), r"\(B, 1, T\)"),
        (lambda: transforms.DerivedWaveletFrames(["iwp3.4"]), "no band"),
        (lambda: transforms.MorletCWT([0]), "scales"),
        (lambda: transforms.MelSpectrogram(100, high=60), "half the rate"),
        (lambda: transforms.MelSpectrogram(1000, bands=500), "fewer bands"),
        (lambda: transforms.STFT(64, fft_size=32), "cannot hold"),
        (lambda: transforms.TimeFrequencyMask(time=20), "from 0 to 1"),
    ],
)
def test_bad_arguments_are_named(make, message):
    with pytest.raises(ZooError, match=message):
        make()


def wave(lag=0.0, width=3.0):
    samples = torch.arange(115) - 51 - lag
    return (torch.exp(-((samples / width) ** 2)) + 0.2 * torch.exp(-(((samples + 20) / 5) ** 2)))[None]


@pytest.mark.parametrize("lag", [-2.3, 0, 0.5, 1.75])
def test_alignment_undoes_a_known_lag(lag):
    torch.testing.assert_close(align(wave(lag), wave(), 128, 51), wave(), atol=0.015, rtol=0)


def test_template_match_gives_each_waves_correlation_and_ignores_polarity():
    match, beat, usual = TemplateMatch(128, 115, 51, aligned=False), wave(width=6), wave(1)
    figures = match(beat, usual)
    for number, (start, end) in enumerate(WAVES.values()):
        one, other = (x[0, 51 + round(128 * start) : 51 + round(128 * end)].numpy() for x in (beat, usual))
        if other.var() > 1e-3:
            assert figures[0, 28 + number] == pytest.approx(np.corrcoef(one, other)[0, 1], abs=0.01)
            assert figures[0, 4 + number].exp() == pytest.approx((one - other).var(), abs=3e-5)
    torch.testing.assert_close(match(-beat, -usual), figures)
