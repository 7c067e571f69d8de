"""Lead names: which are the same, their usual order, and finding a model's leads in a recording."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from zoo.errors import ZooError

STANDARD_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
LIMB_LEADS, CHEST_LEADS = STANDARD_LEADS[:6], STANDARD_LEADS[6:]
FROM_I_AND_II = np.array([[1, 0], [0, 1], [-1, 1], [-0.5, -0.5], [1, -0.5], [-0.5, 1]])
"""Each limb lead as a sum of I and II, by Einthoven's and Goldberger's equations."""
PREFERRED = ("mlii", "ii", "v5")
"""The models are trained on MLII. V5 stands in for it in MIT-BIH's records 102 and 104."""
STANDS_FOR = {"mli": "i", "mlii": "ii", "mliii": "iii", "di": "i", "dii": "ii", "diii": "iii"}
"""Holter and Romance names of the limb leads."""
LEAD_NAME = re.compile(r"i{1,3}|av[rlf]|v[1-9]r?")
LEAD_WORD = (
    r"lead|ableitung|d[ée]riva(?:tion|ci[oó]n?|zione|[cç][aã]o|syon|[tț]i[ae])|afleiding|a[vf]ledning|odprowadzenie"
    r"|kytkentä|svod|elvezetés|отведение|відведення|誘導|导联|導聯|導程|유도|리드"
)
"""The word "lead", in the languages that devices write."""
FLAT_MV, FLAT_SHARE = 0.02, 0.05
"""A lead is flat if its range is under both these millivolts and this share of the largest lead's."""
JUDGED_SAMPLES = 200_000
MOST_LEADS = 64
Leads = int | str | Sequence[str | int]

_STANDARD_PLACE = {name.casefold(): place for place, name in enumerate(STANDARD_LEADS)}


@lru_cache(maxsize=1024)
def plain_name(name: str) -> str:
    """One spelling for "ECG Lead II", "Dérivation II" and "ii"."""
    name = unicodedata.normalize("NFKC", name).strip().casefold()
    return re.sub(rf"ecg|ekg|{LEAD_WORD}|第|[\s_-]|[,;:.]+$", "", name) or name


def standard_spelling(name: str) -> str:
    """ "aVR" for "AVR". Other names stay as they are."""
    return STANDARD_LEADS[_STANDARD_PLACE[name.casefold()]] if name.casefold() in _STANDARD_PLACE else name


def _nearest_standard(name: str) -> str:
    return STANDS_FOR.get(plain_name(name), plain_name(name))


def usual_order(names: Sequence[str]) -> list[int]:
    """Indices that sort leads as I, II, III, aVR... and then the others by name. Equal names keep their order."""
    return sorted(range(len(names)), key=lambda index: _usual_place(names[index]))


@lru_cache(maxsize=1024)
def _usual_place(name: str) -> tuple[int, str]:
    padded = re.sub(r"\d+", lambda digits: digits[0].zfill(4), plain_name(name))  # "ch2" before "ch10"
    return _STANDARD_PLACE.get(_nearest_standard(name), len(STANDARD_LEADS)), padded


def with_standard_names(names: Sequence[str]) -> Sequence[str]:
    """Twelve leads without names are taken to be in the standard order."""
    return STANDARD_LEADS if len(names) == len(STANDARD_LEADS) and not any(names) else names


def are_unnamed(names: Sequence[str]) -> bool:
    """Whether rows have no titles, or titles that only count them: "channel-0" and on, or R's "V1" to "V12"."""
    stem = "v" if len(names) == len(STANDARD_LEADS) else "ch"
    found = [re.fullmatch(rf"({stem}|ch|chan|channel|sig|signal|col|column|x|)(\d+)", plain_name(one)) for one in names]
    numbers = [int(one[2]) for one in found if one]
    is_count = numbers in (list(range(len(names))), list(range(1, len(names) + 1)))
    return is_count or not any(names)


def frame_leads(frame: Any) -> tuple[np.ndarray, tuple[str, ...]] | None:
    """(leads, samples) and their names, if this is a DataFrame whose columns or index name leads."""
    for table in (frame, frame.T) if hasattr(frame, "columns") and min(frame.shape) <= MOST_LEADS else ():
        titles = list(map(str, table.columns)) if table.shape[1] <= MOST_LEADS else []
        places = [place for place, title in enumerate(titles) if LEAD_NAME.fullmatch(_nearest_standard(title))]
        if places and not are_unnamed([titles[place] for place in places]):
            try:
                return table.iloc[:, places].to_numpy(np.float32, na_value=np.nan).T, tuple(titles[n] for n in places)
            except (TypeError, ValueError):
                raise ZooError("The DataFrame's leads hold more than numbers. Give a sample a row.") from None
    return None


def by_preference(names: Sequence[str]) -> list[int]:
    """Indices, the best lead for finding and labelling beats first."""
    names = with_standard_names(names)
    rank = {name: place for place, name in enumerate(PREFERRED)}
    return sorted(usual_order(names), key=lambda index: rank.get(plain_name(names[index]), len(rank)))


def match_leads(names: Sequence[str], wanted: Sequence[str]) -> list[int | None]:
    """The index in `names` of each wanted lead; None where it is missing.

    A wanted number counts from 0 in the usual order, so the file's own order never matters. Leads that have no
    names at all are taken in the order given, if they are as many as those wanted; else twelve are the standard ones.
    """
    if not any(names) and len(names) == len(wanted):
        return list(range(len(names)))
    names = with_standard_names(names)
    ordered = usual_order(names)
    exact = {plain_name(names[index]): index for index in reversed(ordered)}  # the first of a name wins
    near = {_nearest_standard(names[index]): index for index in reversed(ordered)}

    def find(lead: str) -> int | None:
        if lead.isdecimal():
            return ordered[int(lead)] if int(lead) < len(names) else None
        return exact.get(plain_name(lead), near.get(_nearest_standard(lead)))

    return [find(lead) for lead in wanted]


