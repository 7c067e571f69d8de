"""Generated beats, for trying the zoo with no database."""

import numpy as np

from zoo.records.sources import InMemory
from zoo.records.synthetic import SHARES, synthetic_ecg
from zoo.tasks.registry import register_task
from zoo.tasks.splits import check_fold
from zoo.tasks.task import Split, Task, label_records

FOLDS = 3


@register_task
def synthetic(fold: int = 0, people: int = 24, seconds: float = 120) -> Task:
    """Generated N, S and V beats, split by imaginary person. Its scores say nothing about real ECG."""
    check_fold(fold, FOLDS)
    labels = tuple(SHARES)
    examples = {}
    records: dict[str, list[InMemory]] = {"train": [], "test": []}
    for person in range(people):
        recording, symbols = synthetic_ecg(person, seconds)
        source = InMemory(recording, "synthetic")
        records["test" if person % FOLDS == fold else "train"].append(source)
        examples[source] = np.asarray(source.beat_times()), np.array([labels.index(symbol) for symbol in symbols])

    def build(split: str) -> Split:
        return label_records(records[split], examples.__getitem__)

    return Task(labels, records, build, patient_wise=True, synthetic=True)
