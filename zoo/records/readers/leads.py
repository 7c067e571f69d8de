"""Choosing a lead, and turning its unit into millivolts."""

import re
import unicodedata
from collections.abc import Sequence

from zoo.errors import ZooError
from zoo.records.leads import PREFERRED, plain_name

MILLIVOLTS = {"v": 1e3, "mv": 1.0, "uv": 1e-3, "nv": 1e-6}
SPELLED = {"volt": "v", "millivolt": "mv", "microvolt": "uv", "mikrovolt": "uv", "nanovolt": "nv"}
ECG_LEAD = re.compile(r"ecg|ekg|ml ?i|^(i{1,3}|av[rlf]|m?v[1-9]r?|mcl ?\d|cm5|d[1-3])$")


def millivolts_per(unit: str) -> float | None:
    """None if `unit` is no voltage."""
    plain = unicodedata.normalize("NFKC", unit).strip().lower().replace("μ", "u").removesuffix("s")
    return MILLIVOLTS.get(SPELLED.get(plain, plain))


def given_units(units: str) -> float:
    if (factor := millivolts_per(units)) is None:
        raise ZooError(f"Unknown units '{units}'. Use --units V, mV or uV.")
    return factor


def choose_lead(names: Sequence[str], wanted: str | int | None, source: object) -> tuple[int, list[str]]:
    """The index of the wanted lead (a name, or a number from 0) or of the best one, and what was assumed."""
    listing = ", ".join(f"{number}: {name or 'unnamed'}" for number, name in enumerate(names))
    if not names:
        raise ZooError(f"{source} holds no signal.")
    if wanted is not None:
        for same in (str.strip, plain_name) if isinstance(wanted, str) else ():
            if same(str(wanted)) in (known := [same(name) for name in names]):
                return known.index(same(str(wanted))), []
        if str(wanted).isdecimal() and int(wanted) < len(names):
            return int(wanted), []
        raise ZooError(f"{source} has no lead '{wanted}'. Give --lead a name or a number: {listing}.")
    if len(names) == 1:
        return 0, []
    plain = [plain_name(name) for name in names]
    candidates = [plain.index(name) for name in PREFERRED if name in plain]
    candidates += [n for n, name in enumerate(names) if ECG_LEAD.search(name.casefold()) or ECG_LEAD.search(plain[n])]
    if not candidates:
        raise ZooError(
            f"{source} has several signals, and none is named as an ECG lead. Pick one with --lead: {listing}."
        )
    return candidates[0], [f"Took lead {names[candidates[0]]} of {len(names)} signals; --lead picks another."]
