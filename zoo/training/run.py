"""A run's one lifecycle: claim its folder, train, score, save. Sweeps, pretraining and the estimators all use it."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from torch import distributed

from zoo import environment
from zoo.checkpoints.weights import restore, save, stored_tensors
from zoo.files import write_text
from zoo.models import Model
from zoo.models.model import Provenance
from zoo.models.registry import UNSCALED
from zoo.records.readers.leads import DroppedLeadWarning
from zoo.scoring.cost import count_flops, count_parameters, measure_speed
from zoo.scoring.evaluate import held_out_splits, predict_split, scores_of
from zoo.scoring.inference import shared_inference
from zoo.scoring.predictions import Predictions, as_probabilities, by_database
from zoo.scoring.results import Result
from zoo.scoring.scores import Scores
from zoo.scoring.seen import note_patients, without_seen_twins
from zoo.tasks import Split, Task
from zoo.tasks.own.sources import UserSource
from zoo.tasks.privacy import stored_id
from zoo.training.cluster.deadline import Deadline, OutOfTime
from zoo.training.cluster.launch import is_main_process, process_count, say, started_processes
from zoo.training.digests import data_digest, data_has_changed, input_digests, scored_inputs
from zoo.training.folder import RunFolder
from zoo.training.heads import covariates_alone
from zoo.training.loop.stages import Training
from zoo.training.loop.trainer import Callbacks
from zoo.training.overlap import trained_test_share
from zoo.training.recipes import preflight
from zoo.training.recipes.schema import Machine, Recipe
from zoo.training.report import render_run_report

SCORING_COST = 1 / 3
"""Of scoring an example, against training on it."""


def finished_result(folder: RunFolder, callbacks: Callbacks) -> Result | None:
    """That of a run which needs no more work. Work that began on other inputs is refused, never reused."""
    recipe, result = folder.recipe, folder.stored_result()
    if not folder.holds_work():
        return None
    task = preflight.make_task(recipe)
    if result and data_has_changed(result, task, recipe.splits):
        raise folder.changed("data")
    folder.refuse_changed_inputs(input_digests(recipe) if result else scored_inputs(recipe, task))
    if result and callbacks.names:  # the result would pass for one that they had a part in
        folder.refuse_changed_inputs({"callbacks": callbacks.names})
    return result if folder.has_whole_weights() else None


def train_and_save(
    folder: RunFolder,
    task: Task,
    digests: Mapping[str, str],
    overwrite: bool,
    deadline: Deadline = Deadline(),  # noqa: B008
    callbacks: Callbacks = Callbacks(),  # noqa: B008
    jobs: int = 1,
    scored: bool = True,
) -> Result | None:
    """Raises OutOfTime at the deadline. A run that is not `scored` has an untrained head, and no result."""
    recipe, result = folder.recipe, None
    with folder.claim({**digests, "callbacks": callbacks.names}, overwrite) as work:
        with on_machine(recipe.machine):
            model = preflight.make_model(recipe, task)
            unseen = without_seen_twins(task, model)
            training = _train(Training(model, unseen, unseen.split("train"), recipe, work, deadline, callbacks))
            predictions = _predict(training) if scored else {}
            hardware = training.hardware | environment.processor() | ({"jobs": jobs} if jobs > 1 else {})
        model.cpu()
        if scored:
            result = _score(training, predictions, hardware)
        else:
            _amend_provenance(model, new_head=model.head_checksum())
        if is_main_process():
            note_patients(work.path, task, training.records)
            save(model, work.weights)
        if is_main_process() and result:
            for name, predicted in predictions.items():
                predicted.write(work.predictions(name))
            alone = _from_covariates(training, predictions) if model.spec.covariates else None
            write_text(work.report, render_run_report(result, training.history, predictions, alone))
            result.write(work.out)
    if started_processes(recipe.machine) > 1:
        distributed.barrier()
    return result


def train_unsaved(recipe: Recipe, task: Task, start: Model | None = None) -> tuple[Model, list[dict[str, float]]]:
    """The trained model and its log. Nothing is written. A copy of `start` takes the place of the recipe's `init`."""
    with on_machine(recipe.machine):
        model = preflight.make_model(recipe, task, start)
        training = _train(Training(model, task, task.split("train"), recipe))
    return model.cpu().eval(), training.history


@contextmanager
def on_machine(machine: Machine) -> Iterator[None]:
    with (
        environment.threads(machine.threads),
        environment.deterministic(machine.deterministic),
        shared_inference(process_count(machine) > 1),
    ):
        yield


