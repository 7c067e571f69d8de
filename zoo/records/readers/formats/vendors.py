"""The XML of GE's and Philips' carts. Only the rhythm strip is read, and of the patient only age and sex."""

import re
import warnings
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from zoo.errors import ZooError
from zoo.records.leads import standard_spelling
from zoo.records.readers.groups import YEARS, Group, read_groups
from zoo.records.readers.request import Request
from zoo.records.readers.text.layout import read_head
from zoo.records.readers.trace import Trace
from zoo.records.readers.unpacking import stand_in


def read_muse(path: Path, root: Element, request: Request) -> Trace:
    from ecgdatakit.parsing.parsers.ge_muse_xml import GEMuseXMLParser

    return _through_ecgdatakit(path, request, "GE MUSE XML", GEMuseXMLParser())


def read_philips(path: Path, root: Element, request: Request) -> Trace:
    from ecgdatakit.parsing.parsers.sierra_xml import SierraXMLParser

    return _through_ecgdatakit(path, request, "Philips XML", SierraXMLParser())


def _through_ecgdatakit(path: Path, request: Request, kind: str, parser: Any) -> Trace:
    # The warnings and errors of its parsers may quote the file's values, so none is passed on.
    with stand_in(path, "ecg.xml") as copy, warnings.catch_warnings(record=True, action="always") as complaints:
        text = path.read_text(read_head(path)[0], "replace")  # editors change the encoding, and leave its declaration
        copy.write_text(re.sub(r"^\s*<\?xml.*?\?>", "", text), "utf-8")
        try:
            record = parser.parse(copy)
        except Exception:
            raise ZooError(f"{path} is {kind} without a whole rhythm strip. Export it again, with waveforms.") from None
    # Tools that rewrite a file leave every checksum stale. Damage strikes a few leads.
    if 0 < sum(one.category.__name__ == "ChecksumWarning" for one in complaints) < len(record.leads):
        raise ZooError(f"The samples of {path} differ from the checksums that it gives for them. Export it again.")
    if any("LeadOffsetFirstSample" in lead.annotations for lead in record.leads):
        raise ZooError(f"The leads of {path} begin at different times. Export it as HL7 aECG or DICOM.")
    groups = [
        _one_lead(lead.label, lead.samples * lead.resolution, lead.resolution_unit, lead.sampling_rate)
        for lead in record.leads
    ]
    age, sex = record.patient.age, record.patient.sex
    return read_groups(path, groups, request, age=age and float(age), sex=sex if sex in ("F", "M") else None)


def read_cardiosoft(path: Path, root: Element, request: Request) -> Trace:
    """A resting ECG has `StripData`. `MedianSamples` holds one beat."""
    strip = root.find(".//{*}StripData[{*}WaveformData]")
    if strip is None:
        raise ZooError(f"{path} is GE CardioSoft XML without a rhythm strip. Export it again, with its StripData.")
    try:
        microvolts, fs = (
            float(strip.findtext(tag, "").replace(",", ".")) for tag in ("{*}Resolution", "{*}SampleRate")
        )
        groups = []
        for lead in strip.findall("{*}WaveformData"):
            counts = np.array((lead.text or "").replace(",", " ").split(), dtype=float)
            counts[counts == -(2**15)] = np.nan
            groups.append(_one_lead(lead.get("lead", ""), microvolts * counts, "uV", fs))
    except ValueError:
        raise ZooError(
            f"{path} has a strip whose samples, resolution or rate are no numbers. Export it again."
        ) from None
    age, sex = root.find(".//{*}PatientInfo/{*}Age"), root.findtext(".//{*}PatientInfo/{*}Gender", "").strip().lower()
    years = None
    if age is not None and (age.text or "").strip().isdecimal():
        years = float(age.text or 0) * YEARS.get(age.get("units", "Y")[:1].upper(), 1)
    return read_groups(path, groups, request, age=years, sex={"female": "F", "male": "M"}.get(sex))


def _one_lead(name: str, values: np.ndarray, unit: str, fs: float) -> Group:
    return Group([standard_spelling(name)], [unit], lambda _: values, len(values), float(fs) if fs > 0 else None)
