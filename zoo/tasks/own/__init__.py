"""The user's own labelled ECGs as a task: a manifest, a WFDB folder, NumPy arrays or Kaggle's heartbeats."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from zoo.tasks.registry import register_task
from zoo.tasks.task import Task


@register_task
def own_data(
    path: str | Path,
    labels: Sequence[str] | None = None,
    label_map: Mapping[str, str] | None = None,
    fs: float | None = None,
    lead: str | int | None = None,
    units: str | float | None = None,
    fold: int = 0,
    folds: int = 5,
    multi_label: bool | None = None,
    decimal: str | None = None,
    label_table: str | Path | None = None,
    targets: Sequence[str] | str | None = None,
    regression: bool | None = None,
    skip_unreadable: bool = False,
    patient_column: str | None = None,
    split_column: str | None = None,
    label_columns: Sequence[str] | str | None = None,
    leads: Sequence[str] | str | None = None,
    covariates: Sequence[str] | str | None = None,
) -> Task:
    """Your own labelled ECGs, split by patient: a manifest, a WFDB folder or a file of many.

    Args:
        path: A CSV or .xlsx manifest, a folder of WFDB records with beat annotations or `#Dx:` lines, a file that
            `zoo.read_many` reads, or Kaggle's heartbeat CSV.
        labels: The allowed labels, in order. By default those that occur, sorted.
        label_map: For a WFDB folder: the label of each beat symbol, or of each `#Dx:` code.
        fs, lead, units, decimal: As in `zoo.read`, for files that lack them and whose rows do not give them.
        fold, folds: Which share of the patients is tested, unless a column says so. With one fold, all are.
        multi_label: Whether an example has any number of labels. By default, if some cell holds "a;b".
        label_table: For a folder or a file of many ECGs: a table or an .npy file with a row for each. By default, the
            .csv of the same name.
        targets: Columns of numbers to predict, in place of labels.
        regression: Whether the labels are numbers to predict. By default, if they look like measurements.
        skip_unreadable: List the files that cannot be read, and go on without them.
        patient_column, split_column: The titles of those columns, where they are not plain; "none" if there is none.
        label_columns: The columns that hold the labels.
        leads: The names of the rows of resting ECGs that are stored without them.
        covariates: Columns of numbers or categories that the model reads beside the ECG.

    Example:
        >>> zoo.get_task("own_data", path="my_data/manifest.csv").labels
        ('AF', 'normal')
    """
    arguments = dict(locals())
    # The readers are slow to import, and `zoo list` needs only this signature.
    from zoo.tasks.own.options import Options
    from zoo.tasks.own.reading import own_task

    return own_task(arguments.pop("path"), Options(**arguments))
