"""How much of a random split's test signal a run can meet in training."""

import numpy as np

from zoo.inputs.spec import InputSpec
from zoo.records.annotations import merge_spans
from zoo.tasks import Split, Task
from zoo.training.recipes.schema import Recipe

TICKS_PER_SECOND = 100_000


def trained_test_share(task: Task, training: Split, spec: InputSpec, recipe: Recipe) -> float | None:
    """The percentage of the test strips' samples that some training window reaches, shifted and stretched as it may be.

    None unless the task splits the strips of one record between training and test.
    """
    if task.patient_wise or task.unit != "segment" or training.span is not None or "test" not in task.records:
        return None
    shift = max(stage.augment.shift for stage in recipe.plan())
    rate = max(stage.augment.rate for stage in recipe.plan())
    trained = _spans_by_record(training, spec.before * rate + shift, spec.after * rate + shift)
    tested = _spans_by_record(task.split("test"), spec.before, spec.after)
    shared = 0
    for record in tested.keys() & trained.keys():
        either = merge_spans(tested[record], trained[record])
        shared += _length(tested[record]) + _length(trained[record]) - _length(either)
    return round(100 * shared / sum(map(_length, tested.values())), 1)


def _spans_by_record(split: Split, before: float, after: float) -> dict[str, np.ndarray]:
    spans = np.rint((split.time[:, None] + [-before, after]) * TICKS_PER_SECOND).astype(np.int64)
    groups = np.split(spans, np.flatnonzero(np.diff(split.record)) + 1)  # a split is ordered by record
    return {record.id: merge_spans(group) for record, group in zip(split.records, groups, strict=True)}


def _length(spans: np.ndarray) -> int:
    return int(np.diff(spans).sum())
