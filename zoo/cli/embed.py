"""`zoo embed`."""

import zipfile
from pathlib import Path
from typing import Annotated, Any

import typer

from zoo.cli.options import Decimal, Device, Files, Imports, Lead, Overwrite, Rate, Units, start
from zoo.cli.predict import exit_if_failed, report
from zoo.errors import ZooError
from zoo.files import atomic, check_output

LISTED_NOTES = 5


def embed(
    files: Files,
    model: Annotated[str, typer.Option(help="A published name, a weights file or a run's folder.")],
    out: Annotated[Path, typer.Option(metavar="FILE.npz", help="Gets `files`, and a row of `features` for each.")],
    lead: Lead = None,
    leads: Annotated[
        str | None, typer.Option(help="all, a count, or names such as I,II,V1, also of unnamed rows.")
    ] = None,
    fs: Rate = None,
    units: Units = None,
    decimal: Decimal = None,
    imports: Imports = None,
    device: Device = "cpu",
    overwrite: Overwrite = False,
) -> None:
    """Write one feature vector for each recording, in the order given."""
    if out.suffix.lower() != ".npz":
        raise ZooError(f"--out is {out}. Give a file whose name ends in .npz.")
    check_output(out, _holds_features, overwrite, files)
    if lead is not None and leads is not None:
        raise ZooError("--lead picks one lead, and --leads several. Give only one of them.")
    import numpy as np

    from zoo.features.embedding_files import embed_files
    from zoo.records.readers import make_request

    start(imports)
    embedded = embed_files(files, model, leads, device, make_request(fs, lead, units, decimal=decimal))
    for error in embedded.errors:
        report(error)
    if embedded.files:
        features = np.stack(embedded.features)
        with atomic(out) as scratch, scratch.open("wb") as stream:
            names: dict[str, Any] = {"files": np.array(embedded.files)}
            if any(embedded.ids):
                names["ids"] = np.array(embedded.ids)
            np.savez(stream, **names, features=features)
        of_leads = f", from lead {', '.join(embedded.leads)}" if embedded.leads else ""
        print(f"Wrote {out}: {features.shape[0]:,} × {features.shape[1]:,} features{of_leads}.")
        for note, count in embedded.notes.most_common(LISTED_NOTES):
            print(f"Note on {count:,} of {len(features):,} {'ECGs' if any(embedded.ids) else 'files'}: {note}")
    exit_if_failed(len(embedded.errors), len(embedded.errors) + len(embedded.files))


def _holds_features(path: Path) -> bool:
    with zipfile.ZipFile(path) as archive:
        return [name for name in archive.namelist() if name != "ids.npy"] == ["files.npy", "features.npy"]
