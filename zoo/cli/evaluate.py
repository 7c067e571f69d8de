"""`zoo evaluate`."""

import math
import re
import warnings
from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from zoo.cli.options import Device, Imports, Overwrite, start, with_data_options
from zoo.cli.tables import print_table
from zoo.errors import ZooError, unknown
from zoo.markdown import percent

if TYPE_CHECKING:
    from zoo.scoring.scores import Scores
    from zoo.tasks import Task

METRICS = {"Se": "se", "+P": "ppv", "F1": "f1", "Sp": "sp", "AUROC": "auroc", "AUPRC": "auprc"}


@with_data_options
def evaluate(
    models: Annotated[list[str], typer.Argument(metavar="MODEL...", help="A name.tag, weights, or a folder of runs.")],
    task: Annotated[str | None, typer.Option(help="Such as mitbih_aami; with --data, own_data.")] = None,
    split: Annotated[list[str] | None, typer.Option(help="Repeat for several [default: all but train].")] = None,
    fold: Annotated[int | None, typer.Option(help="For tasks with folds.")] = None,
    data: Annotated[str | None, typer.Option(metavar="PATH", help="Your own labelled ECGs.")] = None,
    snr: Annotated[list[float] | None, typer.Option(metavar="DB", help="Also score under noise; repeatable.")] = None,
    allow_seen: Annotated[bool, typer.Option("--allow-seen", help="Score people who were trained on.")] = False,
    imports: Imports = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the confusion matrices and figures.")] = False,
    task_args: Annotated[
        list[str] | None, typer.Option("--task-arg", metavar="KEY=VALUE", help="Such as labels=rhythm or fs=500.")
    ] = None,
    device: Device = "cpu",
    leads: Annotated[str | None, typer.Option(metavar="I,II,...", help="The names of rows that have none.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write predictions, figures and a report.")] = None,
    by: Annotated[list[str] | None, typer.Option(metavar="COLUMN", help="Also score by this; repeatable.")] = None,
    sensitivity: Annotated[float | None, typer.Option(help="Set the threshold for this, on other rows.")] = None,
    specificity: Annotated[float | None, typer.Option(help="Likewise.")] = None,
    positive: Annotated[
        str | None, typer.Option(metavar="LABEL", help="The label of the headline and threshold.")
    ] = None,
    overwrite: Overwrite = False,
    **reading: Any,
) -> None:
    """Score weights on a task's held-out splits, or on all of your own ECGs that they were not trained on."""
    if not (task or data):
        raise ZooError("Name a task with --task, or your own labelled ECGs with --data.")
    aims = {"sensitivity": sensitivity, "specificity": specificity}
    aims = {kind: share for kind, share in aims.items() if share is not None}
    if len(aims) + allow_seen > 1 or not all(share and 0 < share <= 1 for share in aims.values()):
        raise ZooError(
            "Give just one of --sensitivity, --specificity and --allow-seen; the first two as a share, such as 0.9."
        )
    import json

    from zoo.scoring import evaluate as scoring
    from zoo.scoring import thresholds
    from zoo.training.report import folder, study

    start(imports)
    given = {"fold": fold, "path": data, "leads": leads}
    arguments = reading | {name: value for name, value in given.items() if value is not None}
    if task_args:
        from zoo.training.recipes.files import parse_overrides

        arguments |= parse_overrides(task_args)
    if by:  # the task itself does not use them
        warnings.filterwarnings("ignore", rf".* not used: (`({'|'.join(map(re.escape, by))})`(, )?)+\.$")
    if out:
        folder.check_folder(out, overwrite)
    members, task = scoring.load_members(models, device), task or "own_data"
    chosen = scoring.unseen_task(members, task, split, allow_seen, arguments)
    split = split or [name for name in scoring.held_out_splits(chosen, None) if not (aims and name == "val")]
    _check_names(chosen, split[0], by or [], positive)
    notes = [f"The mean of {len(members)} models."] if members[1:] else []
    notes += ["People whom it was trained on may have been scored."] if allow_seen or not chosen.patient_wise else []
    for kind, share in aims.items():
        members, positive, note = thresholds.set_thresholds(members, chosen, positive, kind, share or 0)
        chosen = scoring.unseen_task(members, task, split, False, arguments)  # those rows now count as seen
        notes.append(note)

    scores, predictions = scoring.score_mean(members, chosen, split)
    details = {name: study(own, scores.scored, by or [], positive) for name, own in predictions.items()}
    by_ratio = {f"{db:g}": scoring.score_mean(members, scoring.with_noise(chosen, db), split)[0] for db in snr or ()}
    model = " + ".join(models)
    if out:
        folder.write_folder(out, f"{model} on {data or task}", notes, scores, predictions, details)
        if aims:
            folder.write_members(out, members)
    if as_json:
        noisy = {ratio: folder.as_fields(one, {}) for ratio, one in by_ratio.items()}
        print(json.dumps(folder.as_fields(scores, details) | {"snr_db": noisy}))
        return
    for name in scores.by_record:
        if scores.boundaries:
            _print_waves(model, scores, name)
        else:
            (_print_values if scores.errors else _print_split)(model, scores, name)
            _print_details(details[name], by or [])
        if by_ratio:
            columns = {"Mean F1": "mean_f1", **{f"F1 {label}": f"f1_{label}" for label in scores.scored}}
            columns = {f"MAE {label}": f"mae_{label}" for label in scores.scored} if scores.errors else columns
            columns = {"Mean SD": "mean_sd", "F1 QRS": "wave_f1_QRS"} if scores.boundaries else columns
            rows = [
                (ratio, *(f"{one.summary(name)[key]:.1f}" for key in columns.values()))
                for ratio, one in by_ratio.items()
            ]
            print_table(("SNR (dB)", *columns), rows)
            print()
    if out:
        notes.append(f"The report is {out / 'report.html'}." + f" Use the threshold with --model {out}" * bool(aims))
    elif aims:
        notes.append("Give --out DIR to keep weights with this threshold.")
    print(*notes, sep="\n", end="\n" if notes else "")


