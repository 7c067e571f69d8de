"""From a path to its examples, checked and split: which kind of data it holds, and the steps in their order."""

from dataclasses import replace
from pathlib import Path

from zoo.errors import ZooError
from zoo.tasks.own import folders, heartbeats, manifest, stacks
from zoo.tasks.own.columns import NoLabels
from zoo.tasks.own.examples import ExampleTable, checked_rows, digest_of, task_of
from zoo.tasks.own.listing import Listing, read_examples
from zoo.tasks.own.options import Options
from zoo.tasks.own.splits import check_trainable, divide
from zoo.tasks.splits import check_fold
from zoo.tasks.task import Task


def own_task(path: str | Path, options: Options) -> Task:
    table = divided_examples(path, options)
    if table.cut_beats is not None:
        return heartbeats.heartbeat_task(table)
    return replace(task_of(table), data_digest=digest_of(table))


def divided_examples(path: str | Path, options: Options) -> ExampleTable:
    if not options.split_column:  # a column of folds has its own count
        check_fold(options.fold, options.folds)
    asks_for_values = options.targets or options.regression
    if (asks_for_values and options.multi_label) or (
        options.targets and (options.regression is False or options.label_columns)
    ):
        raise ZooError("`targets` and `regression` ask for values, not classes. Remove them, or the other setting.")
    path = existing(path)
    if heartbeats.is_heartbeat_file(path) and not stacks.holds_signals(path):
        table = heartbeats.heartbeat_examples(path, options)
    else:
        table = divide(labelled_examples(path, options), path, options)
    is_listed = path.is_file() or options.label_table
    if is_listed or options.label_map or not folders.has_beats(path):  # few folders hold all five of AAMI's classes
        check_trainable(table, path)
    return checked_rows(table) if is_listed and not table.regression and table.cut_beats is None else table


def existing(path: str | Path) -> Path:
    path = Path(path).expanduser()
    if not path.exists():
        raise ZooError(f"{path} does not exist. Give a CSV manifest, a WFDB folder or a file of many ECGs.")
    return path


def list_file(path: Path, options: Options) -> Listing:
    if path.is_dir() and options.label_table:
        return manifest.list_manifest(existing(options.label_table), path, options)
    if stacks.holds_signals(path):
        return stacks.list_stack(path, options)
    try:
        if not options.label_table:
            return manifest.list_manifest(path, path.parent, options)
        raise NoLabels(f"--labels is for a folder or a file of many ECGs, which {path} is not. Leave it out.")
    except NoLabels:
        if not stacks.holds_several(path, options):  # a long table has a sample a row, and names no files
            raise
    return stacks.list_stack(path, options)


def labelled_examples(path: Path, options: Options) -> ExampleTable:
    if path.is_file() or options.label_table:
        return read_examples(list_file(path, options), options)
    if options.targets or options.regression:
        raise ZooError(f"{path} is a folder, which gives no values to predict. List its files in a manifest.")
    if not folders.has_beats(path):
        return read_examples(folders.list_diagnoses(path, options), replace(options, blank_is_no_label=True))
    mapped = list(dict.fromkeys(map(str, (options.label_map or folders.AAMI_MAP).values())))
    return read_examples(folders.list_beats(path, options), replace(options, labels=options.labels or mapped))
