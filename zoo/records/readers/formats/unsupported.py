"""Formats that are recognised but not read, and what to do about each."""

from pathlib import Path
from typing import NamedTuple

from zoo.errors import ZooError

BIOSIG = "Convert it to EDF with BioSig: save2gdf -f=EDF IN OUT.edf"
EXPORT = "Export the samples from the device or its app, as CSV or EDF"
AS_WORKBOOK = "Save it as .xlsx or CSV"
UNPACK = "Unpack it, and name the files"


class Format(NamedTuple):
    name: str
    advice: str
    suffixes: tuple[str, ...] = ()
    marks: tuple[bytes, ...] = ()
    offset: int = 0
    """Where a mark stands."""


PICKLE = Format(
    "a Python pickle, which can run any code when it is loaded",
    "If you trust it, load it yourself and save its arrays with numpy.savez",
    (".pkl", ".pickle", ".joblib", ".pt", ".pth"),
    (b"\x80\x02", b"\x80\x03", b"\x80\x04\x95", b"\x80\x05\x95", b"(dp0\n", b"(lp0\n", b"cnumpy", b"ccopy_reg"),
)
FORMATS = (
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
    PICKLE,
)


def refuse_unsupported(path: Path, start: bytes) -> None:
    """`start` is the file's first bytes. A suffix alone counts only if they are no text."""
    for known in FORMATS:
        if start.startswith(known.marks, known.offset) or (path.suffix.lower() in known.suffixes and b"\0" in start):
            raise ZooError(f"{path} is {known.name}. ecg-zoo does not read that. {known.advice}.")
