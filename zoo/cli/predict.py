"""`zoo predict`."""

import re
import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Annotated, Any

import typer

from zoo.errors import ZooError

RECORD_EXTENSIONS: tuple[str, ...] = ("hea", "dat", "atr", "mat", "edf", "csv", "txt", "tsv", "npy", "npz")
RECORD_EXTENSIONS += ("bdf", "dcm", "xml", "json", "xlsx", "parquet", "h5", "hdf5", "gz", "bz2", "xz", "zip")
SEXES = {"f": "F", "female": "F", "m": "M", "male": "M"}
OLDEST_YEARS = 130

Files = Annotated[list[Path], typer.Argument(metavar="FILE...", help="WFDB, EDF, DICOM, CSV, JSON, MATLAB and more.")]
Rate = Annotated[float | None, typer.Option(metavar="HZ", help="The sampling rate, if the file lacks it.")]
Lead = Annotated[str | None, typer.Option(help="Read only this lead: a name, or its number from 0.")]
Units = Annotated[str | None, typer.Option(help="V, mV or uV, if the file lacks them.")]
Decimal = Annotated[str | None, typer.Option(metavar=".|,", help="The decimal mark, if 1.012 could be thousands.")]
Device = Annotated[str, typer.Option(help="cpu, cuda, cuda:N, mps, or auto for a GPU if there is one.")]
Imports = Annotated[list[str] | None, typer.Option("--import", help="A file that registers your model.")]


def predict(
    files: Files,
    model: Annotated[str, typer.Option(help="default, rp_cascade, a published name or a weights file.")] = "default",
    fs: Rate = None,
    lead: Lead = None,
    units: Units = None,
    out: Annotated[
        list[Path] | None,
        typer.Option(help="FILE.csv, .json, .html or .ann; may be repeated. With many ECGs, FILE.<name>.csv."),
    ] = None,
    annotator: Annotated[str | None, typer.Option(metavar="EXT", help="Write RECORD.EXT for `zoo score`.")] = None,
    screen: Annotated[list[str] | None, typer.Option(help="First-stage weights; repeat for a vote.")] = None,
    rhythm: Annotated[list[str] | None, typer.Option(help="Weights that find AF episodes.")] = None,
    merge_vf_noise: Annotated[bool, typer.Option("--merge-vf-noise", help="One label for VF and noise.")] = False,
    imports: Imports = None,
    age: Annotated[float | None, typer.Option(metavar="YEARS", help="Wins over the file's.")] = None,
    sex: Annotated[str | None, typer.Option(metavar="F|M", help="Wins over the file's.")] = None,
    decimal: Decimal = None,
    device: Device = "cpu",
    monitor: Annotated[list[str] | None, typer.Option(help="Add a Holter's findings: strip_net.monitor.")] = None,
) -> None:
    """Label the beats and episodes of unannotated recordings."""
    if annotator is not None and (not annotator.isalnum() or annotator.lower() in RECORD_EXTENSIONS):
        raise ZooError(f"--annotator {annotator} could replace a record's own file. Use a plain name such as zoo.")
    files, person, failures = list(dict.fromkeys(files)), _person(age, sex), 0
    targets = _targets(files, out or [])
    flags = {"screen": screen, "rhythm": rhythm, "merge_vf_noise": merge_vf_noise, "monitor": monitor}
    changes = {name: value for name, value in flags.items() if value}
    load = cache(lambda: _load(model, lead, changes, imports or [], device))
    # What the default models read is known, so with them a bad file is refused before torch is imported.
    is_default = model == "default" and not screen and not rhythm
    needs_all = not is_default and load().reads_many_leads and lead is None
    tries_all = lead is None and (is_default or bool(load().monitor))
    count = 0
    for file in files:
        try:
            recordings = _read(file, needs_all, tries_all, fs=fs, lead=lead, units=units, decimal=decimal)
        except ZooError as error:
            count, failures = count + 1, failures + report(error)
            continue
        from zoo.analysis import output
        from zoo.analysis.predict import predict as analyse

        writers = [(output.writer_for(path), path) for path in targets[file]]
        stages, count = load(), count + len(recordings)
        for index, infix in enumerate(_infixes(recordings)):
            try:
                analysis = analyse(replace(recordings[index], **person), stages)
                print(output.summary_text(analysis))
                own = [(write, path.with_name(f"{path.stem}{infix}{path.suffix}")) for write, path in writers]
                if annotator:
                    name = f"{file.stem}{infix}" if infix else analysis.recording.name
                    own.append((output.write_annotations, file.with_name(f"{name}.{annotator}")))
                for write, path in own:
                    write(analysis, path)
                    print(f"  Wrote       {path}")
            except (ZooError, OSError) as error:
                failures += report(
                    error if isinstance(error, ZooError) else f"Cannot write the output of {file}: {error.strerror}."
                )
    exit_if_failed(failures, count)


