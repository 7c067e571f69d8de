"""The table of pipelines scored from the raw signal."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from zoo.markdown import MISSING, escape, table
from zoo.scoring import ec57
from zoo.scoring.results.end_to_end import read_end_to_end

INTRODUCTION = """## From the raw signal

`zoo predict` finds the beats itself here, and is scored by the rules of EC57 from 5:00 of each record. Figures are
gross. Beats are scored on DS2 and svdb test, and episodes on DS2, since svdb marks no rhythms. VT adds the held-out
patients of vfdb, and VF those of vfdb and cudb and svdb test. Records whose person may be on the training side
are left out. The default pipeline reads both leads."""
BEAT_KINDS = {"QRS": "qrs", "VEB": "veb", "SVEB": "sveb"}


def end_to_end_sections(results: Path) -> list[str]:
    beat_rows, episode_rows = [], []
    for one in read_end_to_end(results):
        counts = ec57.beat_counts(np.sum(list(one.beats.values()), axis=0))
        figures = [value for kind in BEAT_KINDS.values() for value in ec57.beat_figures(counts[kind])]
        beat_rows.append([escape(one.pipeline), len(one.beats), *_cells(figures)])
        for kind, by_record in one.episodes.items():
            total = sum(by_record.values(), ec57.EpisodeCounts())
            if total.test or kind in ("AF", "VF"):  # a pipeline need not look for the others
                episode_rows.append([escape(one.pipeline), escape(kind), total.reference, *_cells(total.figures())])
    beat_header = ("Pipeline", "Records", *(f"{kind} {figure}" for kind in BEAT_KINDS for figure in ("Se", "+P")))
    episode_header = ("Pipeline", "Rhythm", "Episodes marked", "Episode Se", "Episode +P", "Duration Se", "Duration +P")
    return [INTRODUCTION, table(beat_header, beat_rows), table(episode_header, episode_rows)] if beat_rows else []


def _cells(figures: Iterable[float | None]) -> list[str]:
    return [MISSING if value is None else f"{value:.1f}" for value in figures]
