"""WFDB records, single- and multi-segment."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import wfdb

from zoo.errors import ZooError
from zoo.records.readers.leads import choose_lead
from zoo.records.readers.trace import CHUNK, Trace, check_length
from zoo.records.recording import Recording
from zoo.records.spool import allocate, release

BYTES_PER_SAMPLE = {
    "8": 1,
    "80": 1,
    "16": 2,
    "61": 2,
    "160": 2,
    "24": 3,
    "32": 4,
    "212": 1.5,
    "310": 4 / 3,
    "311": 4 / 3,
}


def read_wfdb(header: Path, lead: str | int | None = None) -> Recording:
    return read_trace(header, lead).recording(header, None, None)


def read_trace(path: Path, lead: str | int | None) -> Trace:
    """`path` is the header file."""
    header = _header(path)
    parts = [header]
    if isinstance(header, wfdb.MultiRecord):
        parts = [_header(path.with_name(f"{name}.hea")) for name in header.seg_name if name != "~"]
    if not (parts and parts[0].n_sig and parts[0].file_name and len(parts[0].file_name) == parts[0].n_sig):
        raise ZooError(f"{path} lists no signals, or fewer than its first line says. It may be truncated.")
    check_length(header.sig_len or 0, path)
    for part in parts:
        _check_signal_files(part, path)
    names = [name or "" for name in parts[0].sig_name or [""] * parts[0].n_sig]
    index, notes = choose_lead(names if any(names) or lead is not None else ["ECG"] * len(names), lead, path)
    per_frame = (parts[0].samps_per_frame or [1] * len(names))[index] or 1

    def read(start: int, stop: int | None) -> np.ndarray:
        try:
            record = wfdb.rdrecord(
                _record_name(path), start, stop, [index], smooth_frames=per_frame == 1, return_res=32
            )
            return (record.p_signal[:, 0] if per_frame == 1 else record.e_p_signal[0]).astype(np.float32)
        except Exception as error:  # wfdb raises whatever its parser trips on
            raise ZooError(f"The signal of {path} is truncated or corrupt ({error}). Restore its files.") from error

    if not header.sig_len or "8" in parts[0].fmt:  # format 8 holds differences, so it cannot be entered midway
        values = read(0, None)
    else:
        values = allocate(header.sig_len * per_frame)
        for start in range(0, header.sig_len, CHUNK):
            stop = min(start + CHUNK, header.sig_len)
            values[start * per_frame : stop * per_frame] = read(start, stop)
            release(values)
    age, sex = _age_and_sex(header.comments or [])
    return Trace(values, header.fs * per_frame, parts[0].units[index], names[index], age, sex, notes)


def _record_name(header: Path) -> str:
    return str(header.absolute().with_suffix(""))  # wfdb would treat some relative names as addresses


def _header(path: Path) -> Any:
    if not path.is_file():
        raise ZooError(f"{path} is missing. A WFDB record needs its header beside its signal file.")
    try:
        return wfdb.rdheader(_record_name(path))
    except Exception as error:
        raise ZooError(f"{path} is not a readable WFDB header ({error}). Restore the file.") from error


def _check_signal_files(header: Any, path: Path) -> None:
    """wfdb can misread a short file without complaint."""
    for name in set(header.file_name) - {"~"}:
        file, signals = path.with_name(name), [n for n, other in enumerate(header.file_name) if other == name]
        if not file.is_file():
            raise ZooError(f"{file} is missing. {path.name} names it as its signal file.")
        frame = sum(BYTES_PER_SAMPLE.get(header.fmt[n], 0) * (header.samps_per_frame[n] or 1) for n in signals)
        needed = int((header.byte_offset[signals[0]] or 0) + frame * (header.sig_len or 0))
        if file.stat().st_size < needed:
            raise ZooError(f"{file} is truncated: {file.stat().st_size:,} of {needed:,} bytes. Restore the file.")
        if frame and not header.sig_len:
            check_length(file.stat().st_size / frame, path)


def _age_and_sex(comments: list[str]) -> tuple[float | None, str | None]:
    """MIT-BIH starts its first comment with "69 M" (-1 is unknown); others write "<age>: 69" or "Age: 69"."""
    text = "\n".join(comments)
    if found := re.match(r"\s*(-?\d+|\?) ([MF?])(\s|$)", text):
        age, sex = found[1], found[2]
    else:
        age, sex = ((re.search(rf"(?i)\b{key}>?: *(\w+)", text) or ["", ""])[1] for key in ("age", "sex"))
    sex = sex[:1].upper()
    return float(age) if age.isdecimal() and int(age) <= 120 else None, sex if sex in ("F", "M") else None
