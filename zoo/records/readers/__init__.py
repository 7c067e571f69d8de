"""`zoo.read`: the leads of an ECG file, in millivolts. Each format's library is imported only when needed."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path

from zoo.errors import ZooError
from zoo.records.lazy import evenly_spread
from zoo.records.leads import STANDARD_LEADS, Leads
from zoo.records.readers.leads import took_one_of_several
from zoo.records.readers.request import Request, make_request
from zoo.records.readers.storage import Storage, judge_storage
from zoo.records.readers.trace import Trace
from zoo.records.readers.units import POSSIBLE_MV, Units, height
from zoo.records.recording import Recording
from zoo.records.spool import CHUNK

WFDB_PARTS = (".dat", ".mat", ".atr")
PACKED_SUFFIXES = (".gz", ".gzip", ".bz2", ".xz", ".zip")


def read(
    path: str | Path,
    fs: float | None = None,
    lead: str | int | None = None,
    units: Units | None = None,
    leads: Leads | None = None,
    decimal: str | None = None,
) -> Recording:
    """Read an ECG file: WFDB, EDF, BDF, DICOM, HL7 aECG, or a table or arrays in any usual format, packed or not.

    Args:
        path: The file.
        fs: The sampling rate in Hz. It wins over the file's.
        lead: The lead that becomes `.signal`: a name, or a number from 0 in the file's order. By default MLII or II.
        units: V, mV, uV, or a number: the mV of one step. It wins over the file's.
        leads: "all" for every ECG lead, or names or numbers as a list or as "I,II". They become the rows of
            `.signals`, in this order; one that the file lacks is all NaN, unless two limb leads give it. A name for
            each of a file's unnamed rows names those. By default only one lead is read.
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
    """`read`, with its arguments already checked."""
    path = _locate(path.expanduser())
    trace = _trace(path, request)
    if request.storage and not _is_stored_so(trace, request, request.storage):
        request = replace(request, storage=None)
    recording = trace.recording(path, request)
    if recording.scale == "unknown" and took_one_of_several(recording.notes) and len(recording.signal) <= CHUNK:
        with suppress(ZooError):  # a small lead fits no unit, but the others may show which it is
            whole = read_requested(path, replace(request, all_leads=True))
            if whole.scale == "known" and whole.lead == recording.lead:
                return replace(whole, signal=whole.signal.copy())
    return replace(recording, name=Path(path.stem).stem) if path.suffix.lower() in PACKED_SUFFIXES else recording


def for_data_set(paths: Sequence[Path], request: Request) -> Request:
    """The request with which to read each file of a data set: its lead order and scale are judged once, from a few."""
    readers = [partial(_trace, paths[index]) for index in evenly_spread(len(paths))]
    return with_storage(request, readers, f"the data set of {paths[0]}")


def with_storage(request: Request, readers: Sequence[Callable[[Request], Trace]], source: object) -> Request:
    """Add how the ECGs that `readers` give are stored. All leads are judged, whichever are asked for."""
    every_lead = replace(request, lead=None, leads=(), all_leads=True, storage=Storage(STANDARD_LEADS))
    ecgs = []
    for read_trace in readers:
        for asked in (every_lead, request):
            with suppress(ZooError, OSError):  # it is reported when its turn comes
                trace = read_trace(asked)
                ecg = trace.stored(request)
                names = ("",) * len(ecg.names) if trace.choice.order else ecg.names
                given = tuple(map(str, request.leads)) if request.gives_order_of(names) else names
                ecgs.append(ecg._replace(names=given))
                break
    return replace(request, storage=judge_storage(ecgs, source, request.needs_order)) if ecgs else request


def _is_stored_so(trace: Trace, request: Request, storage: Storage) -> bool:
    """Files of one data set may come from devices with different units. One that the common step cannot suit is odd."""
    ecg = trace.stored(request)
    return ecg.has_unit or POSSIBLE_MV[0] <= storage.step * max(map(height, ecg.signals)) <= POSSIBLE_MV[1]


def _trace(path: Path, request: Request) -> Trace:
    path = _locate(path.expanduser())
    try:
        reader = import_module(f"{__name__}.formats").find_format(path)
        if reader == "archive":
            with import_module(f"{__name__}.formats.archives").unpacked(path) as inner:
                return _trace(inner, request)
        return import_module(f"{__name__}.formats.{reader}").read_trace(path, request)
    except MemoryError as error:
        raise ZooError(f"{path} does not fit in memory. Split it, or save it as EDF, WFDB or CSV.") from error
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
