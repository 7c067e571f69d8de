"""The user's own labelled ECGs as a task: a manifest, a WFDB folder, NumPy arrays or Kaggle's heartbeats."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from zoo.errors import ZooError
from zoo.tasks.registry import register_task
from zoo.tasks.splits import check_fold
from zoo.tasks.task import Task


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
    # The readers are slow to import, and `zoo list` needs only this signature.
    from zoo.tasks.own import examples, folders, heartbeats, splits, stacks
    from zoo.tasks.own.listing import Options
    from zoo.tasks.own.reading import existing, labelled_examples

    check_fold(fold, folds)
    path = existing(path)
    if heartbeats.is_heartbeat_file(path) and not stacks.holds_signals(path):
        if multi_label or regression or targets:
            raise ZooError(f"{path} gives each beat one class. Remove task_args.multi_label, regression and targets.")
        return heartbeats.heartbeat_task(path, labels, fold, folds)
    if ((targets or regression) and multi_label) or (targets and regression is False):
        raise ZooError("`targets` and `regression` ask for values, not classes. Remove them, or the other setting.")
    options = Options(
        reading={"fs": fs, "lead": lead, "units": units, "decimal": decimal},
        labels=labels,
        label_map=label_map,
        label_table=Path(label_table).expanduser() if label_table else None,
        multi_label=multi_label,
        targets=targets.split(",") if isinstance(targets, str) else targets or (),
        regression=regression,
        skip_unreadable=skip_unreadable,
    )
    table = splits.divide(labelled_examples(path, options), path, fold, folds)
    if label_map or not (path.is_dir() and folders.has_beats(path)):  # few folders hold all five of AAMI's classes
        splits.check_trainable(table, path)
    if path.is_file() and not table.regression:
        examples.check_rows_agree(table)
    return replace(examples.task_of(table), data_digest=examples.digest_of(table))
