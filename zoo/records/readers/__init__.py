"""`zoo.read`: the leads of an ECG file, in millivolts. Each format's library is imported only when needed."""

import math
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from zoo.errors import ZooError
from zoo.records.leads import Leads
from zoo.records.readers.leads import given_units
from zoo.records.readers.request import Request, make_request
from zoo.records.recording import Recording

WFDB_PARTS = (".dat", ".mat", ".atr")


def read(
    path: str | Path,
    fs: float | None = None,
    lead: str | int | None = None,
    units: str | None = None,
    leads: Leads | None = None,
    decimal: str | None = None,
) -> Recording:
    """Read an ECG file: WFDB, EDF, BDF, DICOM, HL7 aECG, or a table or arrays in any usual format, packed or not.

    Args:
        path: The file.
        fs: The sampling rate in Hz. It wins over the file's.
        lead: The lead that becomes `.signal`: a name, or a number from 0 in the file's order. By default MLII or II.
        units: V, mV or uV. It wins over the file's.
        leads: "all" for every ECG lead, or names or numbers as a list or as "I,II". They become the rows of
            `.signals`, in this order; one that the file lacks is all NaN. By default only one lead is read.
        decimal: "." or ",", for text in which "1.012" may be a fraction or thousands.

    Returns:
        The recording, in millivolts. What had to be assumed is in its `notes`. A file of several ECGs is refused:
        `zoo.read_many` reads those.

    Example:
        >>> zoo.read("mitdb/100", leads="all").signals.shape
        (2, 650000)
    """
    return read_requested(Path(path), make_request(fs, lead, units, leads, decimal))


def read_requested(path: Path, request: Request) -> Recording:
    path = _locate(path.expanduser())
    try:
        return _read(path, request)
    except MemoryError as error:
        raise ZooError(f"{path} does not fit in memory. Split it, or save it as EDF, WFDB or CSV.") from error
    except OSError as error:
        raise ZooError(f"Cannot read {path}: {error.strerror or error}.") from error


def read_every_lead(path: str | Path, **options: Any) -> Recording:
    """All of a file's ECG leads; or its usual one, where they cannot be read together. `options` are `read`'s."""
    try:
        return read(path, leads="all", **options)
    except ZooError:
        return read(path, **options)


def _read(path: Path, request: Request) -> Recording:
    reader = import_module(f"{__name__}.formats").find_format(path)
    if reader == "archive":
        with import_module(f"{__name__}.formats.archives").unpacked(path) as inner:
            return replace(_read(inner, request), name=Path(path.stem).stem)
    trace = import_module(f"{__name__}.formats.{reader}").read_trace(path, request)
    return trace.recording(path, request.fs, request.units)


def _locate(path: Path) -> Path:
    """A WFDB record is read through its header, whichever of its files is named."""
    if path.suffix.lower() in WFDB_PARTS and path.with_suffix(".hea").is_file():
        return path.with_suffix(".hea")
    if path.is_file():
        return path
    if Path(f"{path}.hea").is_file():
        return Path(f"{path}.hea")
    raise ZooError(f"{path} is a folder. Name the files in it." if path.is_dir() else f"{path} does not exist.")
