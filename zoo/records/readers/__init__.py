"""`zoo.read`: the leads of an ECG file, in millivolts. Each format's library is imported only when needed."""

import math
from importlib import import_module
from pathlib import Path

from zoo.errors import ZooError
from zoo.records.leads import Leads
from zoo.records.readers.leads import given_units
from zoo.records.readers.request import Request
from zoo.records.recording import Recording

READERS = {".hea": "wfdb", ".edf": "edf", ".rec": "edf", ".npy": "arrays", ".npz": "arrays", ".mat": "arrays"}
WFDB_PARTS = (".dat", ".mat", ".atr")
EDF_START = b"0       "


def read(
    path: str | Path,
    fs: float | None = None,
    lead: str | int | None = None,
    units: str | None = None,
    leads: Leads | None = None,
) -> Recording:
    """Read an ECG file: WFDB, EDF, NumPy, MATLAB or text.

    Args:
        path: The file.
        fs: The sampling rate in Hz. It wins over the file's.
        lead: The lead that becomes `.signal`: a name, or a number from 0 in the file's order. By default MLII or II.
        units: V, mV or uV. It wins over the file's.
        leads: "all" for every ECG lead, or names or numbers as a list or as "I,II". They become the rows of
            `.signals`, in this order; one that the file lacks is all NaN. By default only one lead is read.

    Returns:
        The recording, in millivolts. What had to be assumed is in its `notes`.

    Example:
        >>> zoo.read("mitdb/100", leads="all").signals.shape
        (2, 650000)
    """
    request = Request.of(lead, leads)
    if fs is not None and not 0 < fs < math.inf:
        raise ZooError(f"The sampling rate is {fs}. Give --fs in Hz, above 0.")
    if units is not None:
        given_units(units)
    path = _locate(Path(path).expanduser())
    try:
        with path.open("rb") as file:
            start = file.read(256)
        if not start:
            raise ZooError(f"{path} is empty.")
        is_edf = start.startswith(EDF_START) and start[184:192].strip().isdigit() and b"\n" not in start
        reader = READERS.get(path.suffix.lower(), "edf" if is_edf else "text")
        return import_module(f"{__name__}.{reader}").read_trace(path, request).recording(path, fs, units)
    except OSError as error:
        raise ZooError(f"Cannot read {path}: {error.strerror or error}.") from error


def _locate(path: Path) -> Path:
    """A WFDB record is read through its header, whichever of its files is named."""
    if path.suffix.lower() in WFDB_PARTS and path.with_suffix(".hea").is_file():
        return path.with_suffix(".hea")
    if path.is_file():
        return path
    if Path(f"{path}.hea").is_file():
        return Path(f"{path}.hea")
    raise ZooError(f"{path} is a folder. Name the files in it." if path.is_dir() else f"{path} does not exist.")
