"""The ranking on mitbih_common, and what pretraining and patient context add to it."""

from collections.abc import Mapping, Sequence

import numpy as np

from zoo.leaderboard import plots
from zoo.leaderboard.boards import Columns, check_comparable, gain_interval, ranked_table, resolution, tied_with_first
from zoo.markdown import MISSING, escape, percent, table
from zoo.scoring import metrics
from zoo.scoring.ranking import Row, rank
from zoo.scoring.results import Result

TASK = "mitbih_common"
BUDGET = 10_000 * 64
"""Steps times batch size in recipes/base/common.yaml."""
DATABASES = {"DS2": "mitdb", "svdb": "svdb"}
PRETRAINED, CONTEXT = "From pretrained weights", "With patient context"
EXPLANATIONS = {
    PRETRAINED: """The same budget, starting from each model's [`.general` weights](docs/pretraining.md). Those have
seen the training people, so no trial chose a rate: every row has the same one. The weights are
`NAME.mitbih_common-general`.""",
    CONTEXT: """From scratch again, with [RR timing and the record's template](docs/parts.md#patient-context) added, at
the rate of the model's plain row. The weights are `NAME.mitbih_common-context`.""",
}

PROTOCOL = """Every row trains from scratch on DS1 and svdb dev, with one budget and one augmentation. All are
scored on the same {beats:,} beats of {records} other records, DS2 and svdb test: one lead, brought to svdb's 128 Hz;
reference beat positions; labels N, S, V, F and Q. Records 201 (DS1) and 202 (DS2) are one person, as in the standard
split. This protocol was adopted after the DS2 results below were known, and `beat_context` had more design work than
its rivals.

- **Mean F1** is over N, S and V. Its 95% interval comes from resampling the test people.
- **Seed SD** is the standard deviation over three seeds, whose mean the row gives. Rows that ranked among the best ten
  got their second and third seed; the others have one.
- **DS2** and **svdb** are the mean F1 on each database alone.
- † trained on more examples than the shared budget. ‡ reads another window or rate than the model's default.
- FLOPs count matrix products and convolutions. Latency is for one example on one CPU thread, at its best of
  several rounds."""


def board_results(results: Sequence[Result]) -> list[Result]:
    board = [one for one in results if one.task == TASK and one.fold is None and "test" in one.confusion]
    check_comparable(board)
    return board


def common_sections(results: Sequence[Result]) -> tuple[list[str], list[plots.Plot]]:
    board = board_results(results)
    if not board:
        return [], []
    groups: dict[str | None, list[Result]] = {None: [], PRETRAINED: [], CONTEXT: [], "Other variants": []}
    for result in board:
        groups[_table_of(result)].append(result)
    tables = {title: rank(group) for title, group in groups.items()}
    columns: Columns = {title: lambda row, name=name: _on_database(row, name) for title, name in DATABASES.items()}
    main = tables.pop(None)
    seed_column: Columns = {"Seed SD": lambda row: percent(row.sd("mean_f1"))}
    added = {title: {row.results[0].model: row for row in tables[title]} for title in (PRETRAINED, CONTEXT)}
    figures = [plots.speed_plot(main, "unseen patients")] if main else []

    sections = ["## The ranking: unseen MIT-BIH patients"]
    if main:
        ranking = ranked_table(main, {**columns, **seed_column}, BUDGET)
        sections += [_advice(main, added), figures[0].markdown, ranking, resolution(main)]
    sections.append(PROTOCOL.format(beats=board[0].count(), records=len(board[0].confusion["test"])))
    if compared := [row for row in main if any(row.name in rows for rows in added.values())]:
        sections += ["### Architecture, pretraining or context", *_comparison(compared, added)]
    for title, rows in tables.items():
        if rows:
            sections += [
                f"### {title}",
                *filter(None, [EXPLANATIONS.get(str(title))]),
                ranked_table(rows, columns, BUDGET),
            ]
    return sections, figures


def _table_of(result: Result) -> str | None:
    """None is the main one. A run goes by what it did, and then by its name."""
    has_context = bool(result.config["args"].get("context"))
    if result.variant == "general" and result.extra_data and not has_context:
        return PRETRAINED
    if result.variant == "context" and has_context and not result.extra_data:
        return CONTEXT
    return "Other variants" if result.variant or result.extra_data or has_context else None


def _on_database(row: Row, database: str) -> str:
    scored = [result for result in row.results if database in result.databases.get("test", {})]
    figures = [metrics.mean_f1(result.matrix("test", database), result.scored_indices) for result in scored]
    return percent(float(np.mean(figures))) if figures else MISSING


def _gain(row: Row, over: Row) -> float:
    return row.figure("mean_f1") - over.figure("mean_f1")


def _advice(rows: Sequence[Row], added: Mapping[str, Mapping[str, Row]]) -> str:
    def named(row: Row) -> str:
        return f"{escape(row.name)} ({row.figure('mean_f1'):.1f})"

    ties = tied_with_first(rows)
    rivals = escape(ties[0].name) if len(ties) == 1 else f"{len(ties)} other rows"
    lead = f", which these patients cannot tell from {rivals}" if ties else ", ahead of every other row"
    sentences = [f"**What to pick.** For the best score, take {named(rows[0])}{lead if len(rows) > 1 else ''}."]
    if plain := [row for row in rows if _reads_only_a_window(row.results[0])]:
        quickest = min([plain[0], *tied_with_first(plain)], key=lambda row: row.results[0].latency_ms)
        other = f", or {named(quickest)}, the quickest of those that tie with it" if quickest is not plain[0] else ""
        sentences.append(f"If a model may see only a plain window of the signal, take {named(plain[0])}{other}.")
    gains = []
    for title, cause in ((CONTEXT, "patient context"), (PRETRAINED, "pretraining")):
        if differences := [_gain(added[title][row.name], row) for row in rows if row.name in added[title]]:
            gains.append(f"{cause} changes a model's score by a median of {np.median(differences):+.1f} points")
    if len(rows) > 1:
        low, high = np.percentile([row.figure("mean_f1") for row in rows], [25, 75])
        spread = f"The middle half of the architectures lie within {high - low:.1f} points"
        sentences.append("; ".join([spread, *gains]) + ".")
    return " ".join(sentences)


def _reads_only_a_window(result: Result) -> bool:
    spec = result.config["spec"]
    return spec["cut"] == "window" and not (spec["rr"] or spec["neighbours"] or spec["templates"])


def _comparison(rows: Sequence[Row], added: Mapping[str, Mapping[str, Row]]) -> list[str]:
    def cells(row: Row) -> list[str]:
        found = [escape(row.name), percent(row.figure("mean_f1"))]
        for others in added.values():
            other = others.get(row.name)
            found += [f"{_gain(other, row):+.1f}", gain_interval(other, row)] if other else [MISSING] * 2
        return found

    header = ("Model", "From scratch", "Pretraining adds", "95% interval", "Context adds", "95% interval")
    return [
        "Points of mean F1, with paired intervals over the test people. They leave out the variation between seeds.",
        table(header, map(cells, rows)),
    ]
