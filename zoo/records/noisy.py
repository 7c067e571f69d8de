"""A record with recorded noise (nstdb) added to its raw signal, before any model's filters."""

import zlib
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

import numpy as np

from zoo.records.recording import Recording
from zoo.records.sources import Source, physionet


@dataclass(frozen=True)
class NoisyRecord(Source):
    """Baseline wander, muscle and electrode noise in equal power. The ratio is of variances over the whole record."""

    clean: Source
    snr_db: float
    unused_share: float
    """This first share of the noise is left for training."""
    is_cached = False

    def __post_init__(self) -> None:
        vars(self).update(database=self.clean.database, name=self.clean.name)

    @property
    def key(self) -> str:
        return self.clean.key

    @property
    def person(self) -> str:
        return self.clean.person

    @property
    def fingerprint(self) -> str:
        return f"{self.clean.fingerprint}+{self.snr_db} dB"

    def read(self) -> Recording:
        recording = self.clean.read()
        loop = _noise_loop(recording.fs, self.unused_share)
        noise = np.resize(np.roll(loop, zlib.crc32(self.name.encode())), len(recording.signal))
        gain = np.nanstd(recording.signal) / noise.std() * 10 ** (-self.snr_db / 20)
        return replace(recording, signal=recording.signal + np.float32(gain) * noise)

    def beat_times(self) -> np.ndarray | None:
        return self.clean.beat_times()


@lru_cache(maxsize=4)
def _noise_loop(fs: float, unused_share: float) -> np.ndarray:
    """Forwards and then backwards, so that repeating it adds no step."""
    from scipy.signal import resample_poly

    kinds = [record.read() for record in physionet("nstdb")]
    parts = [kind.signal[int(unused_share * len(kind.signal)) :] for kind in kinds]
    mixed = np.sum([(part - part.mean()) / part.std() for part in parts], axis=0)
    ratio = Fraction(fs / kinds[0].fs).limit_denominator(1000)
    mixed = resample_poly(mixed, ratio.numerator, ratio.denominator, padtype="edge").astype(np.float32)
    return np.concatenate([mixed, mixed[::-1]])
