"""Whether a signal is an ECG at all, judged without any classifier."""

from collections.abc import Sequence

import numpy as np
from scipy.stats import kurtosis

from zoo.errors import ZooError
from zoo.inputs.cleaning import clean
from zoo.inputs.filters import Butterworth
from zoo.records.qrs import detect_beats
from zoo.records.readers.trace import MAX_SAMPLES
from zoo.records.recording import Recording
from zoo.records.spool import release

MIN_SECONDS, MIN_HZ = 5, 50
STRIP_SECONDS, MOST_STRIPS = 10, 200
RATE = 125


def first_ecg(candidates: Sequence[Recording]) -> Recording:
    """The first that shows heartbeats, so that one noisy lead of many refuses nothing."""
    errors = []
    for recording in candidates:
        try:
            check_is_ecg(recording)
        except ZooError as error:
            errors.append(error)
        else:
            return recording
    raise errors[0]


def check_is_ecg(recording: Recording) -> None:
    """Raise unless some of the recording, sampled in strips, shows heartbeats."""
    if not has_heartbeats(sample_strips(recording), recording.fs):
        raise ZooError(
            f"{recording.name} does not look like an ECG: {lead_title(recording)} has no sharp, repeating QRS "
            "complexes. Check --lead and --fs. "
            "(Pure noise looks like this, and so does a recording that is all ventricular fibrillation.)"
        )


def lead_title(recording: Recording) -> str:
    return f"lead {recording.lead}" if recording.lead else "the signal"


def sample_strips(recording: Recording) -> list[np.ndarray]:
    """Strips from all over the recording that hold a signal. Raises if there are none."""
    name, signal, fs, lead = recording.name, recording.signal, recording.fs, lead_title(recording)
    if fs < MIN_HZ:
        raise ZooError(
            f"{name} has {fs:g} samples a second, too few to show a QRS complex. Check --fs; 100 Hz or more is best."
        )
    if len(signal) > MAX_SAMPLES:
        raise ZooError(f"{name} has {len(signal):,} samples; the limit is {MAX_SAMPLES:,}. Split it.")
    if recording.seconds < MIN_SECONDS:
        raise ZooError(
            f"{name} is too short: {recording.seconds:.1f} s at {fs:g} Hz. At least {MIN_SECONDS} s are needed."
        )
    size = min(len(signal), round(STRIP_SECONDS * fs))
    starts = np.linspace(0, len(signal) - size, min(MOST_STRIPS, -(-len(signal) // size))).astype(int)
    strips = [signal[start : start + size].copy() for start in starts]
    release(signal)
    strips = [strip for strip in strips if np.isfinite(strip).sum() >= MIN_SECONDS * fs]
    if not strips:
        raise ZooError(
            f"{name} is nearly all gaps: no {MIN_SECONDS} s of {lead} hold samples. Check the lead and the export."
        )
    strips = [strip for strip in strips if np.nanmax(strip) > np.nanmin(strip)]
    if not strips:
        raise ZooError(f"{name} is flat: {lead} does not change. Pick another --lead, or check the electrodes.")
    return strips


def has_heartbeats(strips: Sequence[np.ndarray], fs: float) -> bool:
    # One strip of noise in a few hundred can pass by chance.
    needed = 1 + len(strips) // 25
    for strip in strips:
        needed -= shows_heartbeats(strip, fs)
        if not needed:
            return True
    return False


def shows_heartbeats(strip: np.ndarray, fs: float) -> bool:
    if len(np.unique(strip[np.isfinite(strip)])) < 8:  # a marker or a square wave
        return False
    whole = clean(strip, fs, RATE, [Butterworth(low=0.7, high=30)])
    sharp = Butterworth(low=6)(whole, RATE)
    beats = np.rint(detect_beats(strip, fs) * RATE / fs).astype(int)
    beats = beats[(beats >= 25) & (beats < len(whole) - 25)]
    # Gaussian noise has a kurtosis of 3 and a sine 1.5; a pulse or breathing wave has little above 6 Hz.
    if len(beats) < 2 or np.ptp(sharp) < 0.2 * np.ptp(whole) or kurtosis(sharp, fisher=False) < 3.5:
        return False
    likeness = np.corrcoef(whole[beats[:, None] + np.arange(-25, 25)]) - 2 * np.eye(len(beats))
    return bool(np.median(likeness.max(1)) > 0.85)
