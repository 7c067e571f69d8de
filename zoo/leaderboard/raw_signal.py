"""The table of pipelines scored from the raw signal."""

from pathlib import Path

import numpy as np

from zoo.markdown import MISSING, escape, table
from zoo.scoring import ec57
from zoo.scoring.end_to_end import read_end_to_end

INTRODUCTION = """## From the raw signal

`zoo predict` finds the beats itself here, and is scored by the rules of EC57 from 5:00 of each record. Cells are
gross Se / +P. Beats and AF are scored on DS2. DS2 has no VF, so that is scored on the held-out patients of vfdb and
cudb together with DS2."""


def end_to_end_sections(results: Path) -> list[str]:
    rows = []
    for one in read_end_to_end(results):
        counts = ec57.beat_counts(np.sum(list(one.beats.values()), axis=0))
        figures = [value for kind in ("qrs", "veb", "sveb") for value in ec57.beat_figures(counts[kind])]
        figures += [
            value for kind in ("AF", "VF") for value in sum(one.episodes[kind].values(), ec57.EpisodeCounts()).figures()
        ]
        cells = [MISSING if value is None else f"{value:.1f}" for value in figures]
        rows.append([escape(one.pipeline), *(f"{se} / {ppv}" for se, ppv in zip(cells[::2], cells[1::2], strict=True))])
    header = ("Pipeline", "QRS", "VEB", "SVEB", "AF episodes", "AF duration", "VF episodes", "VF duration")
    return [INTRODUCTION, table(header, rows)] if rows else []
