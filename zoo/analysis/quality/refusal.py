"""Whether a signal is an ECG at all. VF has no QRS complexes, so with a monitor their lack alone does not settle it."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

import numpy as np
from scipy.signal import periodogram
from scipy.stats import kurtosis

from zoo.analysis.findings import FLAT, GAP, PAUSE, VF_OR_NOISE, VT, VT_OR_VF, Episode, covered
from zoo.analysis.quality.hum import remove_hum
from zoo.errors import ZooError
from zoo.features.leads import with_lead
from zoo.inputs.cleaning import clean
from zoo.inputs.filters import Butterworth
from zoo.records.qrs import detect_beats
from zoo.records.readers.trace import MAX_SAMPLES
from zoo.records.recording import Recording
from zoo.records.spool import release

MIN_SECONDS, MIN_HZ = 5, 50
STRIP_SECONDS, MOST_STRIPS = 10, 200
RATE = 125
LEAST_SHARE, MOSTLY, LEAST_SECONDS = 0.02, 0.5, 1.5
FEWEST_LEVELS, TONE_SHARE = 8, 0.97
SHARP_HZ, LEAST_SHARP_SHARE = 12, 0.065
"""Of the usual beat's height, this much lies above that frequency even in a wide or paced complex."""
BEAT_SECONDS, MOST_BEATS = 0.6, 60
MUCH_VT_SHARE = 0.2


def first_ecg(recording: Recording, rows: Sequence[int]) -> int:
    """The first of these rows that shows heartbeats, so that one noisy lead of many refuses nothing."""
    for row in rows_with_signal(recording, rows):
        if has_heartbeats(sample_strips(with_lead(recording, row)), recording.fs):
            return row
    lead = with_lead(recording, rows[0])
    sample_strips(lead)  # which raises, if that is why
    raise ZooError(
        f"{lead.name} does not look like an ECG: {lead_title(lead)} has no sharp, repeating QRS complexes. Check "
        "--lead and --fs. (Pure noise looks like this, and so does a recording that is all ventricular fibrillation.)"
    )


def rows_with_signal(recording: Recording, rows: Iterable[int]) -> Iterator[int]:
    for row in rows:
        with suppress(ZooError):
            sample_strips(with_lead(recording, row))
            yield row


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


def check_was_ecg(leads: Sequence[Recording], beats: np.ndarray, episodes: list[Episode], heart_seconds: float) -> None:
    """Refuse leads in which a monitor found no ECG. For `heart_seconds` it was sure of the heart."""
    kinds = [PAUSE], [GAP, FLAT], [VT_OR_VF, VF_OR_NOISE, VT]
    paused, lost, ventricular = (np.diff(covered(episodes, *labels)).sum() / 1000 for labels in kinds)
    _check_shows_heart(leads, heart_seconds, leads[0].seconds - lost - paused)
    if ventricular < MUCH_VT_SHARE * (leads[0].seconds - lost):
        _check_is_no_pulse_wave(leads, beats)


def _check_shows_heart(leads: Sequence[Recording], heart_seconds: float, active_seconds: float) -> None:
    if heart_seconds >= max(LEAST_SECONDS, LEAST_SHARE * active_seconds):
        is_sure = heart_seconds >= MOSTLY * active_seconds
        for lead in leads:
            strips = [np.where(np.isinf(strip), np.nan, strip) for strip in sample_strips(lead)]
            if is_sure and not all(_is_generated(strip, lead.fs) for strip in strips):
                return
            if has_heartbeats([remove_hum(strip, lead.fs) for strip in strips], lead.fs):
                return
    raise ZooError(
        f"{leads[0].name} does not look like an ECG: {lead_title(leads[0])} shows neither heartbeats nor VF. "
        "Check --lead and --fs. (Pure noise looks like this, and so does a recording that is all asystole.)"
    )


def _check_is_no_pulse_wave(leads: Sequence[Recording], beats: np.ndarray) -> None:
    """A pulse wave can pass for wide complexes, but is smoother. So is VT, which must not be tested."""
    beats = beats[(beats > BEAT_SECONDS) & (beats < leads[0].seconds - BEAT_SECONDS - 0.1)]
    if len(beats) >= 4 and all(_is_smooth(lead, beats[:: 1 + len(beats) // MOST_BEATS]) for lead in leads):
        raise ZooError(
            f"{leads[0].name} does not look like an ECG: {lead_title(leads[0])} has smooth waves and no QRS "
            "complexes, as a pulse wave has. Check --lead and --fs."
        )


def _is_smooth(lead: Recording, beats: np.ndarray) -> bool:
    reach = round(BEAT_SECONDS * lead.fs)
    windows = lead.signal[np.rint(beats * lead.fs).astype(np.int64)[:, None] + np.arange(-reach, reach)]
    windows = windows[np.isfinite(windows).all(1)]
    if len(windows) < 4:
        return False
    usual = np.median(windows - windows.mean(1, keepdims=True), axis=0)
    whole = Butterworth(high=min(30, 0.4 * lead.fs))(usual, lead.fs)
    middle = slice(2 * reach // 3, -2 * reach // 3)
    return bool(np.ptp(Butterworth(low=SHARP_HZ)(whole, lead.fs)[middle]) < LEAST_SHARP_SHARE * np.ptp(whole[middle]))


def _is_generated(strip: np.ndarray, fs: float) -> bool:
    """A marker, a square wave or a pure tone. No flutter is that steady."""
    strip = strip[np.isfinite(strip)]
    if len(np.unique(strip)) < FEWEST_LEVELS:
        return True
    _, power = periodogram(remove_hum(strip, fs), fs, "hann")
    peak = int(power.argmax())
    return bool(power[max(0, peak - 2) : peak + 3].sum() > TONE_SHARE * power.sum())
