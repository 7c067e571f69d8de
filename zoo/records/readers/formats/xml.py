"""XML: HL7 annotated ECG, and the rhythm strips of GE's and Philips' carts. Of the patient, only age and sex."""

import re
import warnings
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from pkgutil import resolve_name
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from zoo.errors import ZooError
from zoo.records.leads import standard_spelling
from zoo.records.readers.groups import YEARS, Group, read_groups
from zoo.records.readers.request import Request
from zoo.records.readers.text.layout import read_head
from zoo.records.readers.timestamps.timeline import seconds_per_tick
from zoo.records.readers.trace import Trace, check_memory
from zoo.records.readers.units import millivolts_per
from zoo.records.readers.unpacking import refused_as, stand_in

ECGDATAKIT = {
    "restingecg": ("GE MUSE XML", "ecgdatakit.parsing.parsers.ge_muse_xml:GEMuseXMLParser"),
    "restingecgdata": ("Philips XML", "ecgdatakit.parsing.parsers.sierra_xml:SierraXMLParser"),
}
"""For each root element, the format and its parser."""
NOT_READ = {
    "sapphire": "GE Sapphire XML",
    "ecg": "Mortara XML",
    "schillerediformat": "Schiller XML",
    "schilleredi": "Schiller XML",
}
BYTES_PER_CHARACTER, BYTES_PER_ELEMENT = 8, 300
EARLIEST_ABSOLUTE_SECONDS = 1e9


def read_trace(path: Path, request: Request) -> Trace:
    check_memory(BYTES_PER_CHARACTER * path.stat().st_size, path)
    # Decoded here, since editors change a file's encoding and leave its declaration.
    text = path.read_text(read_head(path)[0], "replace").lstrip()
    root = _parse(path, text)
    if (tag := root.tag.rpartition("}")[2].lower()) in ECGDATAKIT:
        return _through_ecgdatakit(path, text, request, *ECGDATAKIT[tag])
    if tag == "cardiologyxml":
        return _read_cardiosoft(path, root, request)
    if tag == "annotatedecg":
        return _read_aecg(path, root, request)
    kind = NOT_READ.get(tag, "XML, but not HL7 aECG")
    raise ZooError(f"{path} is {kind}, which ecg-zoo does not read. Export it as HL7 aECG, DICOM, EDF or CSV.")


def _parse(path: Path, text: str) -> Element:
    check_memory(BYTES_PER_ELEMENT * (text.count("<") + text.count("=")), path)
    try:
        return ElementTree.fromstring(text)
    except DefusedXmlException:
        raise ZooError(f"{path} declares XML entities, which are never expanded. Remove its DOCTYPE.") from None
    except ParseError as error:
        line = error.position[0]
        raise ZooError(f"{path} is truncated or is not valid XML (line {line}). Export it again.") from None


def _through_ecgdatakit(path: Path, text: str, request: Request, kind: str, parser_name: str) -> Trace:
    parser = resolve_name(parser_name)()
    # The warnings and errors of its parsers may quote the file's values, so none is passed on.
    with stand_in(path, "ecg.xml") as copy, warnings.catch_warnings(record=True, action="always") as complaints:
        copy.write_text(re.sub(r"^<\?xml.*?\?>", "", text), "utf-8")
        with refused_as(f"{path} is {kind} without a whole rhythm strip. Export it again, with waveforms."):
            record = parser.parse(copy)
    # Tools that rewrite a file leave every checksum stale. Damage strikes a few leads.
    if 0 < sum(one.category.__name__ == "ChecksumWarning" for one in complaints) < len(record.leads):
        raise ZooError(f"The samples of {path} differ from the checksums that it gives for them. Export it again.")
    if any("LeadOffsetFirstSample" in lead.annotations for lead in record.leads):
        raise ZooError(f"The leads of {path} begin at different times. Export it as HL7 aECG or DICOM.")
    groups = [
        _one_lead(lead.label, lead.samples * lead.resolution, lead.resolution_unit, lead.sampling_rate)
        for lead in record.leads
    ]
    return read_groups(path, groups, request, record.patient.age and float(record.patient.age), record.patient.sex)


