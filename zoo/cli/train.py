"""`zoo run` and `zoo demo`."""

import re
import tempfile
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from zoo.cli.options import start
from zoo.cli.tables import print_table
from zoo.errors import ZooError
from zoo.markdown import percent

if TYPE_CHECKING:
    from zoo.scoring.ranking import Row
    from zoo.scoring.results import Result


def run(
    arguments: Annotated[list[str], typer.Argument(metavar="RECIPE... [key=value...]", help="Files, then overrides.")],
    out: Annotated[Path | None, typer.Option(help="Folder for results and weights [default: runs/RECIPE].")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace existing runs of the same name.")] = False,
    shard: Annotated[str, typer.Option(metavar="I/N", help="Do the I-th of N shares of the runs.")] = "1/1",
    jobs: Annotated[str, typer.Option(metavar="N|auto", help="Runs side by side on the device.")] = "1",
    max_minutes: Annotated[float | None, typer.Option(help="Stop by then. The same command goes on later.")] = None,
) -> None:
    """Train and score recipes. A killed run resumes, and finished runs are skipped."""
    started = time.monotonic()
    overrides = [argument for argument in arguments if "=" in argument and not Path(argument).is_file()]
    if not (share := re.fullmatch(r"(\d+)/(\d+)", shard)):
        raise ZooError(f"Cannot read --shard {shard}. Write it like 2/4.")
    if jobs != "1":
        from zoo.training.cluster.processes import start_server

        start_server()
    from zoo.training import sweep
    from zoo.training.cluster.launch import is_main_process

    start()
    recipes = [argument for argument in arguments if argument not in overrides]
    if max_minutes and max_minutes > 0:  # importing torch has taken some of them
        max_minutes = max(max_minutes - (time.monotonic() - started) / 60, 1e-6)
    part = int(share[1]), int(share[2])
    try:
        results = sweep.run(
            recipes, overrides, out=out, overwrite=overwrite, shard=part, jobs=jobs, max_minutes=max_minutes
        )
    except sweep.RunsFailed as error:
        print_ranking(error.results)
        raise
    if is_main_process() and results:
        print_ranking(results)
        print(f"Results and weights are in {out or sweep.default_out(recipes[0])}")


def demo(
    out: Annotated[Path, typer.Option(help="The folder for the report.")] = Path("runs/demo"),
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace a report.html of someone else's.")] = False,
) -> None:
    """Train and rank two small models on generated ECG, then analyse five real minutes. Needs no network."""
    from sleepecg import get_toy_ecg

    from zoo import Recording, predict
    from zoo.analysis.output import is_report, write_report
    from zoo.analysis.output.text import summary_text
    from zoo.files import bundled, check_output
    from zoo.training import sweep

    check_output(out / "report.html", is_report, overwrite)
    with tempfile.TemporaryDirectory() as scratch:
        print_ranking(sweep.run(bundled("recipes") / "demo.yaml", out=scratch))
    signal, fs = get_toy_ecg()
    note = "Record 208 is a training record of the published weights, so this shows the report and not their accuracy."
    analysis = predict(Recording(signal, fs, "MLII", name="MIT-BIH record 208, five minutes", notes=(note,)))
    print(summary_text(analysis))
    write_report(analysis, out / "report.html")
    print(
        f"\nOpen {out / 'report.html'} in a browser. To rank models on real patients: zoo run recipes/quickstart.yaml"
    )


def print_ranking(results: "list[Result]") -> None:
    from zoo.scoring.ranking import rank

    for task in dict.fromkeys(result.task for result in results):
        of_task = [result for result in results if result.task == task]
        split = next(iter(of_task[0].by_record))
        rows = rank(of_task, split)
        folds = {result.fold: result.count(split) for result in rows[0].results}
        counted = f"{sum(folds.values()):,} examples" + f" in {len(folds)} folds" * (len(folds) > 1)
        warning = " (SYNTHETIC data: these scores say nothing about real ECG)" if of_task[0].synthetic else ""
        print(f"\n{task}, {split} split, {counted}{warning}")
        pooled = any(len(row.results) > 1 for row in rows)
        cells = [{"#": place} | _cells(row, pooled) for place, row in enumerate(rows, 1)]
        print_table(list(cells[0]), [[one.get(title, "-") for title in cells[0]] for one in cells], text_columns=2)
        if pooled and not rows[0].is_regression:
            print("Figures are means over a row's folds and seeds; ± is their standard deviation.")
    print()


def _cells(row: "Row", pooled: bool) -> dict[str, object]:
    first = row.results[0]

    def with_spread(name: str) -> str:
        return percent(row.figure(name)) + (f" ± {percent(row.sd(name))}" if len(row.results) > 1 else "")

    cells: dict[str, object] = {"Model": row.name} | ({"Runs": len(row.results)} if pooled else {})
    if first.boundaries:
        found = {f"F1 {label}": percent(row.figure(f"wave_f1_{label}")) for label in first.scored}
        return cells | {"Mean SD (ms)": with_spread("mean_sd")} | found | {"Parameters": f"{first.parameters:,}"}
    if row.is_regression:
        for target in first.scored:
            cells |= {
                f"MAE {target}": f"{row.figure(f'mae_{target}'):.3g}",
                f"R² {target}": f"{row.figure(f'r2_{target}'):.2f}",
            }
        if len(first.labels) == 1:
            cells["MAE's 95% interval"] = "{:.3g} to {:.3g}".format(*row.interval())
        return cells | {"Parameters": f"{first.parameters:,}"}
    curves = {"AUROC": with_spread("auroc"), "AUPRC": with_spread("auprc")}
    f1 = {"Mean F1": with_spread("mean_f1"), "95% interval": "{:.1f} to {:.1f}".format(*row.interval())}
    if first.multi_label:
        cells |= curves | f1
    else:
        cells |= f1 | {f"F1 {label}": percent(row.figure(f"f1_{label}")) for label in first.scored}
        cells |= {"Accuracy": percent(row.figure("accuracy")), "AUROC": curves["AUROC"]}
    return cells | {"Parameters": f"{first.parameters:,}"}
