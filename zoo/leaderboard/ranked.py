"""What the ranked tables share: their cells, and what their intervals resolve."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from statistics import fmean, stdev

from zoo.errors import ZooError
from zoo.markdown import MISSING, count, escape, percent, table
from zoo.scoring.ranking import Row
from zoo.scoring.results import Result

CLASS_FIGURES = {
    "S Se": "se_S",
    "S +P": "ppv_S",
    "V Se": "se_V",
    "V +P": "ppv_V",
    "F F1": "f1_F",
    "Accuracy": "accuracy",
}
RICHEST_IN_S = "232"
Columns = Mapping[str, Callable[[Row], str]]
"""More figures for a table: each one's title, and its cell for a row."""


def check_comparable(results: Sequence[Result]) -> None:
    examples = results[0].examples() if results else None
    for result in results[1:]:
        if result.examples() != examples:
            raise ZooError(
                f"{result.name} and {results[0].name} were scored on different beats or records of {result.task}. "
                "Rerun the odd one."
            )


def ranked_table(rows: Sequence[Row], more: Columns, budget: int) -> str:
    """`budget` is the examples that a row may train on without a mark."""

    def scores(row: Row) -> list[str]:
        by_class = [percent(row.figure(name)) for name in CLASS_FIGURES.values()]
        return [score_interval(row), *by_class, *(of(row) for of in more.values())]

    lines: list[list[object]] = []
    for place, row in enumerate(rows, 1):
        first = row.results[0]
        marks = " †" if first.budget > budget else ""
        marks += " ‡" if first.recipe["spec"] else ""
        costs = [count(first.parameters), count(first.flops), f"{first.latency_ms:.2f}"]
        lines.append([place, escape(row.name) + marks, f"**{row.score:.1f}**", *scores(row), *costs])
    always = _always_normal(rows[0].results[0])
    lines.append(["", "*always N*", percent(always.score), *scores(always), *[MISSING] * 3])
    header = ("#", "Model", "Mean F1", "95% interval", *CLASS_FIGURES, *more, "Parameters", "FLOPs", "Latency (ms)")
    return table(header, lines)


def _always_normal(like: Result) -> Row:
    """What calling every beat N scores on the same beats."""
    confusion = {
        split: {record: [[sum(row)] + [0] * (len(row) - 1) for row in matrix] for record, matrix in records.items()}
        for split, records in like.confusion.items()
    }
    return Row("always N", [like.model_copy(update={"confusion": confusion, "curves": {}})])


def without_232(row: Row) -> Row:
    """One record holds most of DS2's S beats, and can decide a comparison alone."""
    return row.only(row.records() - {RICHEST_IN_S} or row.records())


WITHOUT_232: Columns = {f"Without {RICHEST_IN_S}": lambda row: percent(without_232(row).score)}


def named(row: Row) -> str:
    return f"{escape(row.name)} ({row.score:.1f})"


def mean_and_sd(values: Sequence[float]) -> str:
    spread = f" ± {stdev(values):.1f}" if len(values) > 1 else ""
    return f"{fmean(values):.1f}{spread}" if values else MISSING


def score_interval(row: Row) -> str:
    return "{:.1f}–{:.1f}".format(*row.interval())


def gain_cells(row: Row | None, over: Row | None) -> list[str]:
    """The difference of two scores, and its paired interval."""
    if not (row and over):
        return [MISSING] * 2
    return [f"{row.score - over.score:+.1f}", "{:+.1f} to {:+.1f}".format(*row.difference(over))]


def tied_with_first(rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows[1:] if not rows[0].differs_from(row)]


def resolution(rows: Sequence[Row]) -> str:
    if len(rows) < 2:
        return "With one row there is nothing to compare."
    level = [escape(row.name) for row in tied_with_first(rows)]
    steps = sum(upper.differs_from(lower) for upper, lower in pairwise(rows))
    against = f"cannot be told apart from {', '.join(level)}" if level else "is ahead of every other row"
    return (
        f"**What these patients can resolve.** By the paired 95% interval of the difference, {escape(rows[0].name)} "
        f"{against}. Of the {len(rows) - 1} gaps between neighbouring rows, it resolves {steps}; read the others as "
        "ties. The intervals leave out the variation between seeds."
    )
