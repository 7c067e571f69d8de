"""The README's tables, from the published results."""

from collections.abc import Sequence

from zoo.leaderboard import common, transfer
from zoo.leaderboard.ranked import without_232
from zoo.markdown import percent, table
from zoo.scoring.ranking import Row, rank
from zoo.scoring.results import Result

WITH_CONTEXT = "cnn11_5s-context"
"""Chosen for its short training, and not by its score."""


def transfer_table(results: Sequence[Result]) -> str:
    cells = transfer.transfer_cells(results)
    _, frozen, tuned, scratch = transfer.METHODS
    rows = []
    for setting, one_lead in cells.items():
        if (setting.model, setting.leads) == ("strip_net", 1):
            runs = (one_lead[scratch], one_lead[tuned], cells[setting._replace(leads=12)][frozen])
            rows.append([f"{setting.records:,}", *(percent(row.figure("auroc")) for row in runs)])
    return table(
        ("Training records", "`strip_net` from scratch", "`zoo finetune strip_net`", "Frozen, on 12 leads"), rows
    )


def beat_table(results: Sequence[Result]) -> str:
    """The first row, and the best that read a plain window, and one of those with patient context."""
    ranked = common.ranked_rows(results)
    every = {row.name: row for row in rank(common.board_results(results))}
    plain = common.plain_window_rows(ranked)[: common.BEST_PLAIN]

    def cells(row: Row) -> list[str]:
        assert len(row.results) == 3, f"{row.name} is quoted, so it needs three seeds"
        figures = [percent(one.figure("mean_f1")) for one in (row, without_232(row))]
        return [f"`{row.name}`", figures[0], "{:.1f}–{:.1f}".format(*row.interval()), figures[1]]

    quoted = [ranked[0], *plain, every[WITH_CONTEXT]]
    return table(("Model", "Mean F1", "95% interval", "Without record 232"), map(cells, quoted))
