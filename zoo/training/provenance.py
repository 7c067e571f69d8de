"""What a model's weights say of the data that they were trained on."""

from collections.abc import Sequence

from zoo.models import Model
from zoo.models.model import Provenance
from zoo.records.marks import MARK_LENGTH
from zoo.records.sources import Source
from zoo.tasks import Task
from zoo.tasks.privacy import is_public, stored_id
from zoo.training.recipes.schema import Recipe

MOST_MARKS = 20_000_000
"""Characters. Beyond this only two leads of each ECG are kept, since a weights file's header may hold 100 MB."""


def provenance_after(
    model: Model, task: Task, trained_on: Sequence[Source], recipe: Recipe, thresholds: tuple[float, ...]
) -> Provenance:
    earlier = model.provenance or Provenance(task="")
    records = set(map(stored_id, trained_on)) | set(earlier.records)
    people = {record.person for record in trained_on} | set(earlier.people)
    marks = {record.marks for record in trained_on if not is_public(record.id)} | set(earlier.signals)
    if sum(map(len, marks)) > MOST_MARKS:
        marks = {own[: 2 * MARK_LENGTH] for own in marks}
    return Provenance(
        task=task.name,
        task_args=dict(task.arguments),
        unit=task.unit,
        common_fs=task.common_fs,
        patient_wise=task.patient_wise and earlier.patient_wise,
        records=tuple(sorted(records)),
        people=tuple(sorted(people - records)),
        signals=tuple(sorted(marks)),
        synthetic=task.synthetic or earlier.synthetic,
        thresholds=thresholds,
        recipe_hash=recipe.digest(),
    ).anonymous()


def has_extra_data(provenance: Provenance, task: Task) -> bool:
    """Whether the weights learned from any record beyond the task's training split."""
    return not set(provenance.records) <= set(map(stored_id, task.records["train"]))