def _read(file: Path, needs_all: bool, tries_all: bool, **options: Any) -> Sequence[Any]:
    """Each ECG in it. With `tries_all`, its usual lead will do where the leads cannot be read together."""
    from zoo.records.readers import make_request
    from zoo.records.readers.many.recordings import read_all

    try:
        return read_all(file, make_request(leads="all" if needs_all or tries_all else None, **options))
    except ZooError:
        if not tries_all:
            raise
        return read_all(file, make_request(**options))


def _infixes(recordings: Sequence[Any]) -> list[str]:
    """What tells the outputs of one file's ECGs apart: their ids, if those make safe names, or else their numbers."""
    ids = getattr(recordings, "ids", None)
    if ids is None:
        return [""]
    are_safe = all(re.fullmatch(r"[\w-]{1,80}", name) for name in ids) and len(set(map(str.lower, ids))) == len(ids)
    return [f".{name}" for name in (ids if are_safe else range(len(ids)))]


def report(error: object) -> int:
    print(f"Error: {error}", file=sys.stderr)
    return 1


def exit_if_failed(failures: int, files: int) -> None:
    if failures:
        if files > 1:
            print(f"{failures} of {files} files failed.", file=sys.stderr)
        raise typer.Exit(1)


def _person(age: float | None, sex: str | None) -> dict[str, Any]:
    """The fields of a Recording that --age and --sex replace."""
    if age is not None and not 0 <= age <= OLDEST_YEARS:
        raise ZooError(f"--age is {age:g}. Give it in years, from 0 to {OLDEST_YEARS}.")
    if sex is not None and sex.casefold() not in SEXES:
        raise ZooError(f"--sex is '{sex}'. Give F or M, or leave it out.")
    given = {"age": age, "sex": sex and SEXES[sex.casefold()]}
    return {name: value for name, value in given.items() if value is not None}


def _targets(files: list[Path], outs: list[Path]) -> dict[Path, list[Path]]:
    """Where each input's outputs go. None may land on an input, or on another's output."""
    stems = [file.stem for file in files]
    names = [stem if stems.count(stem) == 1 else f"{stem}-{stems[: n + 1].count(stem)}" for n, stem in enumerate(stems)]
    targets = {
        file: [out.with_name(f"{out.stem}.{name}{out.suffix}") if len(files) > 1 else out for out in outs]
        for file, name in zip(files, names, strict=True)
    }
    inputs = {file.resolve() for file in files}
    for path in (path for paths in targets.values() for path in paths if path.resolve() in inputs):
        raise ZooError(f"--out would replace the input {path}. Choose another name.")
    return targets


def _load(model: str, lead: str | None, changes: dict[str, Any], imports: list[str], device: str) -> Any:
    from zoo.analysis.cascade import as_cascade
    from zoo.environment import keep_freed_memory
    from zoo.features.leads import needed_leads, refuse_lead
    from zoo.models.user_code import import_user_code

    import_user_code(imports)
    keep_freed_memory()
    stages = replace(as_cascade(model), **changes).loaded(device)
    refuse_lead(lead, needed_leads(stages.beats[0]))
    return stages
