"""The table and plot of what pretrained weights are worth on ptbxl_transfer."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from zoo.leaderboard.plots import Sections, transfer_plot
from zoo.leaderboard.ranked import mean_and_sd
from zoo.markdown import MISSING, count, escape, percent, table
from zoo.scoring.ranking import Row
from zoo.scoring.results import Result
from zoo.tasks.ptbxl import SUPERCLASSES

TASK, PRETRAINING_TASK = "ptbxl_transfer", "general"
METHODS = ("Random, frozen", "Pretrained, frozen", "Fine-tuned", "From scratch")
INTRODUCTION = """## Transfer to another hospital

What the [`.general` weights](docs/pretraining.md) are worth on PTB-XL, which none of these has read. Figures are
the mean AUROC of {labels} labels on {tested} records of folds 9 and 10. **Training and test use just the records
numbered below 2,000**, a tenth of the database, so they do not compare with figures on all of it.
One lead means lead II.
± is the standard deviation over three runs, each with its own seed and its own draw of training records. With all the
records there is no other draw, so there the runs from scratch alone are repeated.

The columns are `zoo finetune` with `--freeze --scratch`, with `--freeze`, with its defaults, and with `--scratch`.
Their settings come from [the same number of trials](docs/leaderboard/settings.md#trials-for-fine-tuning) of `strip_net`
on folds inside 1 to 8. The other models had no trials of their own, so their scores from scratch may be too low.
Scores on folds 9 and 10 were known when the pretraining was designed, so they may flatter it.
`zoo run recipes/cpu/transfer.yaml` runs the table; a dash marks a run with no published result."""
GAINS = """### Where the gain lies

The same runs of `{model}` on lead II, with the five diagnoses apart from the six rhythm labels."""
TRIALS = """Mean AUROC of `strip_net` in `recipes/cpu/transfer_trials.yaml`, on two folds inside PTB-XL's folds 1 to 8.
Bold marks the settings of `zoo finetune` and of its `--scratch`. Each other trial changes one thing about those, and
none beats them by a tenth of a point."""
SHIPPED = ("scratch", "tuned")
"""The trials whose settings are those of recipes/base/scratch.yaml and transfer.yaml."""
ENCODERS = """### Every pretrained encoder

Frozen features of lead II, with {records:,} training records: `zoo finetune NAME --freeze`, against the same network
with random weights."""


class Setting(NamedTuple):
    model: str
    leads: int
    records: int


Cells = Mapping[Setting, Mapping[str, Row]]
"""The runs of each setting, by method."""


def transfer_cells(results: Sequence[Result]) -> Cells:
    """Runs on the folds for making choices are left out."""
    runs: dict[Setting, dict[str, list[Result]]] = defaultdict(lambda: defaultdict(list))
    for result in results:
        if result.task == TASK and result.fold is None:
            leads = len(result.config["spec"]["leads"]) or 1
            runs[Setting(result.model, leads, result.records["train"])][method_of(result)].append(result)
    return {
        setting: {method: Row(method, group) for method, group in runs[setting].items()} for setting in sorted(runs)
    }


def transfer_sections(results: Sequence[Result]) -> Sections:
    """A model that was only tried frozen, once, is listed apart."""
    if not (cells := transfer_cells(results)):
        return []
    several = {model for model, rows in Counter(setting.model for setting in cells).items() if rows > 1}
    studied = {setting: row for setting, row in cells.items() if setting.model in several or row.keys() - METHODS[:2]}
    rows = [
        (escape(model), leads, f"{records:,}", *(auroc_cell(row.get(method)) for method in METHODS))
        for (model, leads, records), row in studied.items()
    ]
    first, curves = next(result for result in results if result.task == TASK and result.fold is None), _curves(studied)
    return [
        INTRODUCTION.format(labels=len(first.scored), tested=first.count()),
        table(("Model", "Leads", "Training records", *METHODS), rows) if rows else "",
        transfer_plot(curves) if curves else "",
        *_gains(cells),
        *(_encoders(cells) if len(studied) < len(cells) else ()),
    ]


def trial_sections(results: Sequence[Result]) -> list[str]:
    trials: dict[str, list[Result]] = defaultdict(list)
    for result in results:
        if result.task == TASK and result.fold is not None:
            trials[(result.variant or "").partition("-records_")[0]].append(result)
    sizes = sorted({_size(run) for runs in trials.values() for run in runs})

    def cells(name: str, runs: list[Result]) -> list[object]:
        recipe, train = runs[0].recipe, runs[0].recipe["train"]
        stages = ", ".join(map(_stage_name, recipe["stages"] or [{}]))
        settings = [stages, f"{runs[0].steps:,}", f"{train['optimizer']['lr']:g}" if runs[0].steps else MISSING]
        by_size = [Row(name, [run for run in runs if _size(run) == size]).figure("auroc") for size in sizes]
        mean = percent(float(np.mean(by_size)))
        return [escape(name), *settings, *map(percent, by_size), f"**{mean}**" if name in SHIPPED else mean]

    header = ("Trial", "Stages", "Steps", "Learning rate", *(f"{size} records" for size in sizes), "Mean")
    lines = [cells(name, runs) for name, runs in sorted(trials.items())]
    return ["## Trials for fine-tuning", TRIALS, table(header, lines)] if lines else []


def _size(result: Result) -> str:
    return str(result.recipe["task_args"].get("records") or "All")


def _stage_name(stage: Mapping[str, object]) -> str:
    names = {"last": "all layers", "best": "all layers if better", "mean": "all layers, halfway"}
    return "head" if stage.get("probe") else names[str(stage.get("keep", "last"))]


def _gains(cells: Cells, model: str = "strip_net") -> list[str]:
    tuned, scratch = METHODS[2:]
    lines = []
    for setting, row in cells.items():
        if (setting.model, setting.leads) == (model, 1) and {tuned, scratch} <= row.keys():
            rhythms = [label for label in row[tuned].results[0].scored if label not in SUPERCLASSES]
            figures = [
                float(np.mean([row[method].figure(f"auroc_{label}") for label in labels]))
                for labels in (SUPERCLASSES, rhythms)
                for method in (tuned, scratch)
            ]
            lines.append([f"{setting.records:,}", *map(percent, figures)])
    header = [f"{kind}, {method.lower()}" for kind in ("Diagnoses", "Rhythms") for method in (tuned, scratch)]
    return [GAINS.format(model=model), table(["Training records", *header], lines)] if lines else []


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
        rows.append((escape(model), auroc_cell(row[pretrained]), auroc_cell(row.get(random)), gain, parameters))
    return [ENCODERS.format(records=records), table(("Model", "Pretrained", "Random", "Gain", "Parameters"), rows)]


def method_of(result: Result) -> str:
    random_frozen, frozen, tuned, scratch = METHODS
    if not result.steps:
        return frozen if result.extra_data else random_frozen
    return tuned if result.extra_data else scratch


def auroc_cell(row: Row | None) -> str:
    return mean_and_sd(row.figures("auroc") if row else [])
