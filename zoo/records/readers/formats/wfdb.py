"""WFDB records, single- and multi-segment."""

import re
import shutil
import warnings
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import wfdb
from wfdb.io.header import parse_header_content

from zoo.errors import ZooError
from zoo.records.leads import MOST_LEADS, with_standard_names
from zoo.records.readers.content import JUDGED_SAMPLES
from zoo.records.readers.leads import choose_leads
from zoo.records.readers.names import Kind, kind_of
from zoo.records.readers.request import Request
from zoo.records.readers.trace import Trace, at_one_rate, check_length, is_mostly_gap, known_sex
from zoo.records.readers.units import millivolts_per
from zoo.records.readers.unpacking import stand_in
from zoo.records.spool import CHUNK, allocate, release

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
TIME_OR_DATE = re.compile(r"[\d:.]+|\d\d?/\d\d?/\d{1,4}")
SHORT_SAMPLES = 250_000
"""Over all signals: 15 leads of 16 s at 1,000 Hz."""
PLAIN_FORMAT = re.compile(r"\d+(x1)?(\+\d+)?")
"""One sample a frame and no skew, perhaps after a preamble."""


def read_trace(path: Path, request: Request) -> Trace:
    """`path` is the header file."""
    text = path.read_text(encoding="utf-8-sig", errors="replace")
    lines = parse_header_content(text)[0]
    words = lines[0].split() if lines else []
    if request.lead is None and not request.leads:
        _check_lead_count(path, lines)
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # wfdb 4 lacks the newer names
        if not words or ("." not in words[0] and all(map(TIME_OR_DATE.fullmatch, words[4:]))):
            return _read(path, lines, request)
        # The Challenge sets call a record `NAME.mat`, and put its date before its time. wfdb gets a copy without both.
        with stand_in(path, path.name) as header:
            plain = " ".join([words[0].partition(".")[0], *words[1:4]])
            header.write_text(text.replace(lines[0], plain, 1), encoding="utf-8")
            for name in {Path(line.split()[0]).name for line in lines[1:]}:
                if path.with_name(name).is_file():
                    shutil.copyfile(path.with_name(name), header.with_name(name))
            return _read(header, lines, request)


def _check_lead_count(path: Path, lines: list[str]) -> None:
    """By the signals' names, before wfdb reads any. The lines of a multi-segment record have only two words."""
    kinds = Counter(kind_of(" ".join(words[8:])) for line in lines[1:] if len(words := line.split()) > 2)
    if (count := kinds[Kind.ECG] or kinds[Kind.UNKNOWN]) > MOST_LEADS:
        raise ZooError(f"{path} has {count} leads; the limit is {MOST_LEADS}. Pick some with --lead or --leads.")


def _read(path: Path, lines: list[str], request: Request) -> Trace:
    whole = _short_record(path, lines)
    header = whole or _header(path)
    segments = _segments(path, header) if isinstance(header, wfdb.MultiRecord) else []
    parts = [part for _, part in segments] if isinstance(header, wfdb.MultiRecord) else [header]
    if not (parts and parts[0].n_sig and parts[0].file_name and len(parts[0].file_name) == parts[0].n_sig):
        raise ZooError(f"{path} lists no signals, or fewer than its first line says. It may be truncated.")
    check_length(header.sig_len or 0, path)
    for part in parts:
        _check_signal_files(part, path)
    names = [name or "" for name in parts[0].sig_name or [""] * parts[0].n_sig]
    per_frame = [count or 1 for count in parts[0].samps_per_frame or [1] * len(names)]

    def read(indices: Sequence[int], frames: int | None) -> dict[int, np.ndarray]:
        if whole:
            return {index: whole.p_signal[:frames, index].astype(np.float32) for index in indices}
        return _read_signals(path, {index: per_frame[index] for index in sorted(indices)}, frames)

    @cache
    def starts() -> dict[int, np.ndarray]:
        """Of all signals in one pass, since wfdb parses the header again for each read."""
        return read(range(len(names)), min(header.sig_len or 0, JUDGED_SAMPLES))

    # A record without any names is taken for an ECG, and its first signal is read.
    if not any(with_standard_names(names)) and request.lead is None and not request.leads:
        request = replace(request, lead=0)
    choice = choose_leads(names, request, path, parts[0].units, lambda index: starts()[index])
    # Format 8 holds differences, so it cannot be entered midway.
    frames = None if "8" in parts[0].fmt else header.sig_len
    signals = read(choice.indices, frames)
    for index, signal in signals.items():
        _to_first_unit(signal, index, per_frame[index], segments)
    values = at_one_rate([signals[index] for index in choice.indices], choice)
    age, sex = _age_and_sex(header.comments or [])
    units = [parts[0].units[index] for index in choice.indices]
    return Trace(values, header.fs * per_frame[choice.main_index], units, choice, age=age, sex=sex)


