"""`zoo evaluate`."""

import math
from typing import TYPE_CHECKING, Annotated, Any

import typer

from zoo.cli import finetune as flags
from zoo.cli.predict import Decimal, Device, Lead, Rate, Units
from zoo.cli.tables import print_table
from zoo.errors import ZooError
from zoo.markdown import percent

if TYPE_CHECKING:
    from zoo.scoring.scores import Scores

METRICS = {"Se": "se", "+P": "ppv", "F1": "f1", "Sp": "sp", "AUROC": "auroc", "AUPRC": "auprc"}


def evaluate(
    model: Annotated[str, typer.Argument(help="Published name.tag, a weights file or a run's folder.")],
    task: Annotated[str | None, typer.Option(help="Such as mitbih_aami; with --data, own_data.")] = None,
    split: Annotated[list[str] | None, typer.Option(help="Repeat for several [default: all but train].")] = None,
    fold: Annotated[int | None, typer.Option(help="For tasks with folds.")] = None,
    data: Annotated[str | None, typer.Option(metavar="PATH", help="Your own labelled ECGs.")] = None,
    snr: Annotated[list[float] | None, typer.Option(metavar="DB", help="Also score under noise; repeatable.")] = None,
    allow_seen: Annotated[bool, typer.Option("--allow-seen", help="Score people who were trained on.")] = False,
    imports: Annotated[list[str] | None, typer.Option("--import", help="A file that registers your model.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the confusion matrices and figures.")] = False,
    task_args: Annotated[
        list[str] | None, typer.Option("--task-arg", metavar="KEY=VALUE", help="Such as labels=rhythm or fs=500.")
    ] = None,
    device: Device = "cpu",
    fs: Rate = None,
    lead: Lead = None,
    leads: Annotated[str | None, typer.Option(metavar="I,II,...", help="The names of rows that have none.")] = None,
    units: Units = None,
    decimal: Decimal = None,
    labels: flags.Labels = None,
    targets: flags.Targets = None,
    regression: flags.Regression = None,
    label_columns: flags.LabelColumns = None,
    patient_column: flags.PatientColumn = None,
    split_column: flags.SplitColumn = None,
    skip_unreadable: flags.Skip = False,
) -> None:
    """Score weights on a task's held-out splits, or on all of your own ECGs that they were not trained on."""
    arguments = flags.data_arguments(locals())
    if not (task or data):
        raise ZooError("Name a task with --task, or your own labelled ECGs with --data.")
    import json

    from zoo.models.user_code import import_user_code
    from zoo.scoring import evaluate as scoring

    import_user_code(imports or [])
    arguments |= {
        name: value for name, value in (("fold", fold), ("path", data), ("leads", leads)) if value is not None
    }
    if task_args:
        from zoo.training.recipes.files import parse_overrides

        arguments |= parse_overrides(task_args)
    scores, *noisy = (
        scoring.evaluate(
            model, task or "own_data", split, allow_seen=allow_seen, snr_db=ratio, device=device, **arguments
        )
        for ratio in (None, *(snr or ()))
    )
    by_ratio = {f"{ratio:g}": one for ratio, one in zip(snr or (), noisy, strict=True)}
    if as_json:
        print(json.dumps(_fields(scores) | {"snr_db": {ratio: _fields(one) for ratio, one in by_ratio.items()}}))
        return
    for name in scores.by_record:
        (_print_values if scores.errors else _print_split)(model, scores, name)
        if by_ratio:
            columns = {"Mean F1": "mean_f1", **{f"F1 {label}": f"f1_{label}" for label in scores.scored}}
            columns = {f"MAE {label}": f"mae_{label}" for label in scores.scored} if scores.errors else columns
            rows = [
                (ratio, *(f"{one.summary(name)[key]:.1f}" for key in columns.values()))
                for ratio, one in by_ratio.items()
            ]
            print_table(("SNR (dB)", *columns), rows)
            print()


def _fields(scores: "Scores") -> dict[str, Any]:
    summaries = {name: scores.summary(name) for name in scores.by_record}
    return scores.model_dump(mode="json", exclude={"orders"}) | {"summary": summaries}


def _print_values(weights: str, scores: "Scores", name: str) -> None:
    from zoo.scoring.metrics import interval

    figures, resampled, rows = scores.summary(name), scores.resampled_mae(name), []
    for place, (target, (count, *_)) in enumerate(zip(scores.labels, scores.matrix(name), strict=True)):
        if count:
            mae, rmse, r2 = (f"{figures.get(f'{kind}_{target}', math.nan):.3g}" for kind in ("mae", "rmse", "r2"))
            rows.append(
                (target, f"{count:,.0f}", mae, "{:.3g} to {:.3g}".format(*interval(resampled[:, place])), rmse, r2)
            )
    print(f"{weights} on {scores.task}, {name} split, {scores.count(name):,} examples")
    print_table(("Target", "Examples", "MAE", "95% interval", "RMSE", "R²"), rows)
    print()


def _print_split(weights: str, scores: "Scores", name: str) -> None:
    from zoo.scoring.metrics import interval, support

    figures, counts = scores.summary(name), support(scores.matrix(name), scores.multi_label)
    low, high = interval(scores.resampled_mean_f1(name))
    kind = " SYNTHETIC" * scores.synthetic
    print(f"{weights} on {scores.task}, {name} split, {scores.count(name):,}{kind} examples")
    rows = [
        (label, f"{count:,}", *(percent(figures.get(f"{metric}_{label}", math.nan)) for metric in METRICS.values()))
        for label, count in zip(scores.labels, counts, strict=True)
    ]
    print_table(("Label", "Examples", *METRICS), rows)
    print(f"Mean F1 of {', '.join(scores.scored)}: {figures['mean_f1']:.1f} (95% interval {low:.1f} to {high:.1f})")
    if "auroc" in figures:
        print(f"Their mean AUROC: {figures['auroc']:.1f}; AUPRC: {figures['auprc']:.1f}")
    print(f"Accuracy: {figures['accuracy']:.1f}\n")
