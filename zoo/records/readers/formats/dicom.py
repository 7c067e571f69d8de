"""DICOM waveforms. Of the patient, only age and sex are read."""

import re
import warnings
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from zoo.errors import ZooError
from zoo.records.leads import STANDARD_LEADS
from zoo.records.readers.groups import YEARS, Group, read_groups
from zoo.records.readers.request import Request
from zoo.records.readers.trace import Trace, check_length, check_memory
from zoo.records.readers.unpacking import inflated_size, library, refused_as

SAMPLE_TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4", "SV": "i8", "UV": "u8"}
LEAD_CODES = dict(zip((1, 2, 61, 62, 63, 64, 3, 4, 5, 6, 7, 8), STANDARD_LEADS, strict=True))
"""SCP-ECG and MDC number the leads alike."""
ONE_BEAT = re.compile(r"median|average|representative|template", re.IGNORECASE)
META_START = 144
"""After the preamble, the mark, and the element that gives the length of the file's own header."""


def read_trace(path: Path, request: Request) -> Trace:
    pydicom = library("pydicom", "a DICOM file", path)
    refusal = f"{path} is truncated or is not a readable DICOM waveform. Export it again."
    with refused_as(refusal), warnings.catch_warnings(action="ignore"):
        _check_size(pydicom, path)
        return _read(path, pydicom.dcmread(path, stop_before_pixels=True, force=True), request)


def _check_size(pydicom: Any, path: Path) -> None:
    check_memory(3 * path.stat().st_size, path)
    deflated = pydicom.uid.DeflatedExplicitVRLittleEndian
    if not pydicom.misc.is_dicom(path):
        if deflated.encode() in path.read_bytes():
            raise ZooError(f"{path} is compressed DICOM without its preamble. Export it again, as a DICOM file.")
        return
    meta = pydicom.filereader.read_file_meta_info(path)
    if meta.get("TransferSyntaxUID") == deflated:
        with path.open("rb") as file:
            file.seek(META_START + meta.FileMetaInformationGroupLength)
            check_memory(3 * inflated_size(file, -zlib.MAX_WBITS), path)


def _read(path: Path, dataset: Any, request: Request) -> Trace:
    if "SOPClassUID" not in dataset and "WaveformSequence" not in dataset:
        raise ValueError("no data set")
    if not dataset.get("WaveformSequence"):
        raise ZooError(f"{path} is DICOM without a waveform, such as an image or a PDF. Export the ECG as a waveform.")
    byte_order = "<" if dataset.original_encoding[1] else ">"
    groups = [_group(path, item, byte_order) for item in dataset.WaveformSequence]
    age = re.fullmatch(r"(\d{1,3})([YMWD])", str(dataset.get("PatientAge", "")))
    years = float(age[1]) * YEARS[age[2]] if age else None
    return read_groups(path, groups, request, years, dataset.get("PatientSex"))


def _group(path: Path, item: Any, byte_order: str) -> Group:
    length, channels = item.NumberOfWaveformSamples, item.ChannelDefinitionSequence
    check_length(length, path)
    sample_type = np.dtype(byte_order + SAMPLE_TYPES[item.WaveformSampleInterpretation])
    counts = np.frombuffer(item.WaveformData, sample_type, length * len(channels)).reshape(length, len(channels))
    padding = item.get("WaveformPaddingValue")

    def samples(index: int) -> np.ndarray:
        channel = channels[index]
        sensitivity = float(channel.get("ChannelSensitivity") or 1)
        gain = sensitivity * float(channel.get("ChannelSensitivityCorrectionFactor") or 1)
        values = counts[:, index] * np.float32(gain) + np.float32(channel.get("ChannelBaseline") or 0)
        # Some carts give 0 as the padding, though 0 is a sample as well.
        if isinstance(padding, bytes) and any(padding):
            values[counts[:, index] == np.frombuffer(padding, sample_type, 1)[0]] = np.nan
        return values

    return Group(
        names=[_name(channel) for channel in channels],
        units=[_code(channel, "ChannelSensitivityUnitsSequence").get("CodeValue") for channel in channels],
        samples=samples,
        length=length,
        fs=float(item.SamplingFrequency),
        start=float(item.get("MultiplexGroupTimeOffset") or 0) / 1000,
        is_derived=bool(ONE_BEAT.search(str(item.get("MultiplexGroupLabel", "")))),
    )


def _code(channel: Any, sequence: str) -> Any:
    return (channel.get(sequence) or [{}])[0]


def _name(channel: Any) -> str:
    source = _code(channel, "ChannelSourceSequence")
    numbered = re.fullmatch(r"(?:5\.6\.3-9-|2:)(\d+)", str(source.get("CodeValue", "")))
    if numbered and int(numbered[1]) in LEAD_CODES:
        return LEAD_CODES[int(numbered[1])]
    return re.sub(r"(?i)^lead | \(.*", "", str(source.get("CodeMeaning") or channel.get("ChannelLabel") or ""))
