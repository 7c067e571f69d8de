"""Cleaning steps. Each runs once over a whole record, at the model's rate, and shifts nothing in time.

A signal is (samples,), or (leads, samples).
"""

from functools import lru_cache
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, PositiveFloat

from zoo.errors import ZooError
from zoo.settings import Settings


@lru_cache(maxsize=64)
def _butterworth_sections(order: int, edges: Any, kind: str, fs: float) -> np.ndarray:
    """Designing a filter takes longer than running it over a short strip."""
    from scipy.signal import butter

    return butter(order, edges, kind, fs=fs, output="sos")


class Butterworth(Settings):
    """Zero-phase band-pass; leave out an edge for a high- or low-pass. A `high` beyond the rate's reach is dropped."""

    kind: Literal["butterworth"] = "butterworth"
    low: PositiveFloat | None = None
    high: PositiveFloat | None = None
    order: int = Field(2, ge=1, le=10)

    def __call__(self, signal: np.ndarray, fs: float) -> np.ndarray:
        from scipy.signal import sosfiltfilt

        high = self.high if self.high and self.high < fs / 2 else None
        if self.low and self.low >= (high or fs / 2):
            raise ZooError(f"A Butterworth filter from {self.low} Hz passes nothing at {fs:g} Hz. Lower `low`.")
        if not (self.low or high):
            return signal
        kind = "bandpass" if self.low and high else "highpass" if self.low else "lowpass"
        edges = (self.low, high) if kind == "bandpass" else self.low or high
        sections = _butterworth_sections(self.order, edges, kind, fs)
        return sosfiltfilt(sections, signal, padtype="even", padlen=min(signal.shape[-1] - 1, round(3 * fs)))

    def __str__(self) -> str:
        band = f"{self.low:g}–{self.high:g}" if self.low and self.high else f"{self.low or self.high or 0:g}"
        return f"{band} Hz Butterworth {'band' if self.low and self.high else 'high' if self.low else 'low'}-pass"


class Notch(Settings):
    kind: Literal["notch"] = "notch"
    hz: PositiveFloat = 50
    quality: PositiveFloat = 30

    def __call__(self, signal: np.ndarray, fs: float) -> np.ndarray:
        from scipy.signal import filtfilt, iirnotch

        if self.hz >= fs / 2:
            return signal
        return filtfilt(*iirnotch(self.hz, self.quality, fs=fs), signal, padlen=min(signal.shape[-1] - 1, round(fs)))

    def __str__(self) -> str:
        return f"{self.hz:g} Hz notch"


class MedianBaseline(Settings):
    """Subtract the baseline that median filters of these lengths, one after another, leave."""

    kind: Literal["median"] = "median"
    seconds: tuple[Annotated[float, Field(gt=0, le=30)], ...] = (0.2, 0.6)

    def __call__(self, signal: np.ndarray, fs: float) -> np.ndarray:
        from scipy.ndimage import median_filter

        if signal.ndim > 1:  # scipy's quick median filter is for one dimension
            return np.array([self(lead, fs) for lead in signal])
        baseline = signal
        for seconds in self.seconds:
            baseline = median_filter(baseline, min(round(seconds * fs), len(signal) - 1) | 1, mode="reflect")
        return signal - baseline

    def __str__(self) -> str:
        return f"median baseline removal ({', '.join(f'{seconds:g}' for seconds in self.seconds)} s)"


class WaveletDenoise(Settings):
    """Drop the wavelet bands that lie wholly below `low` (baseline) or above `high` (noise)."""

    kind: Literal["wavelet"] = "wavelet"
    wavelet: str = "db6"
    low: float = Field(0.5, ge=0.01)
    high: PositiveFloat = 45

    def __call__(self, signal: np.ndarray, fs: float) -> np.ndarray:
        import pywt

        if self.wavelet not in pywt.wavelist(kind="discrete"):
            raise ZooError(f"'{self.wavelet}' is not a discrete wavelet. Use one such as db6 or sym8.")
        levels = max(1, int(np.ceil(np.log2(fs / 2 / self.low))))
        # Padding lets a short strip reach the same level as a long record.
        margin = pywt.Wavelet(self.wavelet).dec_len * 2**levels
        padding = [(0, 0)] * (signal.ndim - 1) + [(margin, margin)]
        bands = pywt.wavedec(np.pad(signal, padding, mode="symmetric"), self.wavelet, level=levels)
        bands[0][:] = 0
        for level in range(1, levels + 1):
            if fs / 2 ** (level + 1) >= self.high:
                bands[-level][:] = 0
        return pywt.waverec(bands, self.wavelet)[..., margin : margin + signal.shape[-1]]

    def __str__(self) -> str:
        return f"{self.wavelet} denoising and baseline removal"


class Rectify(Settings):
    kind: Literal["rectify"] = "rectify"

    def __call__(self, signal: np.ndarray, fs: float) -> np.ndarray:
        return np.abs(signal)

    def __str__(self) -> str:
        return "absolute value"


Filter = Annotated[Butterworth | Notch | MedianBaseline | WaveletDenoise | Rectify, Field(discriminator="kind")]
