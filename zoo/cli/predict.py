"""`zoo predict`."""

import os
import re
import sys
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from zoo.cli.options import Decimal, Device, Files, Imports, Lead, Overwrite, Rate, Units, start
from zoo.errors import ZooError
from zoo.files import check_output

if TYPE_CHECKING:
    from zoo.analysis.output import Kind
    from zoo.features.files import FileECG

RECORD_EXTENSIONS: tuple[str, ...] = ("hea", "dat", "atr", "mat", "edf", "csv", "txt", "tsv", "npy", "npz")
RECORD_EXTENSIONS += ("bdf", "dcm", "xml", "json", "xlsx", "parquet", "h5", "hdf5", "gz", "bz2", "xz", "zip")
SEXES = {"f": "F", "female": "F", "m": "M", "male": "M"}
OLDEST_YEARS = 130


def predict(
    files: Files,
    model: Annotated[
        list[str] | None, typer.Option(help="default, rp_cascade, or weights; repeat for their mean.")
    ] = None,
    fs: Rate = None,
    lead: Lead = None,
    leads: Annotated[str | None, typer.Option(metavar="I,II,...", help="Name unnamed rows, or pick leads.")] = None,
    units: Units = None,
    out: Annotated[
        list[Path] | None,
        typer.Option(help="FILE.csv, .json, .html or .ann; may be repeated. With many ECGs, FILE.<name>.csv."),
    ] = None,
    annotator: Annotated[str | None, typer.Option(metavar="EXT", help="Write RECORD.EXT for `zoo score`.")] = None,
    screen: Annotated[list[str] | None, typer.Option(help="First-stage weights; repeat for a vote.")] = None,
    rhythm: Annotated[list[str] | None, typer.Option(help="Weights that find AF episodes.")] = None,
    merge_vf_noise: Annotated[bool, typer.Option("--merge-vf-noise", help="One label for VT/VF and noise.")] = False,
    imports: Imports = None,
    age: Annotated[float | None, typer.Option(metavar="YEARS", help="Wins over the file's.")] = None,
    sex: Annotated[str | None, typer.Option(metavar="F|M", help="Wins over the file's.")] = None,
    covariate: Annotated[list[str] | None, typer.Option(metavar="NAME=VALUE", help="Repeat it for each one.")] = None,
    decimal: Decimal = None,
    device: Device = "cpu",
    monitor: Annotated[list[str] | None, typer.Option(help="Add a Holter's findings: strip_net.monitor.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Label the beats and episodes of unannotated recordings."""
    if annotator is not None and (not annotator.isalnum() or annotator.lower() in RECORD_EXTENSIONS):
        raise ZooError(f"--annotator {annotator} could replace a record's own file. Use a plain name such as zoo.")
    from zoo.features.files import each_ecg, going_on
    from zoo.records.readers import make_request

    files, person = list(dict.fromkeys(files)), _person(age, sex, covariate or [])
    outputs = _Outputs(files, out or [], annotator, overwrite)
    flags = {"screen": screen, "rhythm": rhythm, "merge_vf_noise": merge_vf_noise, "monitor": monitor}
    changes = {name: value for name, value in flags.items() if value}
    load = cache(lambda: _load(model or ["default"], lead, changes, imports or [], device))
    # What the default models read is known, so with them a bad file is refused before torch is imported.
    is_default = model in (None, [], ["default"]) and not screen and not rhythm
    needs_all = not is_default and load().reads_many_leads and lead is None
    tries_all = lead is None and leads is None and (is_default or bool(load().monitor))
    request = make_request(fs, lead, units, leads or ("all" if needs_all or tries_all else None), decimal)
    failures, done = [], 0

    def fail(error: str) -> None:
        failures.append(error)
        report(error)

    for ecg in each_ecg(files, request, fail, one_lead_will_do=tries_all):
        from zoo.analysis.output import kind_of
        from zoo.analysis.output.text import summary_text
        from zoo.analysis.predict import predict as analyse

        for path in out or []:
            kind_of(path)  # a wrong ending stops the command, and not each ECG
        stages = load()
        with going_on(fail):
            targets = outputs.claim(ecg)
            analysis = analyse(replace(ecg.recording, **person), stages)
            print(summary_text(analysis))
            for path, kind in targets:
                kind.write(analysis, path)
                print(f"  Wrote       {path}")
            done += 1
    exit_if_failed(len(failures), len(failures) + done)


class _Outputs:
    """Where each ECG's outputs go. None may land on another's, on an input, or on a file of someone else's."""

    def __init__(self, files: list[Path], outs: list[Path], annotator: str | None, overwrite: bool) -> None:
        self._outs, self._annotator, self._overwrite = list(dict.fromkeys(outs)), annotator, overwrite
        self._names = dict(zip(files, _distinct_stems(files), strict=True)) if len(files) > 1 else {}
        self._claimed: set[str] = set()
        self._infixes: dict[Path, list[str]] = {}
        self._inputs = defaultdict(list)
        for file in files:
            self._inputs[_place(file)].append(file)

    def claim(self, ecg: "FileECG") -> list[tuple[Path, "Kind"]]:
        from zoo.analysis.output import KINDS, kind_of

        if ecg.file not in self._infixes:
            self._infixes = {ecg.file: _infixes(ecg.ids)}
        file, infix = ecg.file, self._infixes[ecg.file][ecg.number]
        tag = f".{self._names[file]}{infix}" if self._names else infix
        wanted = [(out.with_name(f"{out.stem}{tag}{out.suffix}"), kind_of(out)) for out in self._outs]
        if self._annotator:
            record = f"{file.stem}{infix}" if infix else ecg.recording.name
            wanted.append((file.with_name(f"{record}.{self._annotator}"), KINDS[".ann"]))
        claimed = [(self._unclaimed(path), kind) for path, kind in wanted]
        for path, kind in claimed:
            check_output(path, kind.is_own, self._overwrite, self._inputs[_place(path)])
        return claimed

    def _unclaimed(self, path: Path) -> Path:
        free, number = path, 1
        while _place(free) in self._claimed:
            number += 1
            free = path.with_name(f"{path.stem}-{number}{path.suffix}")
        self._claimed.add(_place(free))
        return free


def _place(path: Path) -> str:
    """Many disks ignore case."""
    return os.path.realpath(path).casefold()


def _distinct_stems(files: list[Path]) -> list[str]:
    """Files that share a stem are numbered, passing over the numbers that other files have in their names."""
    counts, numbers = Counter(file.stem.casefold() for file in files), Counter[str]()
    stems = []
    for file in files:
        stem, shared = file.stem, file.stem.casefold()
        while counts[shared] > 1 and stem.casefold() in counts:
            numbers[shared] += 1
            stem = f"{file.stem}-{numbers[shared]}"
        stems.append(stem)
    return stems


def _infixes(ids: Sequence[str]) -> list[str]:
    """What tells the outputs of one file's ECGs apart: their ids, if those make safe names, or else their numbers."""
    are_safe = all(re.fullmatch(r"[\w-]{1,80}", name) for name in ids) and len(set(map(str.lower, ids))) == len(ids)
    return [f".{name}" for name in (ids if are_safe else range(len(ids)))] or [""]


def report(error: str) -> None:
    print(f"Error: {error}", file=sys.stderr)


def exit_if_failed(failures: int, files: int) -> None:
    if failures:
        if files > 1:
            print(f"{failures} of {files} files failed.", file=sys.stderr)
        raise typer.Exit(1)


def _person(age: float | None, sex: str | None, covariates: list[str]) -> dict[str, Any]:
    """The fields of a Recording that --age, --sex and --covariate replace."""
    if age is not None and not 0 <= age <= OLDEST_YEARS:
        raise ZooError(f"--age is {age:g}. Give it in years, from 0 to {OLDEST_YEARS}.")
    if sex is not None and sex.casefold() not in SEXES:
        raise ZooError(f"--sex is '{sex}'. Give F or M, or leave it out.")
    if not all("=" in pair for pair in covariates):
        raise ZooError("Write each --covariate as NAME=VALUE, or as NAME= if it is not known.")
    facts = dict(pair.split("=", 1) for pair in covariates)
    given = {"age": age, "sex": sex and SEXES[sex.casefold()], "covariates": facts}
    return {name: value for name, value in given.items() if value is not None}


def _load(models: list[str], lead: str | None, changes: dict[str, Any], imports: list[str], device: str) -> Any:
    from zoo.analysis.cascade import Cascade, as_cascade
    from zoo.features.leads import refuse_lead

    start(imports)
    stages = replace(Cascade(models) if models[1:] else as_cascade(models[0]), **changes).loaded(device)
    refuse_lead(lead, stages.beats[0])
    return stages
