"""The table and plot of what pretrained weights are worth on ptbxl_transfer."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from zoo.leaderboard.plots import Plot, transfer_plot
from zoo.markdown import MISSING, escape, percent, table
from zoo.scoring.ranking import Row
from zoo.scoring.results import Result

TASK, PRETRAINING_TASK = "ptbxl_transfer", "general"
METHODS = ("Random, frozen", "Pretrained, frozen", "Fine-tuned", "From scratch")
INTRODUCTION = """## Transfer to another hospital

What the [`.general` weights](docs/pretraining.md) are worth on PTB-XL, which pretraining never reads. Figures are the
mean AUROC of {labels} labels on the {tested} records of folds 9 and 10 that are numbered below 2,000; ± is the standard
deviation over three seeds, where there are several. Every seed trains on the same records of folds 1 to 8, and one
lead means lead II.

The columns are `zoo finetune` with `--freeze --scratch`, with `--freeze`, with its defaults, and with `--scratch`.
Every setting was chosen on folds inside 1 to 8. Folds 9 and 10 had been scored by short probes before the pretraining
was designed. `zoo run recipes/cpu/transfer.yaml` runs the table; a dash marks a run with no published result."""


class Setting(NamedTuple):
    model: str
    leads: int
    records: int


def transfer_sections(results: Sequence[Result]) -> tuple[list[str], list[Plot]]:
    """Runs on the folds for making choices are left out."""
    runs: dict[Setting, dict[str, list[Result]]] = defaultdict(lambda: defaultdict(list))
    for result in results:
        if result.task == TASK and result.fold is None:
            leads = len(result.config["spec"]["leads"]) or 1
            runs[Setting(result.model, leads, result.records["train"])][_method(result)].append(result)
    if not runs:
        return [], []
    cells = {
        setting: {method: Row(method, group) for method, group in runs[setting].items()} for setting in sorted(runs)
    }
    rows = [
        (escape(setting.model), setting.leads, f"{setting.records:,}", *(_cell(row.get(method)) for method in METHODS))
        for setting, row in cells.items()
    ]
    curves: dict[str, dict[str, list[tuple[int, float]]]] = defaultdict(lambda: {method: [] for method in METHODS})
    for setting, row in cells.items():
        for method in row if setting.leads == 1 else ():
            curves[setting.model][method].append((setting.records, round(row[method].figure("auroc"), 2)))
    first = next(result for result in results if result.task == TASK and result.fold is None)
    introduction = INTRODUCTION.format(labels=len(first.scored), tested=first.count())
    plots = [transfer_plot(curves)] if curves else []
    header = ("Model", "Leads", "Training records", *METHODS)
    return [introduction, table(header, rows), *(plot.markdown for plot in plots)], plots


def _method(result: Result) -> str:
    random_frozen, frozen, tuned, scratch = METHODS
    if not result.steps:
        return frozen if result.extra_data else random_frozen
    return tuned if result.extra_data else scratch


def _cell(row: Row | None) -> str:
    if row is None:
        return MISSING
    return percent(row.figure("auroc")) + (f" ± {percent(row.sd('auroc'))}" if len(row.results) > 1 else "")
