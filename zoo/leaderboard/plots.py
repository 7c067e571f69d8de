"""The leaderboard's plots. Each file carries a digest of its data, so that a stale one can be found."""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from zoo.files import atomic
from zoo.scoring.ranking import Row

Points = dict[str, tuple[float, float]]
Curves = Mapping[str, Mapping[str, Sequence[tuple[int, float]]]]
"""Model, then method, then (training records, score)."""
BLUE, ORANGE, GREY = "#1f5fa8", "#d9822b", "#b8b8b8"
LABEL_SPOTS = ((1, 0), (-1, 0), (1, 7), (1, -7), (-1, 7), (-1, -7), (1, -11))
"""A side of the dot, and a rise in points. A label takes the first that is free."""


@dataclass(frozen=True)
class Plot:
    path: str
    title: str
    points: Mapping[str, Any]
    draw: Callable[[Any, Any], None]
    panels: bool = False
    """Whether each entry of `points` gets axes of its own; `draw` is then given a list of them."""

    def __str__(self) -> str:
        return f"![{self.title}]({self.path})"

    @property
    def digest(self) -> str:
        return hashlib.sha256(json.dumps(self.points).encode()).hexdigest()

    def write(self, path: Path) -> None:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(8, max(3.5, 1.5 + 0.2 * len(self.points))), layout="constrained")
        (row,) = figure.subplots(1, len(self.points) if self.panels else 1, sharey=True, squeeze=False)
        (figure.suptitle if self.panels else row[0].set_title)(self.title)
        for axes in row:
            axes.spines[["top", "right"]].set_visible(False)
        self.draw(row if self.panels else row[0], self.points)
        with atomic(path) as scratch:
            figure.savefig(scratch, format="png", dpi=110, metadata={"Comment": self.digest})


Sections = Sequence[str | Plot]
"""A page's headings, paragraphs, tables and plots. An empty string stands for nothing."""


def speed_plot(rows: Sequence[Row], scored_on: str) -> Plot:
    points = {row.name: (row.results[0].latency_ms, round(row.score, 2)) for row in rows}
    draw = partial(_draw_against_cost, cost="Latency for one example (ms)", score=f"Mean F1 on {scored_on}")
    return Plot("docs/images/score-latency.png", "Score against latency", points, draw)


def cost_plot(rows: Sequence[Row]) -> Plot:
    points = {row.name: (round(row.results[0].train_seconds / 60, 3), round(row.score, 2)) for row in rows}
    draw = partial(_draw_against_cost, cost="Training (CPU-minutes)", score="Mean AUROC on fold 10")
    return Plot("docs/images/ptbxl.png", "Score against training time", points, draw)


def fall_plot(rows: Sequence[Row], intra: Mapping[str, float]) -> Plot:
    points = {row.name: (round(intra[row.name], 2), round(row.score, 2)) for row in rows if row.name in intra}
    return Plot("docs/images/intra-fall.png", "The fall from shared to unseen patients", points, _draw_fall)


def noise_plot(lines: Mapping[str, Mapping[str, float]]) -> Plot:
    return Plot("docs/images/noise.png", "Score under recorded noise", lines, _draw_noise)


def transfer_plot(curves: Curves) -> Plot:
    return Plot("docs/images/transfer.png", "Score against labelled records", curves, _draw_transfer, panels=True)


def _draw_transfer(panels: Sequence[Any], curves: Curves) -> None:
    styles = ((GREY, "--"), (BLUE, "--"), (BLUE, "-"), (ORANGE, "-"))
    for axes, (model, methods) in zip(panels, curves.items(), strict=True):
        for (method, points), (colour, dashes) in zip(methods.items(), styles, strict=True):
            records, scores = [count for count, _ in points], [score for _, score in points]
            if points:
                axes.plot(records, scores, dashes, color=colour, marker="o", markersize=3, label=method)
        sizes = sorted({count for points in methods.values() for count, _ in points})
        axes.set(xscale="log", xlabel="Training records")
        axes.set_xticks(sizes, [f"{size:,}" for size in sizes], fontsize=8)
        axes.minorticks_off()
        axes.set_title(model, fontsize=10, parse_math=False)
    panels[0].set_ylabel("Mean AUROC, lead II")
    lines = {line.get_label(): line for axes in panels for line in axes.lines}
    panels[0].figure.legend(list(lines.values()), list(lines), loc="outside lower center", ncols=4, frameon=False)


def _draw_noise(axes: Any, lines: Mapping[str, Mapping[str, float]]) -> None:
    for name, line in lines.items():
        axes.plot(list(line), list(line.values()), marker="o", label=name.replace("$", r"\$"))
    axes.set(xlabel="Signal-to-noise ratio", ylabel="Mean F1 on DS2")
    axes.figure.legend(loc="outside right center", frameon=False)


def _draw_against_cost(axes: Any, points: Points, cost: str, score: str) -> None:
    from matplotlib.ticker import LogLocator
    from matplotlib.transforms import Bbox

    axes.scatter(*zip(*points.values(), strict=True), color=BLUE, s=20)
    axes.set(xscale="log", xlabel=cost, ylabel=score)
    axes.xaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}", minor_formatter="")
    axes.margins(x=0.2)
    axes.figure.draw_without_rendering()
    taken = [Bbox([dot - 3, dot + 3]) for dot in axes.transData.transform(list(points.values()))]
    for name, point in points.items():
        label = axes.annotate(
            name, point, (5, 0), textcoords="offset points", fontsize=8, va="center", parse_math=False
        )
        for side, rise in LABEL_SPOTS:
            label.set(position=(5 * side, rise), ha="left" if side > 0 else "right")
            if not label.get_window_extent().count_overlaps(taken):
                break
        taken.append(label.get_window_extent())


def _draw_fall(axes: Any, points: Points) -> None:
    places = range(len(points))
    shared, unseen = zip(*points.values(), strict=True)
    axes.hlines(places, unseen, shared, color=GREY, zorder=1)
    axes.scatter(unseen, places, color=BLUE, label="unseen patients (DS2)")
    axes.scatter(shared, places, color=ORANGE, label="shared patients (random split)")
    axes.set_yticks(places, list(points), fontsize=8, parse_math=False)
    axes.set(xlabel="Mean F1", ylim=(len(points) - 0.5, -0.5))
    axes.figure.legend(loc="outside lower center", ncols=2, frameon=False)