def _train(training: Training) -> Training:
    """In place. The model ends with its provenance, and with its weights rounded as a file stores them."""
    model, task, split, recipe = training.model, training.task, training.split, training.recipe
    _note_what_is_unread(model, split, recipe)
    if overlap := trained_test_share(task, split, model.spec, recipe):
        warnings.warn(
            f"Training windows reach {overlap:g}% of {task.name}'s test samples, which flatters its scores. "
            "Set train.augment.shift=0 and train.augment.rate=1, and keep the model's window within a strip.",
            stacklevel=2,
        )
    if set(model.config.scales) == {UNSCALED}:
        model.config = model.config.model_copy(update={"scales": _scales(split.label)})
    thresholds = training.run()
    restore(model, stored_tensors(model), recipe.stem)
    model.provenance = _provenance_after(training, thresholds)
    return training


def _provenance_after(training: Training, thresholds: tuple[float, ...]) -> Provenance:
    """What the trained weights say of their data, that of any earlier training included."""
    task, earlier = training.task, training.model.provenance or Provenance(task="")
    own = Provenance(
        task=task.name,
        task_args=dict(task.arguments),
        unit=task.unit,
        common_fs=task.common_fs,
        patient_wise=task.patient_wise,
        synthetic=task.synthetic,
        thresholds=thresholds,
        recipe_hash=training.recipe.digest(),
    )
    return own.after(earlier).having_seen(training.records).anonymous()


def _predict(training: Training) -> dict[str, Predictions]:
    """Scoring keeps no checkpoint, so a call that has trained leaves it to the next if it seems not to fit."""
    model, task, recipe = training.model, training.task, training.recipe
    splits = held_out_splits(task, recipe.splits)
    if training.deadline.is_set and training.has_stepped:
        seconds_each = SCORING_COST * training.seconds / (training.steps * recipe.train.step_size)
        examples = sum(len(task.split(name)) for name in splits)
        if training.deadline.is_within(seconds_each * examples, started_processes(recipe.machine)):
            raise OutOfTime
    say("Trained on {device} in precision {precision}, by {processes} process(es); scoring".format(**training.hardware))
    return {name: predict_split(model, task, name, show_progress=is_main_process()) for name in splits}


def _score(training: Training, predictions: Mapping[str, Predictions], hardware: dict[str, Any]) -> Result:
    """The model's provenance gets the scores too."""
    model, task, recipe = training.model, training.task, training.recipe
    scores = scores_of(model, task, predictions)
    _amend_provenance(model, scores=scores.rounded_summaries())
    assert model.provenance is not None
    databases = {"train": by_database(training.records)} | scores.databases
    return Result(
        **dict(scores) | {"databases": databases, "synthetic": model.provenance.synthetic},
        **measure_speed(model),
        records={split: sum(map(len, used.values())) for split, used in databases.items()},
        steps=training.steps,
        train_seconds=round(training.seconds, 2),
        hardware=hardware,
        seed=recipe.seed,
        variant=recipe.variant,
        fold=recipe.fold,
        patient_wise=task.patient_wise,
        extra_data=not set(model.provenance.records) <= set(map(stored_id, task.records["train"])),
        recipe=recipe.model_dump(mode="json"),
        recipe_hash=recipe.digest(),
        data_digest=data_digest(task, recipe.splits, model.spec.leads),
        trained_test_share=trained_test_share(task, training.split, model.spec, recipe),
        config=model.config.model_dump(mode="json"),
        commit=environment.commit(),
        versions=environment.versions(),
        parameters=count_parameters(model),
        flops=count_flops(model),
    )


def _from_covariates(training: Training, predictions: Mapping[str, Predictions]) -> Scores:
    """The scores of a linear model that is given the covariates and no ECG."""
    model, alone = training.model, {}
    for name, both in predictions.items():
        outputs = covariates_alone(model, training.split, both.split)
        answers = outputs if model.regression else as_probabilities(outputs, model.multi_label)
        alone[name] = Predictions.of(both.split, both.labels, answers)
    return scores_of(model, training.task, alone)


def _amend_provenance(model: Model, **changes: Any) -> None:
    assert model.provenance is not None
    model.provenance = model.provenance.model_copy(update=changes)


def _scales(values: np.ndarray) -> tuple[tuple[float, float], ...]:
    """Each target's mean and standard deviation."""
    known = [column[np.isfinite(column)].astype(float) for column in values.T]
    return tuple((float(one.mean()), float(one.std()) or 1.0) if len(one) else UNSCALED for one in known)


def _note_what_is_unread(model: Model, split: Split, recipe: Recipe) -> None:
    name, spec = model.config.name, model.spec
    if split.span is not None and not spec.windows and np.median(split.span) > 2 * spec.seconds:
        say(
            f"The labels describe about {np.median(split.span):.3g} s each, and {name} reads only the "
            f"central {spec.seconds:g} s. spec.windows=8 spreads windows over all of it."
        )
    is_chosen = spec.leads or recipe.leads is not None or recipe.task_args.get("lead") is not None
    if not is_chosen and any(isinstance(record, UserSource) and record.facts.drops_leads for record in split.records):
        message = f"These ECGs have several leads, and {name} reads only one of each, II where there is one. "
        warnings.warn(f'{message}--leads all (leads="all") reads them all.', DroppedLeadWarning, stacklevel=2)
