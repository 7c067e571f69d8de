"""The table of the split that the literature uses, DS1 to DS2, beside its twin with shared patients."""

from collections.abc import Sequence

import numpy as np

from zoo.leaderboard import plots
from zoo.leaderboard.ranked import WITHOUT_232, Columns, check_comparable, ranked_table, resolution
from zoo.markdown import percent
from zoo.scoring.ranking import Row, rank
from zoo.scoring.results import PAPER_VARIANT, Result
from zoo.scoring.results.twins import without_twins_in

TASK, INTRA_TASK, EXTRA_DATA_TASK = "mitbih_aami", "mitbih_aami_intra", "mitbih_aami_plus"
BUDGET = 2000 * 64
"""Steps times batch size in recipes/base/cpu.yaml."""

PROTOCOL = """## The literature's split: DS1 → DS2

Every model trains on DS1 and is scored on the same {beats:,} beats of DS2: lead MLII, reference beat positions,
labels N, S, V, F and Q. Records 201 (DS1) and 202 (DS2) are one person, as in the standard split; nobody else is on
both sides. This is the one task that keeps such a pair, so `-plus` rows are scored without 202.

- **Mean F1** is over N, S and V. Its 95% interval comes from resampling DS2's patients.
- **Without 232** leaves out the one record that holds most of DS2's S beats.
- **svdb** is the mean F1 of the same weights on the ranking's svdb records, which have another rate. Only rows with
  extra training data have seen that database's other people.
- **Intra** is the mean F1 of the same recipe on a random 80/20 split of DS1's and DS2's beats, the usual protocol.
- † trained on more examples than the shared budget. ‡ reads another window or rate than its paper.
- FLOPs count matrix products and convolutions. Latency is for one example on one CPU thread."""


def board_results(results: Sequence[Result]) -> list[Result]:
    """Those that were scored on DS2. Runs with more training data are marked so."""
    board = [result for result in results if result.task == TASK and "test" in result.confusion]
    plus = [
        result.model_copy(update={"extra_data": True, "variant": result.variant or "plus"})
        for result in results
        if result.task == EXTRA_DATA_TASK and result.fold is None and "test" in result.confusion
    ]
    check_comparable(board)
    check_comparable(plus)
    return board + plus


def standard_sections(results: Sequence[Result], with_speed_plot: bool) -> plots.Sections:
    if not (board := board_results(results)):
        return []
    intra = {row.name: row.score for row in rank(one for one in results if one.task == INTRA_TASK)}
    columns: Columns = {
        **WITHOUT_232,
        "svdb": lambda row: percent(_on_svdb(row)),
        "Intra": lambda row: percent(intra.get(row.name, np.nan)),
    }
    own_data = [result for result in board if not result.extra_data]
    main = rank(result for result in own_data if not result.variant)
    sections: list[str | plots.Plot] = [PROTOCOL.format(beats=board[0].count())]
    if main:
        sections += [ranked_table(main, columns, BUDGET), resolution(main)]
        speed, fall = plots.speed_plot(main, "DS2"), plots.fall_plot(main, intra)
        sections += [speed if with_speed_plot else "", fall if fall.points else ""]
    apart = {
        "At the papers' sizes": [result for result in own_data if result.variant == PAPER_VARIANT],
        "With extra training data": [result for result in board if result.extra_data],
        "Variants": [result for result in own_data if result.variant not in (None, PAPER_VARIANT)],
    }
    for title, group in apart.items():
        sections += [f"### {title}", ranked_table(rank(group), columns, BUDGET)] if group else []
    return sections


def _on_svdb(row: Row) -> float:
    """On the records that every task scores, so that rows which trained on svdb dev compare with the others."""
    runs = [without_twins_in(result, "external", set()) for result in row.results if "external" in result.confusion]
    return Row(row.name, runs, "external").figure("mean_f1")
