"""The table of what pretrained weights are worth on a disease that they never saw."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from zoo.leaderboard.transfer import METHODS, auroc_cell, method_of
from zoo.markdown import escape, table
from zoo.scoring.ranking import Row, rank
from zoo.scoring.results import Result

TASK = "brugada"
INTRODUCTION = """### A disease that pretraining never saw

AUROC for [Brugada syndrome](docs/tasks.md#brugada-syndrome) in twelve leads from a Spanish hospital: the mean over five
folds of people, ± their standard deviation. **These folds are development data** for `lead_net` and for
fine-tuning's second stage, so they flatter both. The columns are those above. `zoo run recipes/cpu/brugada.yaml` runs
the table."""
TRIALS = """The trials behind it, on the same folds. The table gives the best from scratch, and fine-tuning's
defaults."""
PRETRAINED = """A frozen encoder before and after [`zoo pretrain`](docs/pretraining.md#pretraining-on-your-own-ecgs),
at its default settings, on each fold's training people. `zoo run recipes/cpu/brugada_pretrained.yaml` runs it."""


def brugada_sections(results: Sequence[Result]) -> list[str]:
    cells: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    pretrained: list[Row] = []
    for row in sorted(rank(one for one in results if one.task == TASK), key=lambda row: row.name):
        first = row.results[0]
        (pretrained if first.recipe["train"].get("unlabelled") else cells[first.model][method_of(first)]).append(row)
    if not cells:
        return []
    lines = [
        (escape(model), *(auroc_cell(_shown(method, own[method])) for method in METHODS))
        for model, own in sorted(cells.items())
    ]
    sections = [INTRODUCTION, table(("Model", *METHODS), lines)]
    if trials := [row for own in cells.values() for rows in own.values() if len(rows) > 1 for row in rows]:
        sections += [TRIALS, table(("Trial", "Steps", "Optimiser", "Learning rate", "AUROC"), map(_trial, trials))]
    if pretrained:
        header = ("Model", "Starting from", "Before", "After pretraining", "Folds that gain")
        sections += [PRETRAINED, table(header, (_gain(row, cells[row.results[0].model]) for row in pretrained))]
    return sections


def _gain(after: Row, by_method: Mapping[str, Sequence[Row]]) -> tuple[object, ...]:
    first = after.results[0]
    method, start = (METHODS[1], "`.general`") if first.extra_data else (METHODS[0], "random weights")
    before = _shown(method, by_method[method])
    earlier = {one.fold: one.summary()["auroc"] for one in before.results} if before else {}
    gains = [one.summary()["auroc"] > earlier[one.fold] for one in after.results if one.fold in earlier]
    return escape(first.model), start, auroc_cell(before), auroc_cell(after), f"{sum(gains)} of {len(gains)}"


def _shown(method: str, rows: Sequence[Row]) -> Row | None:
    """By name, the defaults come before their variants."""
    if method == METHODS[-1]:
        return max(rows, key=lambda row: row.figure("auroc"), default=None)
    return rows[0] if rows else None


def _trial(row: Row) -> tuple[object, ...]:
    first = row.results[0]
    optimizer = first.recipe["train"]["optimizer"]
    return escape(row.name), first.steps, optimizer["name"], f"{optimizer['lr']:g}", auroc_cell(row)
