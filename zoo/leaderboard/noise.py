"""The table and plot of scores under recorded noise."""

from pathlib import Path

from zoo.leaderboard.plots import Plot, noise_plot
from zoo.markdown import MISSING, escape, table
from zoo.scoring.results.noise_curves import read_noise_curves

INTRODUCTION = """## Under noise

Mean F1 on DS2 of the best rows' published weights (seed 0), with nstdb's baseline wander, muscle and electrode noise
added to the raw signal. The ratio is of variances over each record. Beats stay at their reference positions, so a
model that reads RR intervals keeps clean ones."""


def noise_sections(results: Path) -> tuple[list[str], list[Plot]]:
    curves = sorted(read_noise_curves(results), key=lambda curve: -curve.clean.mean_f1())
    if not curves:
        return [], []
    ratios = sorted({ratio for curve in curves for ratio in curve.noisy}, reverse=True)
    lines = {
        curve.clean.model: {"clean": round(curve.clean.mean_f1(), 1)}
        | {f"{ratio:g} dB": round(curve.noisy[ratio].mean_f1(), 1) for ratio in ratios if ratio in curve.noisy}
        for curve in curves
    }
    columns = ["clean", *(f"{ratio:g} dB" for ratio in ratios)]
    rows = [(escape(name), *(line.get(column, MISSING) for column in columns)) for name, line in lines.items()]
    plot = noise_plot(lines)
    return [INTRODUCTION, table(("Model", *columns), rows), plot.markdown], [plot]
