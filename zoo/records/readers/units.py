"""Turning a file's numbers into millivolts."""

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


def millivolts_per(unit: str) -> float | None:
    """None if `unit` is no voltage."""
    unit = unit.replace("Â", "").replace("\ufffd", "u")  # what wrong encodings make of µ
    plain = unicodedata.normalize("NFKC", unit).strip().lower().replace("μ", "u").replace(" ", "").removesuffix("s")
    return MILLIVOLTS.get(SPELLED.get(plain, plain))


def given_units(units: str) -> float:
    if (factor := millivolts_per(units)) is None:
        raise ZooError(f"Unknown units '{units}'. Use --units V, mV or uV.")
    return factor


def name_and_unit(title: str) -> tuple[str, str | None]:
    """ "ECG [V]", "ecg_uV" and "II (mV)" name a unit; "Lead V" and "V1" do not."""
    bracketed, trailing = r"\s*[(\[（]\s*(?:in )?(\w ?\w*)\s*[)\]）]", r"(?:^|[\s_/]+(?:in )?)([^\W\d_]{2,}|v)"
    found = re.fullmatch(rf"(.*?)(?:{bracketed}|{trailing}|(?<=[a-z])((?:Milli|Micro)?[vV]olts?))", title.strip())
    unit = found and (found[2] or found[3] or found[4])
    return (found[1], unit) if found and unit and millivolts_per(unit) else (title.strip(), None)


def to_millivolts(signals: np.ndarray, units: Sequence[str | None], main: int, fs: float) -> list[str]:
    """Scale (leads, samples) in place, and say what was assumed. One guess serves every lead without a unit."""
    factors = [millivolts_per(unit or "") for unit in units]
    unknown = [row for row, factor in enumerate(factors) if factor is None]
    notes, guessed = [], 1.0
    if unknown:
        is_main_judged = main in unknown and height(signals[main]) > 0
        judged = main if is_main_judged else max(unknown, key=lambda row: height(signals[row]))
        guessed, outcome = _guess_factor(signals[judged], fs)
        stated = f"The unit '{units[judged]}' is no voltage" if units[judged] else "The file gives no unit"
        notes.append(f"{stated}{outcome} --units sets it.")
    for signal, factor in zip(signals, factors, strict=True):
        for start in range(0, len(signal), CHUNK):
            part = signal[start : start + CHUNK]
            part *= np.float32(factor or guessed)
            part[np.isinf(part)] = np.nan
            release(signals)
    size = _beat_height(signals[main], fs) if factors[main] else 0
    if size and not POSSIBLE_MV[0] / 4 < size < POSSIBLE_MV[1]:
        notes.append(f"In {units[main]} the signal is {size:.3g} mV high, which no ECG is. --units sets the unit.")
    return notes


def common_unit(recordings: Sequence[np.ndarray]) -> str:
    """Of several (leads, samples) arrays that share one. It is mV wherever ECGs of that size are possible."""
    sizes = [max(map(height, signals)) for signals in recordings]
    size = float(np.median([size for size in sizes if size] or USUAL_MV))
    return "V" if size < POSSIBLE_MV[0] else "µV" if size > POSSIBLE_MV[1] else "mV"


def height(signal: np.ndarray) -> float:
    """The range, without outliers."""
    sample = signal[:: max(1, len(signal) // JUDGED_SAMPLES)]
    sample = sample[np.isfinite(sample)]
    return float(np.ptp(np.percentile(sample, [0.2, 99.8]))) if len(sample) else 0


def _beat_height(signal: np.ndarray, fs: float) -> float:
    """The usual range within a second and a half, which a drifting baseline hardly widens."""
    width = min(max(2, int(1.5 * fs)), len(signal))
    starts = np.linspace(0, len(signal) - width, min(50, len(signal) // width)).astype(int)
    ranges = np.array([np.ptp(signal[start : start + width]) for start in starts])
    ranges = ranges[np.isfinite(ranges) & (ranges > 0)]
    return float(np.median(ranges)) if len(ranges) else 0.0


def _guess_factor(signal: np.ndarray, fs: float) -> tuple[float, str]:
    """Millivolts per unit, and how to end the note."""
    whole = height(signal)
    beat = _beat_height(signal, fs) or whole
    for size in (whole, beat):
        for unit in ("mV", "µV", "V"):
            if not size or PLAUSIBLE_MV[0] <= size * given_units(unit) <= PLAUSIBLE_MV[1]:
                return given_units(unit), f"; took {unit} from the signal's size."
    return (
        USUAL_MV / beat,
        f", and none fits a range of {beat:.3g}: amplitudes are uncalibrated, scaled to a usual size.",
    )