def _read_cardiosoft(path: Path, root: Element, request: Request) -> Trace:
    """A resting ECG has `StripData`. `MedianSamples` holds one beat."""
    strip = root.find(".//{*}StripData[{*}WaveformData]")
    if strip is None:
        raise ZooError(f"{path} is GE CardioSoft XML without a rhythm strip. Export it again, with its StripData.")
    groups, age, years = [], root.find(".//{*}PatientInfo/{*}Age"), None
    with refused_as(f"{path} has a strip whose samples, resolution or rate are no numbers. Export it again."):
        step, fs = (float(strip.findtext(tag, "").replace(",", ".")) for tag in ("{*}Resolution", "{*}SampleRate"))
        for lead in strip.findall("{*}WaveformData"):
            counts = np.array((lead.text or "").replace(",", " ").split(), dtype=float)
            counts[counts == -(2**15)] = np.nan
            groups.append(_one_lead(lead.get("lead", ""), step * counts, "uV", fs))
    if age is not None and (age.text or "").strip().isdecimal():
        years = float(age.text or 0) * YEARS.get(age.get("units", "Y")[:1].upper(), 1)
    return read_groups(path, groups, request, years, root.findtext(".//{*}PatientInfo/{*}Gender"))


def _one_lead(name: str, values: np.ndarray, unit: str, fs: float) -> Group:
    return Group([standard_spelling(name)], [unit], lambda _: values, len(values), float(fs) if fs > 0 else None)


def _read_aecg(path: Path, root: Element, request: Request) -> Trace:
    derived = set(root.findall(".//{*}derivedSeries//{*}sequenceSet"))
    gender = root.find(".//{*}administrativeGenderCode")
    with refused_as(f"{path} has a sequence whose digits, scale or times are no numbers. Export it again."):
        groups = [_group(one, one in derived) for one in root.findall(".//{*}sequenceSet") or [root]]
        return read_groups(path, _on_one_clock(groups), request, None, None if gender is None else gender.get("code"))


def _group(sequence_set: Element, is_derived: bool) -> Group:
    sequences = sequence_set.findall(".//{*}sequence")
    times = [one for one in sequences if _code(one).startswith("TIME")]
    leads = [one for one in sequences if one.find(".//{*}digits") is not None and one not in times]
    return Group(
        names=[standard_spelling(_code(one).removeprefix("MDC_ECG_LEAD_")) for one in leads],
        units=[_quantity(one, "scale")[1] for one in leads],
        samples=lambda index: _samples(leads[index]),
        length=max((len(one.findtext(".//{*}digits", "").split()) for one in leads), default=0),
        fs=next(filter(None, map(_rate, times)), None),
        start=next(filter(None, map(_start, times)), 0),
        is_derived=is_derived,
    )


def _rate(time: Element) -> float | None:
    increment, unit = _quantity(time, "increment")
    return round(1 / (increment * (seconds_per_tick(unit or "s") or 1)), 6) if increment and increment > 0 else None


def _start(time: Element) -> float:
    """Seconds: since the year 1 for an absolute time, or else since the recording began."""
    if (head := time.find(".//{*}head")) is None:
        return 0
    if stamp := re.match(r"(\d{12})(\d\d(?:\.\d+)?)?", head.get("value", "")):
        return (datetime.strptime(stamp[1], "%Y%m%d%H%M") - datetime.min).total_seconds() + float(stamp[2] or 0)
    if _code(time) == "TIME_ABSOLUTE":
        return 0
    return float(head.get("value") or 0) * (seconds_per_tick(head.get("unit") or "s") or 1)


def _on_one_clock(groups: list[Group]) -> list[Group]:
    """Absolute times count from the earliest of them."""
    first = min((group.start for group in groups if group.start > EARLIEST_ABSOLUTE_SECONDS), default=0)
    return [replace(one, start=round(one.start - first, 4)) if one.start >= first else one for one in groups]


def _code(sequence: Element) -> str:
    code = sequence.find("{*}code")
    return "" if code is None else code.get("code", "")


def _quantity(sequence: Element, tag: str) -> tuple[float | None, str | None]:
    element = sequence.find(f".//{{*}}{tag}")
    return (None, None) if element is None else (float(element.get("value", "")), element.get("unit"))


def _samples(sequence: Element) -> np.ndarray:
    """origin + scale × digits, in the scale's unit."""
    (scale, unit), (origin, origin_unit) = _quantity(sequence, "scale"), _quantity(sequence, "origin")
    conversion = (millivolts_per(origin_unit or unit) or 1) / (millivolts_per(unit) or 1)
    digits = np.array(sequence.findtext(".//{*}digits", "").split(), dtype=float)
    return (origin or 0) * conversion + (scale or 1) * digits
