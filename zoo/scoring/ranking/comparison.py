"""Two rows, of runs or of files of predictions, brought onto the examples that they share and so paired."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from zoo import catalog
from zoo.errors import ZooError
from zoo.scoring.metrics.orders import ALL
from zoo.scoring.prediction_files import read_against, read_predictions
from zoo.scoring.predictions import scores_from
from zoo.scoring.ranking import Row, find_row, result_file
from zoo.scoring.results import Result
from zoo.tasks import Task, get_task
from zoo.tasks.protocol import LITERATURES_TASK

SUFFIXES = (".csv", ".tsv", ".xlsx")
BOARD_ARGUMENTS = {"ptbxl": {"labels": "all"}}
UNTOLD: dict[str, Any] = {
    **dict.fromkeys(("seed", "steps", "train_seconds", "parameters", "flops", "latency_ms", "examples_per_second"), 0),
    **{name: {} for name in ("recipe", "config", "versions", "hardware")},
}
"""What a result says of its run, and a file of predictions does not."""


def find_rows(names: Sequence[str], task: str | None, split: str) -> list[Row]:
    """A bare name is a published row of `task`: by default, the task of a run or of weights among the names."""
    files = [name for name in names if Path(name).suffix.lower() in SUFFIXES]
    settled = {name: find_row(name, "", split) for name in names if name not in files and _has_own_task(name)}
    task = task or next((row.results[0].task for row in settled.values()), None)
    if not task and set(names) - set(files):
        task = LITERATURES_TASK
    truth = None if task == "own_data" else task  # without a task, the files say what is true
    settled |= {name: row_of_file(Path(name), truth, split) for name in files}
    return [settled.get(name) or find_row(name, task or "", split) for name in names]


def _has_own_task(name: str) -> bool:
    return name in catalog.published() or result_file(Path(name)) is not None


def board_task(name: str) -> Task:
    return get_task(name, **BOARD_ARGUMENTS.get(name, {}))


def row_of_file(path: Path, task: str | None, split: str = "test") -> Row:
    """On the examples of a task; without one, by the labels and patients that the file gives."""
    if task:
        chosen = board_task(task)
        predictions = read_against(path, chosen.split(split), chosen.labels)
        scored, groups = chosen.scored or chosen.labels, chosen.label_groups
    else:
        predictions = read_predictions(path)
        scored, listed = predictions.present_labels(), predictions.split
        has_orders = listed.label.ndim == 2 and not predictions.are_values and len(listed) == len(listed.records)
        groups = {ALL: {label: (label,) for label in scored}} if has_orders else {}
    scores = scores_from({split: predictions}, groups, task=task or "own_data", model=str(path), scored=scored)
    result = Result(**dict(scores), **UNTOLD, patient_wise=True, recipe_hash="", commit=None)
    return Row(str(path), [result], split, by_auroc=result.orders is not None)


def compare(first: Row, second: Row) -> tuple[Row, Row, list[str]]:
    """Both on the records that they share, and why their difference may not be down to the models alone.

    They are scored by mean AUROC where both hold what its interval needs, and otherwise by mean F1.
    """
    by_auroc = first.has_orders and second.has_orders
    first, second = replace(first, by_auroc=by_auroc), replace(second, by_auroc=by_auroc)
    if not by_auroc and any(row.results[0].multi_label and not row.results[0].recipe for row in (first, second)):
        raise ZooError(
            "A file of several labels an example has no thresholds, so it is compared by AUROC. Give both as files of "
            "predictions, with one row a record."
        )
    shared = first.records() & second.records()
    unpaired = ZooError(f"{first.name} and {second.name} were scored on different examples, so they cannot be paired.")
    if first.is_regression != second.is_regression or any(
        shared.isdisjoint(result.by_record[row.split]) for row in (first, second) for result in row.results
    ):
        raise unpaired
    people = first.results[0].people | second.results[0].people
    a, b = (_with_people(row.only(shared), people) for row in (first, second))
    of_a, of_b = (list({one.fold: one.examples(row.split) for one in row.results}.values()) for row in (a, b))
    if of_a != of_b or a.results[0].scored != b.results[0].scored:
        raise unpaired

    warnings = _unequal_terms(first, second)
    if shared != first.records() or shared != second.records():
        counts = f"{first.name} was scored on {len(first.records())} records and {second.name} on"
        warnings.append(f"{counts} {len(second.records())}. These figures are from the {len(shared)} that they share.")
    return a, b, warnings


def _with_people(row: Row, people: dict[str, str]) -> Row:
    """Resamples are paired only if both rows group and order their people alike."""
    return replace(row, results=[one.model_copy(update={"people": one.people | people}) for one in row.results])


def _unequal_terms(first: Row, second: Row) -> list[str]:
    a, b = first.results[0], second.results[0]
    if not (a.recipe and b.recipe):
        return []  # a file of predictions does not say how its model was trained
    warnings = []
    if a.task != b.task:
        warnings.append(f"The tasks differ: {first.name} trained on {a.task}, and {second.name} on {b.task}.")
    if a.budget != b.budget:
        sizes = [f"{one.steps:,} steps of {one.recipe['train']['batch_size']}" for one in (a, b)]
        warnings.append(f"The budgets differ: {first.name} trained for {sizes[0]}, and {second.name} for {sizes[1]}.")
    if a.extra_data != b.extra_data:
        warnings.append(f"Only {first.name if a.extra_data else second.name} saw data beyond its task's.")
    return warnings
