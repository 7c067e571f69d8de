"""The tables of scores under recorded noise, and of pipelines scored from the raw signal."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from zoo.leaderboard.plots import Sections, noise_plot
from zoo.markdown import MISSING, escape, table
from zoo.scoring import ec57
from zoo.scoring.results.studies import EndToEnd, NoiseCurve

NOISE = """## Under noise

Mean F1 on DS2 of the best rows' published weights (seed 0), with nstdb's baseline wander, muscle and electrode noise
added to the raw signal. The ratio is of variances over each record. Beats stay at their reference positions, so a
model that reads RR intervals keeps clean ones."""
RAW_SIGNAL = """## From the raw signal

`zoo predict` finds the beats itself here, and is scored by the rules of EC57 from 5:00 of each record. Figures are
gross. Beats are scored on DS2 and svdb test, and episodes on DS2, since svdb marks no rhythms. VT adds the held-out
patients of vfdb, and VF those of vfdb and cudb and svdb test. Records whose person may be on the training side
are left out. The default pipeline reads both leads."""


def noise_sections(results: Path) -> Sections:
    curves = sorted(NoiseCurve.read_all(results), key=lambda curve: -curve.clean.mean_f1())
    if not curves:
        return []
    ratios = sorted({ratio for curve in curves for ratio in curve.noisy}, reverse=True)
    lines = {
        curve.clean.model: {"clean": round(curve.clean.mean_f1(), 1)}
        | {f"{ratio:g} dB": round(curve.noisy[ratio].mean_f1(), 1) for ratio in ratios if ratio in curve.noisy}
        for curve in curves
    }
    columns = ["clean", *(f"{ratio:g} dB" for ratio in ratios)]
    rows = [(escape(name), *(line.get(column, MISSING) for column in columns)) for name, line in lines.items()]
    return [NOISE, table(("Model", *columns), rows), noise_plot(lines)]


def end_to_end_sections(results: Path) -> list[str]:
    beat_rows, episode_rows = [], []
    for one in EndToEnd.read_all(results):
        figures = ec57.matrix_figures(np.sum(list(one.beats.values()), axis=0))
        beat_rows.append([escape(one.pipeline), len(one.beats), *_cells(figures)])
        for kind, by_record in one.episodes.items():
            total = sum(by_record.values(), ec57.EpisodeCounts())
            if total.test or kind in ("AF", "VF"):  # a pipeline need not look for the others
                episode_rows.append([escape(one.pipeline), escape(kind), total.reference, *_cells(total.figures())])
    beat_header = ("Pipeline", "Records", *ec57.BEAT_TITLES)
    episode_header = ("Pipeline", "Rhythm", "Episodes marked", *ec57.EPISODE_TITLES)
    return [RAW_SIGNAL, table(beat_header, beat_rows), table(episode_header, episode_rows)] if beat_rows else []


def _cells(figures: Iterable[float | None]) -> list[str]:
    return [MISSING if value is None else f"{value:.1f}" for value in figures]
