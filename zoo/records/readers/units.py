"""Turning a file's numbers into millivolts."""

import math
import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from zoo.errors import ZooError
from zoo.records.spool import CHUNK, release

PLAUSIBLE_MV = (0.2, 8)
"""A range of QRS heights narrow enough that at most one of V, mV and µV fits."""
POSSIBLE_MV = (0.02, 50)
USUAL_MV = 1.5
JUDGED_SAMPLES = 200_000
MILLIVOLTS = {"v": 1e3, "mv": 1.0, "uv": 1e-3, "nv": 1e-6}
SPELLED = {"volt": "v", "millivolt": "mv", "microvolt": "uv", "mikrovolt": "uv", "nanovolt": "nv"}
UNAPPLIED_GAIN = "was not applied, since it may multiply or divide, so the scale is unknown. --units sets it."
Units = str | float
"""The name of a voltage, or the mV of one step."""


def millivolts_per(unit: Units | None) -> float | None:
    """None if `unit` is no voltage."""
    if not isinstance(unit, str):
        return unit
    unit = unit.replace("Â", "").replace("\ufffd", "u")  # what wrong encodings make of µ
    plain = unicodedata.normalize("NFKC", unit).strip().lower().replace("μ", "u").replace(" ", "").removesuffix("s")
    return MILLIVOLTS.get(SPELLED.get(plain, plain))


def given_units(units: Units) -> float:
    """The mV of one step, from what a user gave: a unit, a number, or a number as text."""
    try:
        step = math.nan if isinstance(units, bool) else float(units)
    except (TypeError, ValueError):
        step = millivolts_per(str(units)) or math.nan
    if not 0 < step < math.inf:
        raise ZooError(f"Unknown units '{units}'. Use --units V, mV or uV, or the mV of one step, such as 0.00488.")
    return step


def name_and_unit(title: str) -> tuple[str, str | None]:
    """ "ECG [V]", "ecg_uV" and "II (mV)" name a unit; "Lead V" and "V1" do not."""
    bracketed, trailing = r"\s*[(\[（]\s*(?:in )?(\w ?\w*)\s*[)\]）]", r"(?:^|[\s_/]+(?:in )?)([^\W\d_]{2,}|v)"
    found = re.fullmatch(rf"(.*?)(?:{bracketed}|{trailing}|(?<=[a-z])((?:Milli|Micro)?[vV]olts?))", title.strip())
    unit = found and (found[2] or found[3] or found[4])
    return (found[1], unit) if found and unit and millivolts_per(unit) else (title.strip(), None)


def to_millivolts(signals: np.ndarray, steps: Sequence[float]) -> None:
    """Scale (leads, samples) in place, by each lead's mV a step. What overflows becomes a gap."""
    for signal, step in zip(signals, steps, strict=True):
        for start in range(0, len(signal), CHUNK):
            part = signal[start : start + CHUNK]
            part *= np.float32(step)
            part[np.isinf(part)] = np.nan
            release(signals)


def common_unit(recordings: Sequence[np.ndarray]) -> str:
    """The unit that several (leads, samples) arrays share. It is mV wherever ECGs of that size are possible."""
    sizes = [max(map(height, signals)) for signals in recordings]
    size = float(np.median([size for size in sizes if size] or USUAL_MV))
    return "V" if size < POSSIBLE_MV[0] else "µV" if size > POSSIBLE_MV[1] else "mV"


def height(signal: np.ndarray) -> float:
    """The range, without outliers."""
    sample = signal[:: max(1, len(signal) // JUDGED_SAMPLES)]
    sample = sample[np.isfinite(sample)]
    return float(np.ptp(np.percentile(sample, [0.2, 99.8]))) if len(sample) else 0


def beat_height(signal: np.ndarray, fs: float) -> float:
    """The usual range within a second and a half, which a drifting baseline hardly widens."""
    width = min(max(2, int(1.5 * fs)), len(signal))
    starts = np.linspace(0, len(signal) - width, min(50, len(signal) // width)).astype(int)
    ranges = np.array([np.ptp(signal[start : start + width]) for start in starts])
    ranges = ranges[np.isfinite(ranges) & (ranges > 0)]
    return float(np.median(ranges)) if len(ranges) else 0.0


def fitting_unit(signal: np.ndarray, fs: float) -> str | None:
    """The one of V, mV and µV in which this lead has an ECG's height."""
    whole = height(signal)
    for size in (whole, beat_height(signal, fs) or whole):
        for unit in ("mV", "µV", "V"):
            if not size or PLAUSIBLE_MV[0] <= size * given_units(unit) <= PLAUSIBLE_MV[1]:
                return unit
    return None
