"""XML, and HL7 annotated ECG, its one format that is a standard. Of the patient, only sex is read."""

import re
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from zoo.errors import ZooError
from zoo.records.leads import standard_spelling
from zoo.records.readers.formats.vendors import read_cardiosoft, read_muse, read_philips
from zoo.records.readers.groups import Group, read_groups
from zoo.records.readers.request import Request
from zoo.records.readers.text.layout import read_head
from zoo.records.readers.timestamps.timeline import seconds_per_tick
from zoo.records.readers.trace import Trace, check_memory
from zoo.records.readers.units import millivolts_per

VENDORS = {"restingecg": read_muse, "cardiologyxml": read_cardiosoft, "restingecgdata": read_philips}
"""The reader for each root element."""
NOT_READ = {
    "sapphire": "GE Sapphire XML",
    "ecg": "Mortara XML",
    "schillerediformat": "Schiller XML",
    "schilleredi": "Schiller XML",
}
BYTES_PER_CHARACTER, BYTES_PER_ELEMENT = 8, 300
EARLIEST_ABSOLUTE_SECONDS = 1e9


def read_trace(path: Path, request: Request) -> Trace:
    root = _parse(path)
    if (tag := root.tag.rpartition("}")[2].lower()) in VENDORS:
        return VENDORS[tag](path, root, request)
    if tag != "annotatedecg":
        kind = NOT_READ.get(tag, "XML, but not HL7 aECG")
        raise ZooError(f"{path} is {kind}, which ecg-zoo does not read. Export it as HL7 aECG, DICOM, EDF or CSV.")
    derived = set(root.findall(".//{*}derivedSeries//{*}sequenceSet"))
    gender = root.find(".//{*}administrativeGenderCode")
    sex = None if gender is None else gender.get("code")
    try:
        sets = root.findall(".//{*}sequenceSet") or [root]
        groups = [_group(one, one in derived) for one in sets]
        return read_groups(path, _on_one_clock(groups), request, sex=sex if sex in ("F", "M") else None)
    except ZooError:
        raise
    except ValueError:
        raise ZooError(f"{path} has a sequence whose digits, scale or times are no numbers. Export it again.") from None


def _group(sequence_set: Element, is_derived: bool) -> Group:
    sequences = sequence_set.findall(".//{*}sequence")
    leads = [one for one in sequences if one.find(".//{*}digits") is not None and not _code(one).startswith("TIME")]
    return Group(
        names=[_name(one) for one in leads],
        units=[_quantity(one, "scale")[1] for one in leads],
        samples=lambda index: _samples(leads[index]),
        length=max((_digit_count(digits) for one in leads for digits in one.findall(".//{*}digits")), default=0),
        fs=_rate(sequences),
        start=_start(sequences),
        is_derived=is_derived,
    )


def _start(sequences: list[Element]) -> float:
    """Seconds: since the year 1 for an absolute time, or else since the recording began."""
    for sequence in sequences:
        head = sequence.find(".//{*}head")
        if head is None or not _code(sequence).startswith("TIME"):
            continue
        if stamp := re.match(r"(\d{12})(\d\d(?:\.\d+)?)?", head.get("value", "")):
            return (datetime.strptime(stamp[1], "%Y%m%d%H%M") - datetime.min).total_seconds() + float(stamp[2] or 0)
        if _code(sequence) != "TIME_ABSOLUTE":
            return float(head.get("value") or 0) * (seconds_per_tick(head.get("unit") or "s") or 1)
    return 0


def _on_one_clock(groups: list[Group]) -> list[Group]:
    """Absolute times count from the earliest of them."""
    first = min((group.start for group in groups if group.start > EARLIEST_ABSOLUTE_SECONDS), default=0)
    return [replace(one, start=round(one.start - first, 4)) if one.start >= first else one for one in groups]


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
    return standard_spelling(_code(sequence).removeprefix("MDC_ECG_LEAD_"))


def _quantity(sequence: Element, tag: str) -> tuple[float | None, str | None]:
    element = sequence.find(f".//{{*}}{tag}")
    return (None, None) if element is None else (float(element.get("value", "")), element.get("unit"))


def _samples(sequence: Element) -> np.ndarray:
    """origin + scale × digits, in the scale's unit."""
    (scale, unit), (origin, origin_unit) = _quantity(sequence, "scale"), _quantity(sequence, "origin")
    conversion = (millivolts_per(origin_unit or unit) or 1) / (millivolts_per(unit) or 1)
    digits = np.array(sequence.findtext(".//{*}digits", "").split(), dtype=float)
    return (origin or 0) * conversion + (scale or 1) * digits


def _rate(sequences: list[Element]) -> float | None:
    for sequence in sequences:
        increment, unit = _quantity(sequence, "increment")
        if increment and increment > 0 and _code(sequence).startswith("TIME"):
            return round(1 / (increment * (seconds_per_tick(unit or "s") or 1)), 6)
    return None