def rows_named(names: Sequence[str], leads: Sequence[str]) -> dict[str, int]:
    """The row of each of these leads that `names` has, in the order of `leads`. Here MLII does not stand for II."""
    plain = list(map(plain_name, names))
    return {lead: plain.index(plain_name(lead)) for lead in leads if plain_name(lead) in plain}


def derive_limb_leads(signals: np.ndarray, names: Sequence[str], wanted: Sequence[str]) -> dict[str, np.ndarray]:
    """Those of the `wanted` that are limb leads, from the first two limb leads in `signals` that are not flat."""
    rows = rows_named(names, LIMB_LEADS)
    is_flat = flat_leads(signals)
    sources = [lead for lead, row in rows.items() if not is_flat[row]][:2]
    if len(sources) < 2:
        return {}
    weights = FROM_I_AND_II @ np.linalg.inv(FROM_I_AND_II[[LIMB_LEADS.index(lead) for lead in sources]])
    pair = signals[[rows[lead] for lead in sources]]
    places = rows_named(LIMB_LEADS, wanted)
    return {lead: weights[place].astype(signals.dtype) @ pair for lead, place in places.items()}


def common_leads(recordings: Sequence[Sequence[str]]) -> tuple[str, ...]:
    """Every lead that any of the recordings has, in the usual order; numbers if names cannot tell them apart."""
    spellings: dict[str, str] = {}
    for names in sorted({tuple(names) for names in recordings}):
        keys = [_nearest_standard(name) for name in names]
        if len(set(keys)) < len(keys) or any(not name or name.isdecimal() for name in names):
            return tuple(map(str, range(max(map(len, recordings)))))
        for key, name in zip(keys, names, strict=True):
            spellings.setdefault(key, STANDARD_LEADS[_STANDARD_PLACE[key]] if key in _STANDARD_PLACE else name)
    found = list(spellings.values())
    return tuple(found[index] for index in usual_order(found))


def wants_all(leads: Leads | None) -> bool:
    return isinstance(leads, str) and leads.strip().casefold() == "all"


def lead_list(leads: Leads) -> tuple[str, ...]:
    """The leads that a count, "I,II" or a list asks for. 12 means the standard ones, and 1 any single lead: ()."""
    if isinstance(leads, str):
        leads = int(leads) if leads.strip().isdecimal() else leads.split(",")
    if isinstance(leads, int) and not isinstance(leads, bool) and 1 <= leads <= MOST_LEADS:
        return STANDARD_LEADS if leads == len(STANDARD_LEADS) else tuple(map(str, range(leads))) if leads > 1 else ()
    names = tuple(str(name).strip() for name in leads) if isinstance(leads, Sequence) else ("",)
    if not all(names) or len(names) > MOST_LEADS or len(set(map(plain_name, names))) < len(names):
        raise ZooError(f"leads is {leads!r}. Give a count from 1 to {MOST_LEADS}, or distinct names such as I,II,V1.")
    if "all" in map(str.casefold, names):
        raise ZooError('A model needs to know its leads. In place of "all", give a count, or `recording.leads`.')
    return names


def flat_leads(signals: np.ndarray) -> np.ndarray:
    """Which rows of (leads, samples) hold no signal: all gaps, constant, or only an idle amplifier's last bit."""
    judged = signals[:, :: max(1, signals.shape[1] // JUDGED_SAMPLES)]
    ranges = judged.max(1, initial=-np.inf) - judged.min(1, initial=np.inf)
    if not np.isfinite(ranges).all():
        is_valid = np.isfinite(judged)
        ranges = judged.max(1, where=is_valid, initial=-np.inf) - judged.min(1, where=is_valid, initial=np.inf)
    return (ranges <= 0) | (ranges < min(FLAT_MV, FLAT_SHARE * ranges.max()))


def picked_leads(
    signals: np.ndarray, names: Sequence[str], wanted: Sequence[str], source: str, derive: bool = True
) -> tuple[np.ndarray, dict[str, str]]:
    """A copy of the wanted rows, and why any of them is all gaps: "missing" or "flat".

    With `derive`, a missing limb lead is computed from two others.
    """
    found = match_leads(names, wanted)
    missing = [lead for lead, index in zip(wanted, found, strict=True) if index is None]
    if derive and missing and (derived := derive_limb_leads(signals, names, missing)):
        signals, names = np.vstack([signals, *derived.values()]), [*names, *derived]
        found = [names.index(lead) if lead in derived else index for lead, index in zip(wanted, found, strict=True)]
    if all(index is None for index in found):
        have = ", ".join(name or "unnamed" for name in names)
        setting = "leads=1" if len(names) == 1 else 'leads="all"'
        raise ZooError(
            f"{source} has none of the leads that the model reads ({', '.join(wanted)}); its own are: {have}. "
            f"Read it with {setting}, name its leads, or use a one-lead model."
        )
    picked = signals[[index or 0 for index in found]]
    picked[[index is None for index in found]] = np.nan
    is_masked = flat_leads(picked)
    picked[is_masked] = np.nan
    masked_rows = np.flatnonzero(is_masked).tolist()
    return picked, {wanted[row]: "missing" if found[row] is None else "flat" for row in masked_rows}


def lead_names(leads: Leads | None) -> tuple[str, ...]:
    """The names in a caller's `leads`. "all", a count and numbers say nothing of which row is which."""
    if leads is None or wants_all(leads) or str(leads).strip().isdecimal():
        return ()
    return () if any(lead.isdecimal() for lead in lead_list(leads)) else lead_list(leads)
