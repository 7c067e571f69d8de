"""`zoo score`."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from zoo.cli.tables import print_table
from zoo.errors import ZooError


def score(
    records: Annotated[list[Path], typer.Argument(metavar="RECORD...", help="WFDB records, such as mitdb/100.")],
    test: Annotated[str, typer.Option(metavar="EXT", help="The extension of the annotations to score.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print each record's counts.")] = False,
) -> None:
    """Compare RECORD.EXT with RECORD.atr by the rules of EC57."""
    import numpy as np

    from zoo.records.annotations import read_annotations
    from zoo.scoring import ec57

    extension = test.lstrip(".")
    named = (
        path.with_suffix("") if path.suffix in (".hea", ".dat", ".atr", f".{extension}") else path for path in records
    )
    matrices, episodes = {}, {"AF": ec57.EpisodeCounts(), "VF": ec57.EpisodeCounts()}
    beatless = []
    for record in dict.fromkeys(named):
        if record.name in matrices:
            raise ZooError(f"Two records are called {record.name}. Score them in separate commands.")
        reference, tested = read_annotations(record), read_annotations(record, extension)
        if reference.length <= ec57.START_SECONDS * reference.fs:
            raise ZooError(f"{record} is no longer than five minutes, which EC57 leaves out. Score a longer record.")
        matrices[record.name] = ec57.beat_matrix(reference, tested)
        if not len(reference.beats()[0]):  # each detected beat would count as false
            matrices[record.name][:] = 0
            beatless.append(record.name)
        episodes = {kind: episodes[kind] + counts for kind, counts in ec57.episode_counts(reference, tested).items()}
    if beatless:
        message = f"The reference of {', '.join(beatless)} marks no beats, so it is left out of the beat figures."
        print(f"Warning: {message}", file=sys.stderr)
    if as_json:
        print(json.dumps({name: ec57.beat_counts(matrix) for name, matrix in matrices.items()}))
        return

    def cell(value: float | None) -> str:
        return "-" if value is None else f"{value:.2f}"

    of_beats = [*matrices.items(), ("Gross", np.sum(list(matrices.values()), axis=0))]
    print_table(["Record", *ec57.BEAT_TITLES], [(name, *map(cell, ec57.matrix_figures(one))) for name, one in of_beats])
    print()
    rows = [(kind, counts.reference, counts.test, *map(cell, counts.figures())) for kind, counts in episodes.items()]
    print_table(["Episodes", "Reference", "Test", *ec57.EPISODE_TITLES], rows)
