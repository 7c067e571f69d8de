"""What a model's weights say of the data that they were trained on."""

from collections.abc import Sequence

from zoo.models import Model
from zoo.models.model import Provenance
from zoo.records.sources import Source
from zoo.tasks import Task
from zoo.tasks.privacy import hidden_id
from zoo.training.recipes.schema import Recipe


def provenance_after(
    model: Model, task: Task, trained_on: Sequence[Source], recipe: Recipe, thresholds: tuple[float, ...]
) -> Provenance:
    earlier = model.provenance or Provenance(task="")
    records = {record.id for record in trained_on} | set(earlier.records)
    people = {record.person for record in trained_on} | set(earlier.people)
    return Provenance(
        task=task.name,
        task_args=dict(task.arguments),
        unit=task.unit,
        common_fs=task.common_fs,
        patient_wise=task.patient_wise and earlier.patient_wise,
        records=tuple(sorted(records)),
        people=tuple(sorted(people - records)),
        synthetic=task.synthetic or earlier.synthetic,
        thresholds=thresholds,
        recipe_hash=recipe.digest(),
    ).anonymous()


def has_extra_data(provenance: Provenance, task: Task) -> bool:
    """Whether the weights learned from any record beyond the task's training split."""
    return not set(provenance.records) <= {hidden_id(record.id) for record in task.records["train"]}
