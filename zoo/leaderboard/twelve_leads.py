"""The ranking on PTB-XL's 71 statements, and beside it pretrained weights and the literature's figures."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from zoo.leaderboard import fusion, plots
from zoo.leaderboard.ranked import check_comparable, named, resolution, score_interval, tied_with_first
from zoo.markdown import count, escape, percent, table
from zoo.scoring.ranking import Row, rank
from zoo.scoring.results import Result

TASK = "ptbxl"
GROUPS = {"Superclasses": "superclass", "Form": "form", "Rhythm": "rhythm"}
PROTOCOL = """Mean AUROC of the 71 statements on the {records:,} records of fold 10, after training on folds 1–8.

- The 95% interval comes from resampling the test people. A resample is averaged over the statements that it has.
- **Form** and **Rhythm** are the means over those statements. A **superclass** is scored by the chance of any of its
  statements. The same model answers all four columns; papers often train one for each.
- **Fold 9** chose the learning rates. A row with a **Seed SD**, on fold 10, is the mean of three seeds:
  the best five on either fold have them, and so has `fusion_transformer`. The other rows have one seed.
- **CPU-minutes** is the first seed's training time on one thread of a busy machine, without any earlier pretraining."""
FROM_SCRATCH = """Every row trains from scratch by AdamW, with one budget and one augmentation, at the best of three
learning rates. The budget counts windows, whose lengths differ, and most models are
[narrower than in their papers](docs/leaderboard/settings.md#twelve-leads). `fusion_transformer` also reads age and sex.
`lead_net` was designed on fold 9, with more work than its rivals had here. Another optimiser
[changes the scores on fold 9](docs/performance.md#time-to-a-score) by more than many of these gaps."""
APART = """These had other budgets, and those marked \\* further data. A `-paper` row has its paper's size and settings.
A `-frozen` row is a linear head on `.general` features; those of `lead_net` were learned from these very statements.
`fusion` is [a new head on two frozen models](docs/leaderboard/fusion.md), and its minutes were on a busy machine."""
LITERATURE = "The papers' own figures, which we did not measure. Their releases of PTB-XL may differ by a few records."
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


def twelve_lead_sections(results: Sequence[Result]) -> tuple[plots.Sections, plots.Sections]:
    """The ranking, and the table of what fusion adds."""
    if not (board := board_results(results)):
        return [], []
    main, ablations = ranked_rows(board), _ranked(list(filter(fusion.is_ablation, board)))
    apart = _ranked([result for result in board if not (_is_from_scratch(result) or fusion.is_ablation(result))])
    sections: list[str | plots.Plot] = ["## Twelve leads: PTB-XL"]
    if main:
        sections += [_advice(main, apart), plots.cost_plot(main), _table(main), resolution(main), FROM_SCRATCH]
    sections.append(PROTOCOL.format(records=len(board[0].confusion["test"])))
    if apart:
        sections += ["### Ranked apart", APART, _table(apart)]
    sections += [LITERATURE, table(("Model", "The paper's mean AUROC", "Source"), PAPERS_FIGURES)]
    return sections, fusion.fusion_sections([*main, *ablations])


def _is_from_scratch(result: Result) -> bool:
    return result.task == TASK and not (result.variant or result.extra_data)


def _ranked(results: Sequence[Result]) -> list[Row]:
    """A run on another task takes the name of its weights."""
    rows = [replace(row, by_auroc=True) for row in rank(results)]
    return [row if (task := row.results[0].task) == TASK else replace(row, name=f"{row.name}.{task}") for row in rows]


def _table(rows: Sequence[Row]) -> str:
    def cells(place: int, row: Row) -> list[object]:
        first = row.results[0]
        has_further_data = first.extra_data or first.task != TASK
        name = escape(row.name) + " \\*" * has_further_data
        score = [f"**{row.score:.1f}**", score_interval(row)]
        groups = [percent(float(np.mean(row.aurocs(group)))) for group in GROUPS.values()]
        checks = [percent(row.figure("auroc", "val")), percent(row.sd("auroc"))]
        return [place, name, *score, *groups, *checks, count(first.parameters), f"{first.train_seconds / 60:.1f}"]

    header = ("#", "Model", "Mean AUROC", "95% interval", *GROUPS, "Fold 9", "Seed SD", "Parameters", "CPU-minutes")
    return table(header, [cells(place, row) for place, row in enumerate(rows, 1)])


def _advice(rows: Sequence[Row], apart: Sequence[Row]) -> str:
    best = rows[0]
    cheapest = min([best, *tied_with_first(rows)], key=lambda row: row.results[0].train_seconds)
    sentences = [f"**What to pick.** For the best score from scratch, take {named(best)}."]
    if cheapest is not best:
        sentences.append(f"Of those that tie with it, {named(cheapest)} trains quickest.")
    if published := [row for row in apart if row.results[0].task != TASK and row.score > best.score]:
        sentences.append(f"To use or fine-tune trained weights, take {named(published[0])}.")
    return " ".join(sentences)
