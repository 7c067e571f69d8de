"""Which kind of data a path holds, and its examples."""

from dataclasses import replace
from pathlib import Path

from zoo.errors import ZooError
from zoo.tasks.own import folders, manifest, stacks
from zoo.tasks.own.examples import ExampleTable
from zoo.tasks.own.listing import Listing, Options, read_examples


def existing(path: str | Path) -> Path:
    path = Path(path).expanduser()
    if not path.exists():
        raise ZooError(f"{path} does not exist. Give a CSV manifest, a WFDB folder or a file of many ECGs.")
    return path


def list_file(path: Path, options: Options) -> Listing:
    if path.is_file() and stacks.holds_signals(path):
        return stacks.list_stack(path, options)
    if options.label_table:
        raise ZooError(
            f"--labels is for a file of many ECGs, which {path} is not. Give a manifest as the data instead."
        )
    return manifest.list_manifest(path, options)


def labelled_examples(path: Path, options: Options) -> ExampleTable:
    if path.is_file() or options.label_table:
        return read_examples(list_file(path, options), options)
    if options.targets or options.regression:
        raise ZooError(f"{path} is a folder, which gives no values to predict. List its files in a manifest.")
    if not folders.has_beats(path):
        return read_examples(folders.list_diagnoses(path, options), options)
    mapped = list(dict.fromkeys(map(str, (options.label_map or folders.AAMI_MAP).values())))
    return read_examples(folders.list_beats(path, options), replace(options, labels=options.labels or mapped))
