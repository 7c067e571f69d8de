"""EDF, EDF+ and their 24-bit form BDF, continuous or not."""

import warnings
from pathlib import Path
from typing import Any

import edfio
import numpy as np

from zoo.errors import ZooError
from zoo.records.readers.leads import choose_leads
from zoo.records.readers.request import Request
from zoo.records.readers.timestamps.timeline import ClockJump
from zoo.records.readers.trace import Trace, at_one_rate, check_length, check_memory, is_mostly_gap, known_sex
from zoo.records.readers.unpacking import refused_as
from zoo.records.spool import CHUNK, allocate, release

PREVIEW_SECONDS = 20


def read_trace(path: Path, request: Request) -> Trace:
    if _is_bdf(path):  # edfio unpacks these whole, to 32 bits and through copies
        check_memory(2 * path.stat().st_size, path)
    refusal = f"{path} is truncated or is not an EDF file. Export it again."
    with refused_as(refusal), warnings.catch_warnings(record=True, action="always") as complaints:
        edf = (edfio.read_bdf if _is_bdf(path) else edfio.read_edf)(path, header_encoding="latin-1")
        labels = [signal.label for signal in edf.signals]
    # A count of -1 is legal: the recorder never went back to fill it in.
    is_cut = any("record" in str(one.message) and "-1" not in str(one.message) for one in complaints)
    if is_cut and not edf.num_data_records:
        raise ZooError(f"{path} is truncated: it ends before its first whole data record. Export it again.")
    notes = [f"The file's size and header disagree; read its {edf.duration:g} s of whole records."] if is_cut else []

    def preview(index: int) -> np.ndarray:
        signal = edf.signals[index]
        with warnings.catch_warnings(action="ignore"):
            return signal.get_data_slice(0, min(edf.duration, PREVIEW_SECONDS)) if edf.duration > 0 else np.zeros(0)

    dimensions = [signal.physical_dimension for signal in edf.signals]
    choice = choose_leads(labels, request, path, dimensions, preview)
    signals = [edf.signals[index] for index in choice.indices]
    values = at_one_rate([_samples(path, edf, signal) for signal in signals], choice)
    sex = "".join(edf.local_patient_identification.split()[1:2]) if edf.reserved[1:4] == "DF+" else None
    fs, units = edf.signals[choice.main_index].sampling_frequency, [signal.physical_dimension for signal in signals]
    return Trace(values, fs, units, choice, notes=notes, sex=known_sex(sex))


def _is_bdf(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(1) == b"\xff"


def _samples(path: Path, edf: Any, signal: Any) -> np.ndarray:
    records, seconds = edf.num_data_records, edf.data_record_duration
    per_record = signal.samples_per_data_record
    if signal.digital_min == signal.digital_max or signal.physical_min == signal.physical_max or seconds <= 0:
        raise ZooError(f"{path} gives no usable range or rate for {signal.label}. Export it again.")
    check_length(records * per_record, path)

    starts = np.arange(records) * per_record
    if edf.reserved[1:5] == "DF+D" and records:
        onsets = _record_onsets(path, edf.bytes_in_header_record, records)
        starts = np.rint((onsets - onsets[0]) * signal.sampling_frequency).astype(np.int64)
    length = int(starts.max(initial=-per_record)) + per_record
    if is_mostly_gap(length - records * per_record, records * per_record):
        raise ClockJump(path, (int(np.diff(starts).argmax()) + 1) * per_record)
    check_length(length, path)
    values, step = allocate(length), max(1, CHUNK // per_record)
    for first in range(0, records, step):
        last = min(first + step, records)
        data = signal.get_data_slice(first * seconds, min(last * seconds, edf.duration))
        values[(starts[first:last, None] + np.arange(per_record)).ravel()] = data
        release(values)
    return values


def _record_onsets(path: Path, header_bytes: int, records: int) -> np.ndarray:
    """Each data record's time, from the start of its annotation signal; edfio does not expose these."""
    content = np.memmap(path, dtype=np.uint8, mode="r")
    count = header_bytes // 256 - 1
    labels = [content[256 + 16 * n :][:16].tobytes().strip() for n in range(count)]
    sample_bytes, annotations = (3, b"BDF Annotations") if _is_bdf(path) else (2, b"EDF Annotations")
    sizes = [sample_bytes * int(content[256 + 216 * count + 8 * n :][:8].tobytes()) for n in range(count)]
    with refused_as(f"{path} is marked as discontinuous, but its records carry no times. Export it again."):
        offset = sum(sizes[: labels.index(annotations)])
        stamps = content[header_bytes:][: records * sum(sizes)].reshape(records, -1)[:, offset : offset + 32]
        onsets = np.array([float(stamp.tobytes().partition(b"\x14")[0]) for stamp in stamps])
    if not (np.diff(onsets) > 0).all():
        raise ZooError(f"The data records of {path} are not in time order. Export it again.")
    return onsets
