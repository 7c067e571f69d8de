"""A row made from a file of predictions, for a model that was trained elsewhere."""

from pathlib import Path

from zoo.scoring.metrics.orders import ALL
from zoo.scoring.prediction_files import read_against, read_predictions
from zoo.scoring.predictions import scores_from
from zoo.scoring.ranking import Row
from zoo.scoring.results import Result
from zoo.tasks import Task, get_task

SUFFIXES = (".csv", ".tsv", ".xlsx")
BOARD_ARGUMENTS = {"ptbxl": {"labels": "all"}}
UNTOLD = dict.fromkeys(
    ("seed", "steps", "train_seconds", "parameters", "flops", "latency_ms", "examples_per_second"), 0
)
"""What a result says of its run, and a file of predictions does not."""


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
    result = Result(
        **dict(scores),
        **UNTOLD,
        patient_wise=True,
        recipe={},
        recipe_hash="",
        config={},
        commit=None,
        versions={},
        hardware={},
    )
    return Row(str(path), [result], split, by_auroc=result.orders is not None)
