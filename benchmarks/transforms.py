"""Each transform against the usual library, on the same float32 batch and with the same output."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pywt
import torch
from pyts.image import RecurrencePlot
from scipy.signal import stft
from skimage.feature import graycomatrix

from benchmarks.timing import medians, report, seconds
from zoo import transforms
from zoo.records.synthetic import synthetic_ecg

Peer = Callable[[np.ndarray], np.ndarray]


def pywt_cwt(method: str, batch: np.ndarray) -> np.ndarray:
    return np.abs(pywt.cwt(batch, np.arange(1, 65), "morl", method=method)[0]).transpose(1, 0, 2)


def scipy_stft(batch: np.ndarray) -> np.ndarray:
    return np.abs(stft(batch, nperseg=250, noverlap=240, boundary=None, padded=False)[2])


def skimage_glcm(batch: np.ndarray) -> np.ndarray:
    grey = np.round(127 * (batch - batch.min(1, keepdims=True)) / np.ptp(batch, axis=1, keepdims=True)).astype(np.uint8)
    counts = np.empty((len(batch), 128, 128, 36), dtype=np.float32)
    for row, out in zip(grey, counts, strict=True):
        out[:] = graycomatrix(row[None], np.arange(1, 37), [0], levels=128)[..., 0]
    return counts.transpose(0, 3, 1, 2)


def compare(
    work: str, shape: tuple[int, int], ours: torch.nn.Module, name: str, peers: Sequence[Peer], target: float
) -> tuple[str, str, str, str, bool]:
    batch = synthetic_ecg(0, 700, 125)[0].signal[: shape[0] * shape[1]].reshape(shape)
    rivals = [partial(ours, torch.from_numpy(batch)), *(partial(peer, batch) for peer in peers)]
    expected = rivals[0]().squeeze(1).numpy()
    for rival in rivals[1:]:
        assert (np.abs(rival() - expected) > 1e-3).mean() < 1e-4, f"{name} computes something else"
    own, *others = medians([partial(seconds, rival) for rival in rivals], 9)
    ratio = min(others) / own
    return (
        work,
        f"{1000 * own:.1f} ms; {name} {1000 * min(others):.1f} ms",
        f"{ratio:.1f}×",
        f"{target}×",
        ratio >= target,
    )


if __name__ == "__main__":
    pyts = RecurrencePlot(threshold="distance", percentage=10).transform
    both_methods = [partial(pywt_cwt, "fft"), partial(pywt_cwt, "conv")]
    report(
        [
            compare("Recurrence plot, 256 × 227", (256, 227), transforms.RecurrencePlot(), "pyts", [pyts], 5),
            compare("Morlet CWT, 64 × 1,250, 64 scales", (64, 1250), transforms.MorletCWT(), "pywt", both_methods, 5),
            compare("STFT, 64 × 1,250, window 250, hop 10", (64, 1250), transforms.STFT(), "scipy", [scipy_stft], 2),
            compare("GLCM, 64 × 300, 36 offsets", (64, 300), transforms.GLCM(), "scikit-image", [skimage_glcm], 1.5),
        ]
    )
