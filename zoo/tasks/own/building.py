"""From the user's examples, once they are divided, to a Task."""

import hashlib
from collections.abc import Mapping, Sequence

import numpy as np

from zoo.records.sources import Source
from zoo.tasks.own.examples import Example, UserFile
from zoo.tasks.own.labels import first_places
from zoo.tasks.task import Split, Task


def task_of(sides: Mapping[str, Sequence[Example]], labels: tuple[str, ...], multi_label: bool) -> Task:
    examples = [example for group in sides.values() for example in group]
    records = {name: list(dict.fromkeys(example.source for example in group)) for name, group in sides.items()}
    rates, tested = {example.fs for example in examples}, first_places(sides.get("test", ()))
    regression = bool(examples[0].values)
    return Task(
        labels,
        records,
        lambda name: _split(sides[name], records[name], labels, multi_label),
        patient_wise=True,
        scored=tuple(label for label in labels if label in tested and not regression),
        unit="beat" if all(example.is_beat for example in examples) else "segment",
        common_fs=min(rates) if len(rates) > 1 else None,
        data_digest=_digest(sides, multi_label),
        multi_label=multi_label,
        regression=regression,
    )


def _split(examples: Sequence[Example], records: Sequence[Source], labels: tuple[str, ...], multi_label: bool) -> Split:
    record_index = {source: index for index, source in enumerate(records)}
    record = np.array([record_index[example.source] for example in examples])
    time = np.array([example.time for example in examples], dtype=float)
    if examples[0].values:
        label = np.array([example.values for example in examples], dtype=np.float32)
    elif multi_label:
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
        label = example.values or (example.labels if multi_label else example.label)
        return split, content, source.person, example.time, label, *([example.span] if is_interval else [])

    content = [described(split, example) for split, group in sides.items() for example in group]
    return hashlib.sha256(repr(content).encode()).hexdigest()[:16]
