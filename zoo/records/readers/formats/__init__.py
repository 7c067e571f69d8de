"""One module for each format, and telling a file's format by its first bytes."""

import re
import zipfile
from pathlib import Path
from typing import NamedTuple

from zoo.errors import ZooError
from zoo.records.readers.text.layout import read_head

HDF5_MARK = b"\x89HDF\r\n\x1a\n"
MARKS = (
    (0, b"\xffBIOSEMI", "edf"),
    (0, b"\x93NUMPY", "arrays"),
    (0, HDF5_MARK, "hdf5"),
    (512, HDF5_MARK, "hdf5"),
    (0, b"MATLAB 5.0", "arrays"),
    (0, b"PAR1", "parquet"),
    (128, b"DICM", "dicom"),
    (0, b"\x1f\x8b", "archive"),
    (0, b"BZh9", "archive"),
    (0, b"\xfd7zXZ", "archive"),
)
"""The offset, the bytes there, and the reader's module."""
SUFFIXES = {".edf": "edf", ".rec": "edf", ".bdf": "edf", ".npy": "arrays", ".npz": "arrays", ".mat": "arrays"}
SUFFIXES |= {".h5": "hdf5", ".hdf5": "hdf5", ".parquet": "parquet", ".dcm": "dicom", ".bz2": "archive"}
BARE_DICOM = re.compile(rb"[\x02\x08]\0.\0.{4,200}1\.2\.840\.10008\.", re.DOTALL)
"""A data set without the preamble starts with the tags that name its kind."""
JSON_START = re.compile(r"\s*(\{\s*[\"}]|\[\s*([\"{\[\]]|(-?[\d.]+([eE][-+]?\d+)?|null|NaN)\s*,))")
BIOSIG = "Convert it to EDF with BioSig: save2gdf -f=EDF IN OUT.edf"
EXPORT = "Export the samples from the device or its app, as CSV or EDF"
AS_WORKBOOK = "Save it as .xlsx or CSV"
UNPACK = "Unpack it, and name the files"


class Format(NamedTuple):
    """One that is recognised but not read, and what to do about it."""

    name: str
    advice: str
    suffixes: tuple[str, ...] = ()
    marks: tuple[bytes, ...] = ()
    offset: int = 0
    """Where a mark stands."""


NOT_READ = (
    Format("an SCP-ECG file", BIOSIG, (".scp",), (b"SCPECG",), offset=16),
    Format("an MFER file", BIOSIG, (".mwf", ".mfer"), (b"@ MFR ",)),
    Format("a GDF file", BIOSIG, (".gdf",), (b"GDF ",)),
    Format("a Biopac AcqKnowledge file", "Save it from AcqKnowledge as .mat, EDF or text", (".acq",)),
    Format(
        "an ISHNE Holter file",
        "Export it as EDF, or save its samples as CSV with the ishneholterlib package",
        (".ishne",),
        (b"ISHNE1.0",),
    ),
    Format("a Kardia (AliveCor) ATC file", "Convert it to EDF, for example with atc2edf", (".atc",), (b"ALIVE",)),
    Format("a PDF, which holds a drawing of the ECG and no samples", EXPORT, (".pdf",), (b"%PDF",)),
    Format("a picture, which holds no samples", EXPORT, (".png", ".jpg"), (b"\x89PNG", b"\xff\xd8\xff")),
    Format("an old (.xls) or password-protected Excel workbook", AS_WORKBOOK, marks=(b"\xd0\xcf\x11\xe0",)),
    Format("an OpenDocument file", AS_WORKBOOK, (".ods",), (b"mimetypeapplication/vnd.oasis",), offset=30),
    Format("a tar archive", UNPACK, (".tar",), (b"ustar",), offset=257),
    Format("a 7-Zip archive", UNPACK, (".7z",), (b"7z\xbc\xaf",)),
    Format("a RAR archive", UNPACK, (".rar",), (b"Rar!",)),
    Format(
        "a Python pickle, which can run any code when it is loaded",
        "If you trust it, load it yourself and save its arrays with numpy.savez",
        (".pkl", ".pickle", ".joblib", ".pt", ".pth"),
        (b"\x80\x02", b"\x80\x03", b"\x80\x04\x95", b"\x80\x05\x95", b"(dp0\n", b"(lp0\n", b"cnumpy", b"ccopy_reg"),
    ),
)


def find_format(path: Path) -> str:
    """The module that reads it, or "archive". The content decides before the suffix does."""
    with path.open("rb") as file:
        start = file.read(1024)
    suffix = path.suffix.lower()
    if not start:
        raise ZooError(f"{path} is empty.")
    if suffix == ".hea":
        return "wfdb"
    for offset, mark, reader in MARKS:
        if start.startswith(mark, offset):
            return reader
    for known in NOT_READ:  # a suffix alone counts only if the content is no text
        if start.startswith(known.marks, known.offset) or (suffix in known.suffixes and b"\0" in start):
            raise ZooError(f"{path} is {known.name}. ecg-zoo does not read that. {known.advice}.")
    if BARE_DICOM.match(start):
        return "dicom"
    if start.startswith(b"PK"):
        return _zip_format(path)
    if start.startswith(b"0       ") and start[184:192].strip().isdigit() and b"\n" not in start[:256]:
        return "edf"
    return SUFFIXES.get(suffix) or _text_format(path)


def _zip_format(path: Path) -> str:
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except zipfile.BadZipFile:
        return {".xlsx": "sheets", ".npz": "arrays"}.get(path.suffix.lower(), "archive")
    if "xl/workbook.xml" in names:
        return "sheets"
    return "arrays" if names and all(name.endswith(".npy") for name in names) else "archive"


def _text_format(path: Path) -> str:
    lines = read_head(path)[1]
    text = "\n".join(lines[:200])[:4096]
    if re.match(r"\s*<[?!\w][^>]*>\s*<", text) or path.suffix.lower() == ".xml":
        return "xml"
    # One line of JSON may also be the header of a table, and a list a line is a packet a row.
    filled = [line.strip() for line in lines[:50] if line.strip()]
    is_table = len(filled) > 2 and filled[0].endswith(("}", "]")) and not filled[-1].startswith("{")
    is_json = JSON_START.match(text) and not is_table
    return "json" if is_json or path.suffix.lower() in (".json", ".jsonl", ".ndjson") else "text"
