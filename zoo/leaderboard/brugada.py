"""The table of what pretrained weights are worth on a disease that they never saw."""

from collections import defaultdict
from collections.abc import Sequence

from zoo.leaderboard.transfer import METHODS, auroc_cell, method_of
from zoo.markdown import escape, table
from zoo.scoring.ranking import Row, rank
from zoo.scoring.results import Result

TASK = "brugada"
INTRODUCTION = """### A disease that pretraining never saw

AUROC for [Brugada syndrome](docs/tasks.md#brugada-syndrome) in twelve leads from a Spanish hospital: the mean over five
folds of people, ± their standard deviation. **These folds guided the design of `lead_net`**, and the choice of
fine-tuning's second stage, so they flatter both. The columns are those above. `zoo run recipes/cpu/brugada.yaml` runs
the table."""
TRIALS = """The trials behind it, on the same folds. The table gives the best from scratch, and fine-tuning's
defaults."""


def brugada_sections(results: Sequence[Result]) -> list[str]:
    cells: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in sorted(rank(one for one in results if one.task == TASK), key=lambda row: row.name):
        cells[row.results[0].model][method_of(row.results[0])].append(row)
    if not cells:
        return []
    lines = [
        (escape(model), *(auroc_cell(_shown(method, own[method])) for method in METHODS))
        for model, own in sorted(cells.items())
    ]
    sections = [INTRODUCTION, table(("Model", *METHODS), lines)]
    if trials := [row for own in cells.values() for rows in own.values() if len(rows) > 1 for row in rows]:
        sections += [TRIALS, table(("Trial", "Steps", "Optimiser", "Learning rate", "AUROC"), map(_trial, trials))]
    return sections


def _shown(method: str, rows: Sequence[Row]) -> Row | None:
    """By name, the defaults come before their variants."""
    if method == METHODS[-1]:
        return max(rows, key=lambda row: row.figure("auroc"), default=None)
    return rows[0] if rows else None


def _trial(row: Row) -> tuple[object, ...]:
    first = row.results[0]
    optimizer = first.recipe["train"]["optimizer"]
    return escape(row.name), first.steps, optimizer["name"], f"{optimizer['lr']:g}", auroc_cell(row)
