"""Which kind of data a path holds, and its examples."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from zoo.errors import ZooError
from zoo.tasks.own.examples import Example


def existing(path: str | Path) -> Path:
    path = Path(path).expanduser()
    if not path.exists():
        raise ZooError(f"{path} does not exist. Give a CSV manifest, a WFDB folder or a file of many ECGs.")
    return path


def read_labelled(
    path: Path,
    reading: Mapping[str, Any],
    label_table: str | Path | None = None,
    label_map: Mapping[str, str] | None = None,
    targets: Sequence[str] | None = None,
    regression: bool | None = None,
    skip_unreadable: bool = False,
) -> tuple[list[Example], list[str]]:
    """The examples, and the labels if the data lists them. With `targets` empty, none are looked for."""
    from zoo.tasks.own import arrays, diagnoses, manifest, stacked, wfdb_folder

    if path.is_file() and stacked.holds_signals(path):
        if path.suffix.lower() == ".npz" and not (label_table or targets) and arrays.has_x_and_y(path):
            return arrays.read_arrays(path, reading, bool(regression))
        table = Path(label_table).expanduser() if label_table else None
        return stacked.read_examples(path, table, reading, targets, skip_unreadable)
    if label_table:
        raise ZooError(
            f"--labels is for a file of many ECGs, which {path} is not. Give a manifest as the data instead."
        )
    if path.is_file():
        return manifest.read_manifest(path, reading, targets, skip_unreadable)
    if targets or regression:
        raise ZooError(f"{path} is a folder, which gives no values to predict. List its files in a manifest.")
    if not any(path.rglob("*.atr")) and diagnoses.has_diagnoses(path):
        return diagnoses.read_examples(path, label_map, reading, skip_unreadable), []
    return wfdb_folder.read_examples(path, label_map, reading, skip_unreadable)
