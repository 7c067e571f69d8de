"""HL7 annotated ECG, the one XML format that is a standard. Of the patient, only sex is read."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from zoo.errors import ZooError
from zoo.records.leads import STANDARD_LEADS
from zoo.records.readers.leads import choose_leads
from zoo.records.readers.request import Asked, Request
from zoo.records.readers.text.layout import read_head
from zoo.records.readers.timestamps.timeline import seconds_per_tick
from zoo.records.readers.trace import Trace, check_length, check_memory
from zoo.records.readers.units import millivolts_per

VENDORS = {
    "restingecg": "GE MUSE XML",
    "cardiologyxml": "GE CardioSoft XML",
    "sapphire": "GE Sapphire XML",
    "restingecgdata": "Philips Sierra XML",
    "ecg": "Mortara XML",
    "schillerediformat": "Schiller XML",
    "schilleredi": "Schiller XML",
}
"""By root element."""
BYTES_PER_CHARACTER, BYTES_PER_ELEMENT = 8, 300
SPELLINGS = {name.upper(): name for name in STANDARD_LEADS}


def read_trace(path: Path, lead: Asked) -> Trace:
    root = _parse(path)
    if (tag := root.tag.rpartition("}")[2].lower()) != "annotatedecg":
        kind = VENDORS.get(tag, "XML, but not HL7 aECG")
        raise ZooError(f"{path} is {kind}, which ecg-zoo does not read. Export it as HL7 aECG, DICOM, EDF or CSV.")
    sets = root.findall(".//{*}sequenceSet") or [root]
    # A median beat is a derived series. Of the others, the longest is the rhythm strip.
    derived = set(root.findall(".//{*}derivedSeries//{*}sequenceSet"))
    rhythm = max(
        sets, key=lambda one: (one not in derived, max(map(_digit_count, one.findall(".//{*}digits")), default=0))
    )
    sequences = rhythm.findall(".//{*}sequence")
    leads = [one for one in sequences if one.find(".//{*}digits") is not None and not _code(one).startswith("TIME")]
    try:
        scales = [_quantity(one, "scale") for one in leads]
        choice = choose_leads([_name(one) for one in leads], Request.of(lead), path, [unit for _, unit in scales])
        signals = [_samples(leads[index]) for index in choice.indices]
        fs = _rate(sequences)
    except ZooError:
        raise
    except ValueError:
        raise ZooError(
            f"{path} has a sequence whose digits, scale or increment are no numbers. Export it again."
        ) from None
    check_length(length := max(map(len, signals)), path)
    values = np.full((len(signals), length), np.nan, dtype=np.float32)
    for row, signal in zip(values, signals, strict=True):
        row[: len(signal)] = signal
    gender = root.find(".//{*}administrativeGenderCode")
    sex = None if gender is None else gender.get("code")
    units = [scales[index][1] for index in choice.indices]
    return Trace.of(values, fs, units, choice, sex=sex if sex in ("F", "M") else None)


def _parse(path: Path) -> Element:
    check_memory(BYTES_PER_CHARACTER * path.stat().st_size, path)
    # Decoded here, since editors change a file's encoding and leave its declaration.
    text = path.read_text(read_head(path)[0], "replace").lstrip()
    check_memory(BYTES_PER_ELEMENT * (text.count("<") + text.count("=")), path)
    try:
        return ElementTree.fromstring(text)
    except DefusedXmlException:
        raise ZooError(f"{path} declares XML entities, which are never expanded. Remove its DOCTYPE.") from None
    except ParseError as error:
        raise ZooError(
            f"{path} is truncated or is not valid XML (line {error.position[0]}). Export it again."
        ) from None


def _digit_count(digits: Element) -> int:
    return sum(1 for _ in re.finditer(r"\S+", digits.text or ""))


def _code(sequence: Element) -> str:
    code = sequence.find("{*}code")
    return "" if code is None else code.get("code", "")


def _name(sequence: Element) -> str:
    name = _code(sequence).removeprefix("MDC_ECG_LEAD_")
    return SPELLINGS.get(name.upper(), name)


def _quantity(sequence: Element, tag: str) -> tuple[float | None, str | None]:
    element = sequence.find(f".//{{*}}{tag}")
    return (None, None) if element is None else (float(element.get("value", "")), element.get("unit"))


def _samples(sequence: Element) -> np.ndarray:
    """origin + scale × digits, in the scale's unit."""
    (scale, unit), (origin, origin_unit) = _quantity(sequence, "scale"), _quantity(sequence, "origin")
    conversion = (millivolts_per(origin_unit or unit or "") or 1) / (millivolts_per(unit or "") or 1)
    digits = np.array(sequence.findtext(".//{*}digits", "").split(), dtype=float)
    return (origin or 0) * conversion + (scale or 1) * digits


def _rate(sequences: list[Element]) -> float | None:
    for sequence in sequences:
        increment, unit = _quantity(sequence, "increment")
        if increment and increment > 0 and _code(sequence).startswith("TIME"):
            return round(1 / (increment * (seconds_per_tick(unit or "s") or 1)), 6)
    return None
