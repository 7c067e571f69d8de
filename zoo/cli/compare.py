"""`zoo compare` and `zoo rank`."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from zoo.cli.tables import print_table
from zoo.files import bundled

if TYPE_CHECKING:
    from zoo.scoring.ranking import Row

EITHER = "A result file, a run's folder, a leaderboard name, or weights as name.tag."


def compare(
    first: Annotated[str, typer.Argument(metavar="A", help=EITHER)],
    second: Annotated[str, typer.Argument(metavar="B")],
    task: Annotated[
        str | None, typer.Option(help="The task of leaderboard names [default: the other's, else mitbih_aami].")
    ] = None,
    split: Annotated[str, typer.Option()] = "test",
) -> None:
    """The paired difference in mean F1, or on PTB-XL's 71 statements AUROC, with a 95% interval over patients."""
    from zoo.scoring import comparison

    compared = comparison.compare(*comparison.find_rows([first, second], task, split))
    for warning in compared.warnings:
        warnings.warn(warning, stacklevel=1)
    for letter, row in (("A", compared.first), ("B", compared.second)):
        print(f"{letter} {row.name}: {row.score:.1f}" + (" mean AUROC" if row.by_auroc else ""))
    low, high = compared.interval
    print(f"A − B: {compared.gain:+.1f} (95% interval {low:+.1f} to {high:+.1f})")
    print("These patients " + ("resolve the difference." if compared.is_resolved else "cannot tell the two apart."))


def rank(
    model: Annotated[str, typer.Argument(help="The name that your model is registered under.")],
    overrides: Annotated[
        list[str] | None, typer.Argument(metavar="[key=value]...", help="Such as args.width=2 or 'seed=[0,1,2]'.")
    ] = None,
    imports: Annotated[list[str] | None, typer.Option("--import", help="A file that registers your model.")] = None,
    out: Annotated[Path, typer.Option(help="The folder for results and weights.")] = Path("runs/rank"),
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace earlier runs of this model.")] = False,
) -> None:
    """Train a model under the leaderboard's protocol, and print its place with paired intervals."""
    from zoo.scoring.ranking import Row
    from zoo.training import board, runner

    trials, results = board.run_on_board(model, overrides or [], imports or [], out, overwrite)
    if not runner.is_main_process():
        return
    if trials:
        print("\nTrials on folds of the training people. The full run took the first one's rate.")
        lines = [(f"{board.rate_of(row):g}", f"{row.figure('mean_f1'):.1f}") for row in trials]
        print_table(("Learning rate", "Mean F1"), lines)
    _print_place(Row(results[0].name, results))
    if changed := board.departures(results[0]):
        warnings.warn(f"This run departs from the board's protocol in {', '.join(changed)}.", stacklevel=1)
    print(f"Results and weights are in {out}")


def _print_place(own: "Row") -> None:
    from zoo.leaderboard.common import ranked_rows
    from zoo.scoring import comparison
    from zoo.scoring.results import read_task_results

    task = own.results[0].task
    rivals = [comparison.compare(own, row) for row in ranked_rows(read_task_results(bundled("results"), task))]
    lines = []
    for rival in rivals:
        verdict = "tie" if not rival.is_resolved else "ahead" if rival.gain > 0 else "behind"
        score, interval = rival.second.figure("mean_f1"), "{:+.1f} to {:+.1f}".format(*rival.interval)
        lines.append((rival.second.name, f"{score:.1f}", f"{rival.gain:+.1f}", interval, verdict))
    print(f"\n{task}: {own.name} against each row, paired over the test people")
    print_table(("Row", "Mean F1", "Yours less it", "95% interval", "Yours is"), lines)

    place, ties = 1 + sum(rival.gain < 0 for rival in rivals), sum(not rival.is_resolved for rival in rivals)
    low, high = own.interval()
    print(
        f"\n{own.name} scores {own.figure('mean_f1'):.1f} (95% interval {low:.1f} to {high:.1f}): place {place} of "
        f"{len(rivals) + 1}, in a tie with {ties} of the rows. The intervals leave out the variation between seeds."
    )
