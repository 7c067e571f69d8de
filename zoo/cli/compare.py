"""`zoo compare` and `zoo rank`."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from zoo.cli.options import Imports, start
from zoo.cli.tables import print_table
from zoo.errors import ZooError

if TYPE_CHECKING:
    from zoo.scoring.ranking import Row

EITHER = "A result file, a run's folder, a leaderboard name, weights as name.tag, or a predictions file."


def compare(
    first: Annotated[str, typer.Argument(metavar="A", help=EITHER)],
    second: Annotated[str, typer.Argument(metavar="B")],
    task: Annotated[
        str | None, typer.Option(help="The task of leaderboard names [default: the other's, else mitbih_aami].")
    ] = None,
    split: Annotated[str, typer.Option()] = "test",
) -> None:
    """The paired difference in mean F1 (AUROC on PTB-XL; MAE in regression), with a 95% interval over patients."""
    from zoo.scoring.ranking import comparison

    a, b, doubts = comparison.compare(*comparison.find_rows([first, second], task, split))
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=1)
    digits, unit = (".3g", " MAE") if a.is_regression else (".1f", " mean AUROC" if a.by_auroc else "")
    print(f"A {a.name}: {a.score:{digits}}{unit}\nB {b.name}: {b.score:{digits}}{unit}")
    low, high = a.difference(b)
    print(f"A − B: {a.score - b.score:+{digits}} (95% interval {low:+{digits}} to {high:+{digits}})")
    print("These patients " + ("resolve the difference." if a.differs_from(b) else "cannot tell the two apart."))


def rank(
    model: Annotated[str | None, typer.Argument(help="The name that your model is registered under.")] = None,
    overrides: Annotated[
        list[str] | None, typer.Argument(metavar="[key=value]...", help="Such as args.width=2 or 'seed=[0,1,2]'.")
    ] = None,
    imports: Imports = None,
    out: Annotated[Path, typer.Option(help="The folder for results and weights.")] = Path("runs/rank"),
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace earlier runs of this model.")] = False,
    task: Annotated[str, typer.Option(help="The board: mitbih_common, or ptbxl for twelve leads.")] = "mitbih_common",
    predictions: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="In place of a model: its answers on the test examples.")
    ] = None,
) -> None:
    """Train a model under a board's protocol, or take its predictions, and print its place with paired intervals."""
    if (model is None) == (predictions is None):
        raise ZooError("Name a model to train, or give --predictions FILE.csv of one that is trained. Do not do both.")
    from zoo.scoring.ranking import Row, comparison
    from zoo.training import board
    from zoo.training.cluster.launch import is_main_process

    start()
    planned = None if predictions else board.full_run(str(model), overrides or [], imports or [], task)
    published = board.published_rows(task)
    board.check_records(task, published)
    if planned is None:
        _print_place(comparison.row_of_file(Path(str(predictions)), task), published)
        print("The place holds only if the model never saw a test person, which the zoo cannot check from predictions.")
        return
    trials, results = board.run_on_board(planned, overrides or [], out, overwrite)
    if not is_main_process():
        return
    own = Row(results[0].name, results, by_auroc=results[0].orders is not None)
    if trials:
        print(f"\nTrials on {board.get_board(task).trial_data}. The full run took the first one's rate.")
        lines = [(f"{board.rate_of(row):g}", f"{row.figure(row.headline):.1f}") for row in trials]
        print_table(("Learning rate", own.score_title), lines)
    _print_place(own, published)
    if changed := board.departures(results[0]):
        warnings.warn(f"This run departs from the board's protocol in {', '.join(changed)}.", stacklevel=1)
    print(f"Results and weights are in {out}")


def _print_place(own: "Row", published: list["Row"]) -> None:
    from zoo.leaderboard.ranked import gain_cells
    from zoo.scoring.ranking import comparison

    task, rivals = own.results[0].task, [comparison.compare(own, row)[:2] for row in published]
    low, high = own.interval()
    scores = f"{own.name} scores {own.score:.1f} (95% interval {low:.1f} to {high:.1f})"
    if not rivals:
        print(f"\n{scores}. No row of {task} is published to set against it.")
        return
    lines = []
    for yours, rival in rivals:
        verdict = "tie" if not yours.differs_from(rival) else "ahead" if yours.score > rival.score else "behind"
        lines.append((rival.name, f"{rival.score:.1f}", *gain_cells(yours, rival), verdict))
    print(f"\n{task}: {own.name} against each row, paired over the test people")
    print_table(("Row", own.score_title, "Yours less it", "95% interval", "Yours is"), lines)

    place = 1 + sum(yours.score < rival.score for yours, rival in rivals)
    ties = [verdict for *_, verdict in lines].count("tie")
    print(
        f"\n{scores}: place {place} of {len(rivals) + 1}, in a tie with {ties} of the rows. "
        "The intervals leave out the variation between seeds."
    )
