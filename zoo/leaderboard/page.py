"""leaderboard.md, written from result files alone."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from zoo.errors import ZooError
from zoo.files import write_text
from zoo.leaderboard import plots, transfer
from zoo.leaderboard.noise import noise_sections
from zoo.leaderboard.paper_tables import paper_sections, size_note
from zoo.leaderboard.raw_signal import end_to_end_sections
from zoo.markdown import MISSING, count, escape, percent, table
from zoo.scoring import metrics
from zoo.scoring.ranking import Row, rank
from zoo.scoring.results import Result, read_results

TASK, INTRA_TASK, EXTRA_DATA_TASK = "mitbih_aami", "mitbih_aami_intra", "mitbih_aami_plus"
PAPER_SIZE_VARIANT = "paper"
CPU_BUDGET = 2000 * 64
"""Steps times batch size in recipes/base/cpu.yaml."""
COLUMNS = {"S Se": "se_S", "S +P": "ppv_S", "V Se": "se_V", "V +P": "ppv_V", "F F1": "f1_F", "Accuracy": "accuracy"}

INTRODUCTION = """# Leaderboard

`zoo leaderboard` writes this page from the result files. Figures are percentages; a row with several seeds gives
their mean."""

PROTOCOL = """## Unseen patients: MIT-BIH DS1 → DS2

Every model trains on DS1 and is scored on the same {beats:,} beats of DS2: lead MLII, reference beat positions,
labels N, S, V, F and Q. Records 201 (DS1) and 202 (DS2) are one person, as in the standard split; nobody else is on
both sides.

