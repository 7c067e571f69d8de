"""The user's own labelled ECGs as a task: a manifest, a WFDB folder, NumPy arrays or Kaggle's heartbeats."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from zoo.errors import ZooError
from zoo.tasks.own.building import task_of
from zoo.tasks.own.contradictions import check_rows_agree
from zoo.tasks.own.examples import Example, LeakageWarning
from zoo.tasks.own.labels import (
    SEPARATOR,
    check_known,
    check_trainable,
    first_places,
    report_look_alikes,
    with_label_sets,
)
from zoo.tasks.own.opening import existing, read_labelled
from zoo.tasks.own.sides import divide
from zoo.tasks.own.values import look_like_values, with_values
from zoo.tasks.registry import register_task
from zoo.tasks.splits import check_fold
from zoo.tasks.task import Task

__all__ = ["Example", "LeakageWarning", "own_data"]


@register_task
def own_data(
    path: str | Path,
    labels: Sequence[str] | None = None,
    label_map: Mapping[str, str] | None = None,
    fs: float | None = None,
    lead: str | int | None = None,
    units: str | None = None,
    fold: int = 0,
    folds: int = 5,
    multi_label: bool | None = None,
    decimal: str | None = None,
    label_table: str | Path | None = None,
    targets: Sequence[str] | str | None = None,
    regression: bool | None = None,
    skip_unreadable: bool = False,
) -> Task:
    """Your own labelled ECGs, split by patient: a manifest, a WFDB folder or a file of many.

    Args:
        path: A CSV or .xlsx manifest, a folder of WFDB records with beat annotations or `#Dx:` lines, a file that
            `zoo.read_many` reads, or Kaggle's heartbeat CSV.
        labels: The allowed labels, in order. By default those that occur, sorted.
        label_map: For a WFDB folder: the label of each beat symbol, or of each `#Dx:` code.
        fs, lead, units, decimal: As in `zoo.read`, for files whose rows do not give them.
        fold, folds: Which share of the patients is tested, unless a `split` column says so.
        multi_label: Whether an example has any number of labels. By default, if some cell holds "a;b".
        label_table: For a file of many ECGs: a table with a row for each. By default, the .csv of the same name.
        targets: Columns of numbers to predict, in place of labels.
        regression: Whether the labels are numbers to predict. By default, if they look like measurements.
        skip_unreadable: List the files that cannot be read, and go on without them.

    Example:
        >>> zoo.get_task("own_data", path="my_data/manifest.csv").labels
        ('AF', 'normal')
    """
    from zoo.tasks.own import heartbeats, stacked

    check_fold(fold, folds)
    path, reading = existing(path), {"fs": fs, "lead": lead, "units": units, "decimal": decimal}
    targets = targets.split(",") if isinstance(targets, str) else targets or None
    if heartbeats.is_heartbeat_file(path) and not stacked.holds_signals(path):
        if multi_label or regression or targets:
            raise ZooError(f"{path} gives each beat one class. Remove task_args.multi_label, regression and targets.")
        return heartbeats.heartbeat_task(path, labels, fold, folds)
    if ((targets or regression) and multi_label) or (targets and regression is False):
        raise ZooError("`targets` and `regression` ask for values, not classes. Remove them, or the other setting.")
    examples, named = read_labelled(path, reading, label_table, label_map, targets, regression, skip_unreadable)

    is_unsaid = regression is None and multi_label is None and not (labels or named or path.is_dir())
    if targets or regression or (is_unsaid and look_like_values(path, examples)):
        names = tuple(map(str, labels or named or ["value"]))
        return task_of(divide(with_values(path, examples, names), path, fold, folds), names, False)
    return _classes(path, examples, labels, named, multi_label, label_map is None, fold, folds)


def _classes(
    path: Path,
    examples: list[Example],
    labels: Sequence[str] | None,
    named: list[str],
    multi_label: bool | None,
    is_unmapped: bool,
    fold: int,
    folds: int,
) -> Task:
    if multi_label is None:
        multi_label = any(
            SEPARATOR in example.label or ((named or path.is_dir()) and not example.label) for example in examples
        )
    if multi_label:
        examples = with_label_sets(examples)
    places = first_places(examples)
    if not (labels or named):
        report_look_alikes(places)
    labels = tuple(map(str, labels or named or sorted(places)))
    check_known(places, labels)
    is_trained_on = any(example.split in ("", "train") for example in examples)
    if not examples or len(labels) < (2 if is_trained_on and not multi_label else 1):
        raise ZooError(
            f"{path} has {len(examples)} examples of {len(labels)} labels. A task needs at least two labels."
        )

    sides = divide(examples, path, fold, folds)
    has_default_labels = (
        path.is_dir() and is_unmapped and examples[0].is_beat
    )  # few folders hold all five of AAMI's classes
    if is_trained_on and not has_default_labels:
        check_trainable(path, sides, labels, multi_label)
    if not path.is_dir():
        check_rows_agree(examples, multi_label)
    return task_of(sides, labels, multi_label)