def _segments(path: Path, header: Any) -> list[tuple[int, Any]]:
    """The first frame and the header of each segment that is no gap."""
    starts = np.cumsum([0, *header.seg_len])
    missing = sum(length for name, length in zip(header.seg_name, header.seg_len, strict=True) if name == "~")
    if is_mostly_gap(missing, starts[-1] - missing):
        raise ZooError(f"{path} is almost all gaps. Name the header of one of its segments instead.")
    named = zip(starts.tolist(), header.seg_name, strict=False)
    return [(start, _header(path.with_name(f"{name}.hea"))) for start, name in named if name != "~"]


def _to_first_unit(signal: np.ndarray, index: int, per_frame: int, segments: list[tuple[int, Any]]) -> None:
    """wfdb joins the segments' numbers as they are, though each states its own unit."""
    for start, segment in segments[1:]:
        first = segments[0][1]
        is_by_name = not first.sig_len  # a layout, after which each segment has its own signals
        if is_by_name and first.sig_name[index] not in segment.sig_name:
            continue
        own_unit = segment.units[segment.sig_name.index(first.sig_name[index]) if is_by_name else index]
        own, wanted = millivolts_per(own_unit), millivolts_per(first.units[index])
        if own and wanted and own != wanted:
            signal[start * per_frame : (start + segment.sig_len) * per_frame] *= own / wanted


def _with_written_units(header: Any, path: Path) -> Any:
    """wfdb drops what is not ASCII, which makes V of µV."""
    content = path.read_bytes()
    if content.isascii() or isinstance(header, wfdb.MultiRecord):
        return header
    signal_lines = parse_header_content(content.decode("utf-8-sig", errors="replace"))[0][1:]
    for index, line in enumerate(signal_lines[: len(header.units or ())]):
        if written := re.match(r"\S+\s+\S+\s+[^/\s]+/(\S+)", line):
            header.units[index] = written[1].replace("\ufffd", "µ")
    return header


def _short_record(path: Path, lines: list[str]) -> Any:
    """The header and every signal of a short, plain record; else None.

    wfdb parses the header again for each read, and that takes longer than reading a resting ECG's samples.
    """
    with suppress(Exception):  # the longer way names the fault
        name, signals, _, frames = lines[0].split()[:4]
        is_plain = "/" not in name and all(PLAIN_FORMAT.fullmatch(line.split()[1]) for line in lines[1:])
        if is_plain and 0 < int(signals) * int(frames) <= SHORT_SAMPLES:
            return _with_written_units(wfdb.rdrecord(_record_name(path), return_res=32), path)
    return None


def _read_signals(path: Path, per_frame: dict[int, int], frames: int | None) -> dict[int, np.ndarray]:
    """The signals that `per_frame` lists, all in one pass; in chunks if the number of `frames` is given."""
    is_plain = set(per_frame.values()) == {1}

    def read(start: int, stop: int | None) -> dict[int, np.ndarray]:
        try:
            name, channels = _record_name(path), list(per_frame)
            record = wfdb.rdrecord(name, start, stop, channels, smooth_frames=is_plain, return_res=32)
            rows = record.p_signal.T if is_plain else record.e_p_signal
            return {index: row.astype(np.float32) for index, row in zip(channels, rows, strict=True)}
        except Exception as error:  # wfdb raises whatever its parser trips on
            raise ZooError(f"The signal of {path} is truncated or corrupt ({error}). Restore its files.") from error

    if not frames:
        return read(0, None)
    signals = {index: allocate(frames * count) for index, count in per_frame.items()}
    for start in range(0, frames, CHUNK):
        stop = min(start + CHUNK, frames)
        for index, part in read(start, stop).items():
            signals[index][start * per_frame[index] : stop * per_frame[index]] = part
            release(signals[index])
    return signals


def _record_name(header: Path) -> str:
    return str(header.absolute().with_suffix(""))  # wfdb would treat some relative names as addresses


def _header(path: Path) -> Any:
    if not path.is_file():
        raise ZooError(f"{path} is missing. A WFDB record needs its header beside its signal file.")
    try:
        return _with_written_units(wfdb.rdheader(_record_name(path)), path)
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
    return float(age) if age.isdecimal() else None, known_sex(sex[:1])
