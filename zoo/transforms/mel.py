"""A mel spectrogram, with the scale's bend moved from speech's 700 Hz down to the ECG's few Hz."""

import math

import torch
from torch import Tensor

from zoo.errors import ZooError
from zoo.transforms.base import MAX_COUNT, Size, Transform, check_counts, resample, rows_and_columns
from zoo.transforms.stft import STFT

SPEECH_BEND_HZ = 700
USUAL_HIGH_HZ = 40


class MelSpectrogram(Transform):
    """The mean STFT magnitude in each of `bands` triangular filters: (B, 1, bands, frames).

    Args:
        fs: The sampling rate in Hz.
        window, hop: In samples. By default 0.5 s, and an eighth of the window.
        bands, low, high: How many filters, between which Hz. `high` is 40, or half the rate if that is less.
        bend: The bands are evenly spaced well below this many Hz, and logarithmically well above.
        log: Give log(1 + 100 × magnitude).
        size: Pick evenly spaced frames, and resample the bands.

    Example:
        >>> MelSpectrogram(fs=250, window=125, hop=25)(torch.randn(8, 1, 2500)).shape
        torch.Size([8, 1, 32, 96])
    """

    filters: Tensor

    def __init__(
        self,
        fs: float,
        window: int | None = None,
        hop: int | None = None,
        bands: int = 32,
        low: float = 0.5,
        high: float | None = None,
        bend: float = 5,
        log: bool = True,
        size: Size = None,
    ) -> None:
        from torchaudio.functional import melscale_fbanks

        super().__init__()
        check_counts(window=window, hop=hop, bands=bands)
        high = min(USUAL_HIGH_HZ, fs / 2) if high is None else high
        if not (0 <= low < high <= fs / 2 and 0 < bend <= SPEECH_BEND_HZ):
            raise ZooError(
                f"The mel bands run from {low} to {high} Hz and bend at {bend}. Keep 0 ≤ low < high ≤ {fs / 2:g}, "
                f"half the rate, and the bend above 0 and at most {SPEECH_BEND_HZ}."
            )
        self.log, window = log, window or max(2, round(fs / 2))
        self.rows, columns = rows_and_columns(size)
        fft_size = _fft_size(fs, window, bands, low, high, bend)
        # torchaudio's bend is fixed, so it is told that every frequency is this many times higher.
        nyquist = round(fs / 2 * SPEECH_BEND_HZ / bend)
        stretch, bins = nyquist / (fs / 2), math.ceil(high / fs * fft_size) + 1
        filters = melscale_fbanks(fft_size // 2 + 1, low * stretch, high * stretch, bands, 2 * nyquist)[:bins]
        self.register_buffer("filters", filters / filters.sum(0), persistent=False)  # (bins, bands)
        self.stft = STFT(window, hop or max(1, window // 8), bins, size=(None, columns), fft_size=fft_size)

    def compute(self, signal: Tensor, *more: Tensor) -> Tensor:
        spectra = self.stft.compute(signal).transpose(2, 3)  # (B, 1, frames, bins)
        bands = resample(spectra @ self.filters, self.rows)
        return (torch.log1p(100 * bands) if self.log else bands).transpose(2, 3)


def _fft_size(fs: float, window: int, bands: int, low: float, high: float, bend: float) -> int:
    """A power of two whose bins lie close enough together that even the lowest band holds one."""
    growth = ((bend + high) / (bend + low)) ** (1 / (bands + 1))
    narrowest_hz = (bend + low) * (growth**2 - 1)
    size = 2 ** math.ceil(math.log2(max(window, 2, 1.5 * fs / narrowest_hz)))
    if size > MAX_COUNT:
        raise ZooError(
            f"The lowest of {bands} mel bands is only {narrowest_hz:.2g} Hz wide, too narrow at {fs:g} Hz. "
            "Give fewer bands or a higher bend, or lower the rate."
        )
    return size
