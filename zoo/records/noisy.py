"""A record with recorded noise (nstdb) added to its raw signal, before any model's filters."""

import zlib
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

import numpy as np

from zoo.records.leads import plain_name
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
        return replace(recording, signal=self._noisy(recording.signal, recording.fs, self.name))

    def read_leads(self) -> Recording:
        recording = self.clean.read_leads()
        leads = zip(recording.signals, recording.leads, strict=True)
        signals = [self._noisy(signal, recording.fs, f"{self.name} {plain_name(lead)}") for signal, lead in leads]
        return replace(recording, signal=np.stack(signals))

    def _noisy(self, signal: np.ndarray, fs: float, seed: str) -> np.ndarray:
        noise = np.resize(np.roll(_noise_loop(fs, self.unused_share), zlib.crc32(seed.encode())), len(signal))
        gain = np.nanstd(signal) / noise.std() * 10 ** (-self.snr_db / 20)
        return signal + np.float32(gain) * noise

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
