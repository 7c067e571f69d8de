"""The table and plot of what pretrained weights are worth on ptbxl_transfer."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from zoo.leaderboard.plots import Plot, transfer_plot
from zoo.markdown import MISSING, count, escape, percent, table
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
ENCODERS = """### Every pretrained encoder

Frozen features of lead II, with {records:,} training records: `zoo finetune NAME --freeze`, against the same network
with random weights."""


class Setting(NamedTuple):
    model: str
    leads: int
    records: int


Cells = Mapping[Setting, Mapping[str, Row]]
"""The runs of each setting, by method."""


def transfer_sections(results: Sequence[Result]) -> tuple[list[str], list[Plot]]:
    """Runs on the folds for making choices are left out. A model that was only tried frozen, once, is listed apart."""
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
    several = {model for model, rows in Counter(setting.model for setting in cells).items() if rows > 1}
    studied = {setting: row for setting, row in cells.items() if setting.model in several or row.keys() - METHODS[:2]}
    rows = [
        (escape(setting.model), setting.leads, f"{setting.records:,}", *(_cell(row.get(method)) for method in METHODS))
        for setting, row in studied.items()
    ]
    first = next(result for result in results if result.task == TASK and result.fold is None)
    sections = [INTRODUCTION.format(labels=len(first.scored), tested=first.count())]
    plots = [transfer_plot(curves)] if (curves := _curves(studied)) else []
    if rows:
        sections += [table(("Model", "Leads", "Training records", *METHODS), rows), *(plot.markdown for plot in plots)]
    if len(studied) < len(cells):
        sections += _encoders(cells)
    return sections, plots


def _curves(cells: Cells) -> dict[str, dict[str, list[tuple[int, float]]]]:
    curves: dict[str, dict[str, list[tuple[int, float]]]] = defaultdict(lambda: {method: [] for method in METHODS})
    for setting, row in cells.items():
        for method in row if setting.leads == 1 else ():
            curves[setting.model][method].append((setting.records, round(row[method].figure("auroc"), 2)))
    return curves


def _encoders(cells: Cells) -> list[str]:
    random, pretrained = METHODS[:2]
    records = max(setting.records for setting in cells)
    by_model = {
        setting.model: row
        for setting, row in cells.items()
        if (setting.leads, setting.records) == (1, records) and pretrained in row
    }
    rows = []
    for model, row in sorted(by_model.items(), key=lambda item: -item[1][pretrained].figure("auroc")):
        gain = f"{row[pretrained].figure('auroc') - row[random].figure('auroc'):+.1f}" if random in row else MISSING
        parameters = count(row[pretrained].results[0].parameters)
        rows.append((escape(model), _cell(row[pretrained]), _cell(row.get(random)), gain, parameters))
    return [ENCODERS.format(records=records), table(("Model", "Pretrained", "Random", "Gain", "Parameters"), rows)]


def _method(result: Result) -> str:
    random_frozen, frozen, tuned, scratch = METHODS
    if not result.steps:
        return frozen if result.extra_data else random_frozen
    return tuned if result.extra_data else scratch


def _cell(row: Row | None) -> str:
    if row is None:
        return MISSING
    return percent(row.figure("auroc")) + (f" ± {percent(row.sd('auroc'))}" if len(row.results) > 1 else "")
