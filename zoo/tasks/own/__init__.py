"""The user's own labelled ECGs as a task: a manifest, a WFDB folder, NumPy arrays or Kaggle's heartbeats."""

import hashlib
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from zoo.errors import ZooError
from zoo.records.sources import Source
from zoo.tasks.own.contradictions import check_rows_agree
from zoo.tasks.own.examples import Example, LeakageWarning, UserFile
from zoo.tasks.own.labels import (
    SEPARATOR,
    check_known,
    check_trainable,
    first_places,
    report_look_alikes,
    with_label_sets,
)
from zoo.tasks.own.sides import divide
from zoo.tasks.registry import register_task
from zoo.tasks.splits import check_fold
from zoo.tasks.task import Split, Task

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
) -> Task:
    """Your own labelled ECGs, split by patient: a manifest, a WFDB folder or an .npz file.

    Args:
        path: A CSV or .xlsx manifest, a folder of annotated WFDB records, an .npz file or Kaggle's heartbeat CSV.
        labels: The allowed labels, in order. By default those that occur, sorted.
        label_map: For a WFDB folder: each beat symbol's label.
        fs, lead, units, decimal: As in `zoo.read`, for files whose rows do not give them.
        fold, folds: Which share of the patients is tested, unless a `split` column says so.
        multi_label: Whether an example has any number of labels. By default, if some cell holds "a;b".

    Example:
        >>> zoo.get_task("own_data", path="my_data/manifest.csv").labels
        ('AF', 'normal')
    """
    from zoo.tasks.own import arrays, heartbeats, manifest, wfdb_folder

    check_fold(fold, folds)
    path, reading = Path(path).expanduser(), {"fs": fs, "lead": lead, "units": units, "decimal": decimal}
    if not path.exists():
        raise ZooError(f"{path} does not exist. Give a CSV manifest, a WFDB folder or an .npz file.")
    if heartbeats.is_heartbeat_file(path):
        if multi_label:
            raise ZooError(f"{path} gives each beat one class. Remove task_args.multi_label.")
        return heartbeats.heartbeat_task(path, labels, fold, folds)
    named: list[str] = []
    if path.is_dir():
        examples, named = wfdb_folder.read_examples(path, label_map, reading)
    elif path.suffix.lower() == ".npz":
        examples, named = arrays.read_arrays(path, reading)
    else:
        examples = manifest.read_examples(path, reading)

    if multi_label is None:
        multi_label = any(SEPARATOR in example.label or (named and not example.label) for example in examples)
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
    has_default_labels = path.is_dir() and label_map is None  # few folders hold all five of AAMI's classes
    if is_trained_on and not has_default_labels:
        check_trainable(path, sides, labels, multi_label)
    if not path.is_dir():
        check_rows_agree(examples, multi_label)
    return _task(sides, labels, multi_label)


def _task(sides: Mapping[str, Sequence[Example]], labels: tuple[str, ...], multi_label: bool) -> Task:
    examples = [example for group in sides.values() for example in group]
    records = {name: list(dict.fromkeys(example.source for example in group)) for name, group in sides.items()}
    rates, tested = {example.fs for example in examples}, first_places(sides["test"])
    return Task(
        labels,
        records,
        lambda name: _split(sides[name], records[name], labels, multi_label),
        patient_wise=True,
        scored=tuple(label for label in labels if label in tested),
        unit="beat" if all(example.is_beat for example in examples) else "segment",
        common_fs=min(rates) if len(rates) > 1 else None,
        data_digest=_digest(sides, multi_label),
        multi_label=multi_label,
    )


def _split(examples: Sequence[Example], records: Sequence[Source], labels: tuple[str, ...], multi_label: bool) -> Split:
    record_index = {source: index for index, source in enumerate(records)}
    record = np.array([record_index[example.source] for example in examples])
    time = np.array([example.time for example in examples], dtype=float)
    if multi_label:
        label = np.array([[name in example.labels for name in labels] for example in examples], dtype=bool)
    else:
        label = np.array([labels.index(example.label) for example in examples], dtype=np.int64)
    span = None if examples[0].span is None else np.array([example.span for example in examples], dtype=float)
    return Split(tuple(records), record, time, label, span=span).take(np.lexsort((time, record)))


def _digest(sides: Mapping[str, Sequence[Example]], multi_label: bool) -> str:
    """Finished runs hold this. So one label for a beat or a whole file must always be described in the same way."""

    def described(split: str, example: Example) -> tuple[object, ...]:
        source = example.source
        content = source.signal_digest if isinstance(source, UserFile) and not multi_label else source.fingerprint
        is_interval = isinstance(source, UserFile) and example.span not in (None, source.seconds)
        label = example.labels if multi_label else example.label
        return split, content, source.person, example.time, label, *([example.span] if is_interval else [])

    content = [described(split, example) for split, group in sides.items() for example in group]
    return hashlib.sha256(repr(content).encode()).hexdigest()[:16]
