"""Whether the signal was an ECG at all. VF has no QRS complexes, so their lack alone does not settle it."""

from collections.abc import Sequence

import numpy as np
from scipy.signal import periodogram

from zoo.analysis.steps.hum import remove_hum
from zoo.analysis.steps.quality import has_heartbeats, lead_title, sample_strips
from zoo.errors import ZooError
from zoo.inputs.filters import Butterworth
from zoo.records.recording import Recording

LEAST_SHARE, MOSTLY, LEAST_SECONDS = 0.02, 0.5, 1.5
FEWEST_LEVELS, TONE_SHARE = 8, 0.97
SHARP_HZ, LEAST_SHARP_SHARE = 12, 0.065
"""Of the usual beat's height, this much lies above that frequency even in a wide or paced complex."""
BEAT_SECONDS, MOST_BEATS = 0.6, 60


def check_was_ecg(leads: Sequence[Recording], heart_seconds: float, pause_seconds: float, read_seconds: float) -> None:
    """The seconds are those in which the monitor is sure of the heart, those of pauses, and those with a signal."""
    if heart_seconds >= max(LEAST_SECONDS, LEAST_SHARE * (read_seconds - pause_seconds)):
        is_sure = heart_seconds >= MOSTLY * (read_seconds - pause_seconds)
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


def check_is_no_pulse_wave(leads: Sequence[Recording], beats: np.ndarray) -> None:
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
