"""The tables of docs/holter.md, from their result file."""

from collections.abc import Sequence

import numpy as np

from tools.holter_folds.result import DETECTED, HolterFolds
from zoo.markdown import MISSING, percent, table
from zoo.scoring import ec57, metrics

SCORED = [0, 1, 2]
EPISODE_ROWS = (
    ("`AF`", "DS1", "AF", ["mitdb"]),
    ("`AF`", "DS1, less what is marked as flutter", "AF, marked AFL aside", ["mitdb"]),
    ("`bigeminy`", "DS1", "bigeminy", ["mitdb"]),
    ("`trigeminy`", "DS1", "trigeminy", ["mitdb"]),
    ("`SVT`", "DS1", "SVT", ["mitdb"]),
    ("`VT`", "DS1", "VT", ["mitdb"]),
    ("`VT`", "vfdb", "VT", ["vfdb"]),
    ("`VT/VF`", "What DS1, vfdb and cudb mark as VF", "VF", ["mitdb", "vfdb", "cudb"]),
    ("`VT/VF`", "The same, less what is marked as VT", "VF, marked VT aside", ["mitdb", "vfdb", "cudb"]),
    ("`VT/VF` or `VT`", "What they mark as VF or VT", "VT or VF", ["mitdb", "vfdb", "cudb"]),
    ("`pause`", "vfdb's asystole", "pause", ["vfdb"]),
)
"""Two cells, the finding's key in the result, and the databases."""


def beat_table(result: HolterFolds) -> str:
    rows = []
    for setting, by_record in result.beats.items():
        matrix = np.sum(list(by_record.values()), axis=0)
        rows.append([setting, *map(percent, (float(metrics.mean_f1(matrix, SCORED)), *metrics.f1(matrix)[SCORED]))])
    detected = np.sum(list(result.beats[DETECTED].values()), axis=0)
    hits = detected[:-1, :-1].sum()
    sensitivity, predictivity = 100 * hits / detected[:-1].sum(), 100 * hits / detected[:, :-1].sum()
    preface = (
        f"{len(result.beats[DETECTED])} records of DS1 and svdb dev. With detected beats, a missed or false one is an "
        f"error; their Se is {sensitivity:.2f} and +P {predictivity:.2f}."
    )
    return f"{preface}\n\n{table(('Input', 'Mean F1', 'N', 'S', 'V'), rows)}"


def episode_table(result: HolterFolds) -> str:
    def cells(label: str, scored_on: str, finding: str, databases: Sequence[str]) -> list[object]:
        own = [counts for record, counts in result.episodes[finding].items() if record.partition("/")[0] in databases]
        total = sum(own, ec57.EpisodeCounts())
        figures = [MISSING if figure is None else percent(figure) for figure in total.figures()]
        return [label, scored_on, total.reference, *figures]

    header = ("Label", "Scored on", "Episodes marked", "Episode Se", "Episode +P", "Duration Se", "Duration +P")
    return table(header, (cells(*row) for row in EPISODE_ROWS))


def share_table(result: HolterFolds) -> str:
    rows = [(one.among, f"{one.total:,}", one.event, f"{100 * one.times / one.total:.2f}") for one in result.shares]
    return table(("Recordings", "How many", "What happened", "%"), rows)
