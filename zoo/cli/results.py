"""Commands that score weights and keep the published results."""

from pathlib import Path
from typing import Annotated

import typer

from zoo.cli.tables import print_table
from zoo.files import bundled

ResultsFolder = Annotated[Path | None, typer.Argument(metavar="[RESULTS_DIR]", help="[default: results]")]


def evaluate(
    model: Annotated[str, typer.Argument(help="Published name.tag, a weights file or a run's folder.")],
    task: Annotated[str, typer.Option(help="Such as mitbih_aami.")],
    split: Annotated[list[str] | None, typer.Option(help="Repeat for several [default: all but train].")] = None,
    fold: Annotated[int | None, typer.Option(help="For tasks with folds.")] = None,
    allow_seen: Annotated[bool, typer.Option("--allow-seen", help="Score people who were trained on.")] = False,
    imports: Annotated[list[str] | None, typer.Option("--import", help="A file that registers your model.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the confusion matrices and figures.")] = False,
) -> None:
    """Score weights on a task's held-out splits."""
    import json

    from zoo.scoring import evaluate as scoring
    from zoo.scoring.metrics import interval
    from zoo.training.user_code import import_user_code

    import_user_code(imports or [])
    scores = scoring.evaluate(model, task, split, allow_seen=allow_seen, **({} if fold is None else {"fold": fold}))
    summaries = {name: scores.summary(name) for name in scores.confusion}
    if as_json:
        print(json.dumps(scores.model_dump(mode="json") | {"summary": summaries}))
        return
    for name, figures in summaries.items():
        counts, (low, high) = scores.matrix(name).sum(1), interval(scores.resampled_mean_f1(name))
        print(f"{scores.model} on {task}, {name} split, {counts.sum():,}{' SYNTHETIC' * scores.synthetic} examples")
        rows = [
            (label, f"{count:,}", *(f"{figures[f'{metric}_{label}']:.1f}" for metric in ("se", "ppv", "f1")))
            for label, count in zip(scores.labels, counts, strict=True)
        ]
        print_table(("Label", "Examples", "Se", "+P", "F1"), rows)
        print(f"Mean F1 of {', '.join(scores.scored)}: {figures['mean_f1']:.1f} (95% interval {low:.1f} to {high:.1f})")
        print(f"Accuracy: {figures['accuracy']:.1f}\n")


def leaderboard(
    folder: ResultsFolder = None,
    check: Annotated[bool, typer.Option("--check", help="Fail if the page and the results differ.")] = False,
    out: Annotated[
        Path | None, typer.Option(help="The page [default: beside `results`, or inside another folder].")
    ] = None,
) -> None:
    """Write leaderboard.md from result files alone."""
    from zoo.scoring.leaderboard import check_leaderboard, write_leaderboard

    if folder is None and not Path("results").is_dir():
        folder, out = bundled("results"), out or Path("leaderboard.md")
    folder = folder or Path("results")
    page = out or (folder.parent if folder.name == "results" else folder) / "leaderboard.md"
    (check_leaderboard if check else write_leaderboard)(folder, page)
    print(f"{page} {'matches' if check else 'was written from'} {folder}")


def publish(
    runs: Annotated[list[Path], typer.Argument(metavar="RUNS_DIR...", help="Output folders of `zoo run`.")],
    weights: Annotated[list[str] | None, typer.Option(help="Also publish these weights; a name.task pattern.")] = None,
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
