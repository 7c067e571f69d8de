"""From a recipe and its task to trained weights. `zoo run`, `zoo pretrain` and the estimators share this."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from zoo import environment
from zoo.checkpoints.weights import restore, stored_tensors
from zoo.models import Model
from zoo.models.registry import UNSCALED
from zoo.records.readers.leads import DroppedLeadWarning
from zoo.records.sources import Source
from zoo.scoring.inference import shared_inference
from zoo.tasks import Split, Task
from zoo.tasks.own.examples import UserSource
from zoo.training.cluster.launch import process_count, say
from zoo.training.folder import RunFolder
from zoo.training.loop.stages import fit
from zoo.training.provenance import provenance_after
from zoo.training.recipes.schema import Machine, Recipe


class Trained(NamedTuple):
    facts: dict[str, Any]
    """Steps, seconds and hardware, as a Result names them."""
    history: list[dict[str, float]]
    records: Sequence[Source]


@contextmanager
def on_machine(machine: Machine) -> Iterator[None]:
    with (
        environment.threads(machine.threads),
        environment.deterministic(machine.deterministic),
        shared_inference(process_count(machine) > 1),
    ):
        yield


def train(model: Model, task: Task, training: Split, folder: RunFolder) -> Trained:
    """In place. The model ends with its provenance, and with its weights rounded as a file stores them."""
    recipe = folder.recipe
    _note_unread_spans(model, training)
    _note_unread_leads(model, training, recipe)
    if set(model.config.scales) == {UNSCALED}:
        model.config = model.config.model_copy(update={"scales": _scales(training.label)})
    facts, history = fit(model, task, training, folder)
    restore(model, stored_tensors(model), recipe.stem)
    records = task.records["train"] if any(stage.reads_corpus for stage in recipe.plan()) else training.records
    model.provenance = provenance_after(model, task, records, recipe, facts.pop("thresholds"))
    return Trained(facts, history, records)


def _scales(values: np.ndarray) -> tuple[tuple[float, float], ...]:
    """Each target's mean and standard deviation."""
    known = [column[np.isfinite(column)].astype(float) for column in values.T]
    return tuple((float(one.mean()), float(one.std()) or 1.0) if len(one) else UNSCALED for one in known)


def _note_unread_leads(model: Model, split: Split, recipe: Recipe) -> None:
    is_chosen = model.spec.leads or recipe.leads is not None or recipe.task_args.get("lead") is not None
    if not is_chosen and any(isinstance(record, UserSource) and record.drops_leads for record in split.records):
        message = (
            f"These ECGs have several leads, and {model.config.name} reads only one of each, II where there is one. "
        )
        warnings.warn(f'{message}--leads all (leads="all") reads them all.', DroppedLeadWarning, stacklevel=2)


def _note_unread_spans(model: Model, split: Split) -> None:
    if split.span is not None and not model.spec.windows and np.median(split.span) > 2 * model.spec.seconds:
        say(
            f"The labels describe about {np.median(split.span):.3g} s each, and {model.config.name} reads only the "
            f"central {model.spec.seconds:g} s. spec.windows=8 spreads windows over all of it."
        )