- **Mean F1** is over N, S and V. Its 95% interval comes from resampling DS2's patients.
- **svdb** is the mean F1 of the same weights on svdb's test records: another database, at another rate.
- **Intra** is the mean F1 of the same recipe on a random 80/20 split of DS1's and DS2's beats, the usual protocol.
- † trained on more examples than the shared budget. ‡ reads another window or rate than its paper; see
  [sizes and budgets](#sizes-and-budgets).
- FLOPs count matrix products and convolutions. Latency is for one example on one CPU thread."""

SIZES = """`zoo run recipes/cpu/<model>.yaml` reruns a row, and `zoo run recipes/cpu/leaderboard.yaml` the board.
Training times are from one thread of a machine that had other work."""


def write_leaderboard(folder: Path, page: Path) -> None:
    text, figures = render(read_results(folder), folder)
    for figure in figures:
        figure.write(page.parent)
    write_text(page, text)


def check_leaderboard(folder: Path, page: Path) -> None:
    text, figures = render(read_results(folder), folder)
    stale = [page.parent / figure.path for figure in figures if not figure.is_current(page.parent)]
    if not page.is_file() or page.read_text(encoding="utf-8") != text:
        stale.insert(0, page)
    if stale:
        raise ZooError(f"{stale[0]} does not match the results in {folder}. Run `zoo leaderboard` and commit it.")


def render(results: Sequence[Result], folder: Path) -> tuple[str, list[plots.Plot]]:
    real = [result for result in results if not result.synthetic]
    if not real:
        raise ZooError(f"{folder} holds no result on real data. Run a recipe with `zoo run RECIPE --out {folder}`.")
    board = [result for result in real if result.task == TASK and "test" in result.confusion]
    extra = [result for result in real if result.task == EXTRA_DATA_TASK and result.fold is None]
    shown_above: tuple[str, ...] = (TASK, EXTRA_DATA_TASK, INTRA_TASK) if board else ()
    shown_above += (transfer.TASK, transfer.PRETRAINING_TASK)
    others = [result for result in real if result.task not in shown_above and result not in extra]
    board += [result.model_copy(update={"extra_data": True, "variant": result.variant or "plus"}) for result in extra]
    _check_comparable(board)
    intra = {row.name: row.figure("mean_f1") for row in rank(one for one in real if one.task == INTRA_TASK)}
    own_data = [result for result in board if not result.extra_data]
    main = rank(result for result in own_data if not result.variant)
    figures = plots.board_plots(main, intra)

    sections = [INTRODUCTION]
    if board:
        sections.append(PROTOCOL.format(beats=board[0].matrix().sum()))
    if main:
        sections += [_board(main, intra), _resolution(main)]
        sections += [figure.markdown for figure in figures]
    apart = {
        "At the papers' sizes": [result for result in own_data if result.variant == PAPER_SIZE_VARIANT],
        "With extra training data": [result for result in board if result.extra_data],
        "Variants": [result for result in own_data if result.variant not in (None, PAPER_SIZE_VARIANT)],
    }
    for title, group in apart.items():
        sections += [f"### {title}", _board(rank(group), intra)] if group else []
    if board:
        sections += ["### Sizes and budgets", SIZES, _sizes(rank(board))]
    transferred, transfer_figures = transfer.transfer_sections(real)
    under_noise, noise_figures = noise_sections(folder)
    sections += transferred + under_noise + end_to_end_sections(folder)
    sections += paper_sections(others, folder / "notes")
    return "\n\n".join(sections) + "\n", figures + transfer_figures + noise_figures


def _check_comparable(board: Sequence[Result]) -> None:
    for result in board[1:]:
        if result.examples() != board[0].examples():
            raise ZooError(
                f"{result.name} and {board[0].name} were scored on different beats of {TASK}. Rerun the odd one."
            )


def _board(rows: Sequence[Row], intra: dict[str, float]) -> str:
    header = ("#", "Model", "Mean F1", "95% interval", *COLUMNS, "svdb", "Intra", "Parameters", "FLOPs", "Latency (ms)")
    return table(
        header, [*(_board_row(place, row, intra) for place, row in enumerate(rows, 1)), _baseline(rows[0].results[0])]
    )


def _board_row(place: int, row: Row, intra: dict[str, float]) -> Iterator[object]:
    first = row.results[0]
    mark = " †" if first.steps * first.recipe["train"]["batch_size"] > CPU_BUDGET else ""
    mark += " ‡" if first.recipe["spec"] else ""
    yield from (
        place,
        escape(row.name) + mark,
        f"**{row.figure('mean_f1'):.1f}**",
        "{:.1f}–{:.1f}".format(*row.interval()),
    )
    yield from (percent(row.figure(name)) for name in COLUMNS.values())
    yield from (percent(row.figure("mean_f1", "external")), percent(intra.get(row.name, np.nan)))
    yield from (count(first.parameters), count(first.flops), f"{first.latency_ms:.2f}")


def _baseline(like: Result) -> list[object]:
    """What calling every beat N scores on the same beats."""
    confusion = {
        split: {record: [[sum(row)] + [0] * (len(row) - 1) for row in matrix] for record, matrix in records.items()}
        for split, records in like.confusion.items()
    }
    always = like.model_copy(update={"confusion": confusion})
    figures, (low, high) = always.summary(), metrics.interval(always.resampled_mean_f1())
    external = percent(always.mean_f1("external")) if "external" in confusion else MISSING
    cells = [
        percent(figures["mean_f1"]),
        f"{low:.1f}–{high:.1f}",
        *(percent(figures[name]) for name in COLUMNS.values()),
    ]
    return ["", "*always N*", *cells, external, *[MISSING] * 4]


def _resolution(rows: Sequence[Row]) -> str:
    if len(rows) < 2:
        return "With one row there is nothing to compare."
    best = rows[0]
    level = [escape(row.name) for row in rows[1:] if not best.differs_from(row)]
    steps = sum(upper.differs_from(lower) for upper, lower in pairwise(rows))
    against = f"cannot be told apart from {', '.join(level)}" if level else "is ahead of every other row"
    return (
        f"**What these patients can resolve.** By the paired 95% interval of the difference, {escape(best.name)} "
        f"{against}. Of the {len(rows) - 1} gaps between neighbouring rows, {steps} are resolved; read the others as "
        "ties. The intervals leave out the variation between seeds."
    )


def _sizes(rows: Sequence[Row]) -> str:
    def cells(row: Row) -> tuple[object, ...]:
        first = row.results[0]
        spec = first.config["spec"]
        window = f"{spec['before']:g} s before to {spec['after']:g} s after, {spec['fs']:g} Hz"
        window = {"kachuee": "Kachuee's beat", "three_beats": "three beats"}.get(spec["cut"], window)
        window += " (not the paper's)" if first.recipe["spec"] else ""
        budget = f"{first.steps:,} × {first.recipe['train']['batch_size']}"
        return (
            escape(row.name),
            escape(size_note(first)),
            window,
            budget,
            len(row.results),
            f"{first.train_seconds:.0f}",
        )

    return table(("Model", "Size", "Input", "Steps × batch", "Seeds", "Training (s)"), map(cells, rows))