def _check_names(task: "Task", split: str, columns: list[str], label: str | None) -> None:
    if label is not None and label not in task.labels:
        raise unknown("label", label, task.labels)
    for title in columns:
        if title not in (given := task.split(split).columns):
            raise unknown("column", title, given)


def _print_details(details: dict[str, Any], columns: list[str]) -> None:
    from zoo.scoring.by_label import TITLES

    if "estimates" in details:
        print(f"{details['positive'] or 'The mean of the scored labels'}, with 95% intervals over patients")
        print_table(list(TITLES.values()), [list(details["estimates"].mean.values())], text_columns=0)
    for title in columns:
        print(f"\nBy {title}")
        for group in details["groups"][title]:
            figures = ", ".join(f"{TITLES.get(name, name)} {one}" for name, one in group.figures.items())
            print(f"{group.title}, {group.people:,} people: {figures or 'too small to score'}")
    print()


def _print_values(weights: str, scores: "Scores", name: str) -> None:
    from zoo.training.report import error_rows

    print(f"{weights} on {scores.task}, {name} split, {scores.count(name):,} examples")
    print_table(("Target", "Examples", "MAE", "95% interval", "RMSE", "R²"), error_rows(scores, name))
    print()


def _print_waves(weights: str, scores: "Scores", name: str) -> None:
    figures, rows = defaultdict(lambda: math.nan, scores.summary(name)), []
    for wave in scores.scored:
        found = (percent(figures[f"wave_{metric}_{wave}"]) for metric in ("se", "ppv", "f1"))
        errors = (f"{figures[f'error_{wave}_{at}']:.1f} ± {figures[f'sd_{wave}_{at}']:.1f}" for at in ("onset", "end"))
        rows.append((wave, *found, *errors))
    print(f"{weights} on {scores.task}, {name} split, {len(scores.boundaries[name]):,} people")
    print_table(("Wave", "Se", "+P", "F1", "Onset's error (ms)", "End's error (ms)"), rows)
    print(f"Mean SD, without T's onset: {figures['mean_sd']:.1f} ms\n")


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
    print(f"Accuracy: {figures['accuracy']:.1f}\n")
