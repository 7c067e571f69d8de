"""Commands that keep the published results."""

from pathlib import Path
from typing import Annotated

import typer

from zoo.cli.options import Overwrite

ResultsFolder = Annotated[Path | None, typer.Argument(metavar="[RESULTS_DIR]", help="[default: results]")]


def leaderboard(
    folder: ResultsFolder = None,
    check: Annotated[bool, typer.Option("--check", help="Fail if the page and the results differ.")] = False,
    out: Annotated[
        Path | None, typer.Option(help="The page [default: beside `results`, or inside another folder].")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Write leaderboard.md from result files alone."""
    from zoo.leaderboard.page import check_leaderboard, write_leaderboard

    folder = folder or Path("results")
    page = out or (folder.parent if folder.name == "results" else folder) / "leaderboard.md"
    if check:
        check_leaderboard(folder, page)
    else:
        write_leaderboard(folder, page, overwrite)
    print(f"{page} {'matches' if check else 'was written from'} {folder}")


def publish(
    runs: Annotated[list[Path], typer.Argument(metavar="RUNS_DIR...", help="Output folders of `zoo run`.")],
    weights: Annotated[list[str] | None, typer.Option(help="Also publish weights: name.task[-variant].")] = None,
    to: Annotated[Path, typer.Option(help="The folder that holds results/ and weights/.")] = Path(),
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace results of other recipes.")] = False,
) -> None:
    """Merge finished runs into results/, and chosen weights into weights/."""
    from zoo.training.publish import publish_runs

    for path in publish_runs(runs, to, weights or [], overwrite):
        print(path)


def latency(folder: ResultsFolder = None) -> None:
    """Measure every result's speed again. Run it on an idle machine."""
    from zoo.scoring.cost import remeasure

    for result in remeasure(folder or Path("results")):
        print(f"{result.task}/{result.name}.seed{result.seed}: {result.latency_ms:.2f} ms")
