"""The ranking on PTB-XL's 71 statements, and beside it pretrained weights and the literature's figures."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from zoo.leaderboard import plots
from zoo.leaderboard.boards import check_comparable, resolution, tied_with_first
from zoo.markdown import count, escape, percent, table
from zoo.scoring.ranking import Row, rank
from zoo.scoring.results import Result

TASK = "ptbxl"
GROUPS = {"Superclasses": "superclass", "Form": "form", "Rhythm": "rhythm"}
PROTOCOL = """Mean AUROC of the 71 statements on the {records:,} records of fold 10, after training on folds 1–8.

- The 95% interval comes from resampling the test people. A resample is averaged over the statements that it has.
- **Form** and **Rhythm** are the means over those statements. A **superclass** is scored by the chance of any of its
  statements. The same model answers all four columns; papers often train one for each.
- **CPU-minutes** is the training time on one thread, without any earlier pretraining."""
FROM_SCRATCH = """Every row trains from scratch, with one budget and one augmentation, at the best of three learning
rates on fold 9. A row with several seeds gives their mean."""
APART = "These had other budgets, and those marked \\* further data."
LITERATURE = (
    """The papers' own figures, which we did not measure. Their releases of PTB-XL may differ by a few records."""
)
BENCHMARK, REALITY_CHECK = "Strodthoff et al., 2021", "arXiv 2509.25095"
PAPERS_FIGURES = (
    ("ECG-CPC, pretrained and fine-tuned", 94.9, REALITY_CHECK),
    ("S4, from scratch", 94.1, REALITY_CHECK),
    ("ECGFounder, about 34 M parameters, fine-tuned", 93.4, REALITY_CHECK),
    ("ECGFounder, frozen", 93.1, REALITY_CHECK),
    ("xresnet1d101", 92.5, BENCHMARK),
    ("inception1d", 92.5, BENCHMARK),
)


def board_results(results: Sequence[Result]) -> list[Result]:
    """Whatever task a run was on: one that pretrains with the statements is scored on the same records."""
    board = [result for result in results if result.orders and result.databases["test"].keys() == {TASK}]
    check_comparable(board)
    return board


def ranked_rows(results: Sequence[Result]) -> list[Row]:
    """The main table: the rows that trained from scratch on the task's data alone."""
    return _ranked([result for result in board_results(results) if _is_from_scratch(result)])


def twelve_lead_sections(results: Sequence[Result]) -> tuple[list[str], list[plots.Plot]]:
    if not (board := board_results(results)):
        return [], []
    main, apart = ranked_rows(board), _ranked([result for result in board if not _is_from_scratch(result)])
    figures = [plots.cost_plot(main)] if main else []
    sections = ["## Twelve leads: PTB-XL"]
    if main:
        sections += [_advice(main), figures[0].markdown, FROM_SCRATCH, _table(main), resolution(main)]
    sections.append(PROTOCOL.format(records=len(board[0].confusion["test"])))
    if apart:
        sections += ["### Ranked apart", APART, _table(apart)]
    return [*sections, LITERATURE, table(("Model", "The paper's mean AUROC", "Source"), PAPERS_FIGURES)], figures


def _is_from_scratch(result: Result) -> bool:
    return result.task == TASK and not (result.variant or result.extra_data)


def _ranked(results: Sequence[Result]) -> list[Row]:
    """A run on another task takes the name of its weights."""
    rows = [replace(row, by_auroc=True) for row in rank(results)]
    return [row if (task := row.results[0].task) == TASK else replace(row, name=f"{row.name}.{task}") for row in rows]


def _table(rows: Sequence[Row]) -> str:
    def cells(place: int, row: Row) -> list[object]:
        first = row.results[0]
        name = escape(row.name) + (" \\*" if first.extra_data or first.task != TASK else "")
        groups = [percent(float(np.mean(row.aurocs(group)))) for group in GROUPS.values()]
        costs = [count(first.parameters), f"{first.train_seconds / 60:.0f}", len(row.results)]
        return [place, name, f"**{row.score:.1f}**", "{:.1f}–{:.1f}".format(*row.interval()), *groups, *costs]

    header = ("#", "Model", "Mean AUROC", "95% interval", *GROUPS, "Parameters", "CPU-minutes", "Seeds")
    return table(header, [cells(place, row) for place, row in enumerate(rows, 1)])


def _advice(rows: Sequence[Row]) -> str:
    best = rows[0]
    cheapest = min([best, *tied_with_first(rows)], key=lambda row: row.results[0].train_seconds)
    advice = f"**What to pick.** For the best score from scratch, take {escape(best.name)} ({best.score:.1f})."
    if cheapest is best:
        return advice
    return f"{advice} Of those that tie with it, {escape(cheapest.name)} ({cheapest.score:.1f}) trains quickest."
