"""Thresholds for a wanted sensitivity or specificity, set on rows that are neither trained on nor scored."""

import copy
from collections.abc import Sequence

import numpy as np
from sklearn.metrics import roc_curve

from zoo.errors import ZooError
from zoo.models.model import Provenance
from zoo.scoring.by_label import positive_label
from zoo.scoring.evaluate import Member, mean_predictions, unseen_task
from zoo.scoring.inference import mean_thresholds
from zoo.scoring.metrics.curves import FEWEST_POSITIVES
from zoo.scoring.predictions import Predictions
from zoo.scoring.ranking import result_file
from zoo.scoring.results import read_result
from zoo.scoring.seen import seen_records
from zoo.tasks import Task

LEAST = 1e-6
"""Nearer to 0 or 1 than this, the probabilities of two classes no longer add up to 1."""


def threshold_for(truth: np.ndarray, probability: np.ndarray, kind: str, share: float) -> float:
    """Of those whose "sensitivity" or "specificity" reaches `share`, the best for the other of the two."""
    false, found, levels = roc_curve(truth[truth >= 0], probability[truth >= 0], drop_intermediate=False)
    if kind == "sensitivity":
        last = np.flatnonzero(false == false[found >= share][0])[-1]
    else:
        last = np.flatnonzero(found == found[1 - false >= share - 1e-12][-1])[0]
    levels = np.concatenate([[1 + LEAST], levels[1:], [0]])
    return float(levels[last] + levels[last + 1]) / 2


def _of_own_run(member: Member) -> Predictions:
    path = member.weights and result_file(member.weights)
    run = read_result(path) if path else None
    is_own = run is not None and run.task == "own_data"
    if not (run and run.patient_wise and (is_own or run.fold is not None or "val" in run.by_record)):
        raise ZooError(
            "A threshold needs patients who are neither trained on nor scored. Mark some rows as val in the data's "
            "`split` column, or give the folder of a run that held a fold out."
        )
    arguments = {"fold": 0} if is_own else {}
    arguments |= run.recipe["task_args"] | ({} if run.fold is None else {"fold": run.fold})
    split = "val" if "val" in run.by_record else "test"
    try:
        return mean_predictions([member], unseen_task([member], run.task, [split], False, arguments), split)
    except ZooError as error:
        raise ZooError(f"The threshold is set on the rows that {path} held out. {error}") from error


def set_thresholds(
    members: Sequence[Member], task: Task, label: str | None, kind: str, share: float
) -> tuple[list[Member], str | None, str]:
    """Set them on the task's `val` split, or else on the rows that each model's own run held out.

    Returns copies of the models, which count those rows as seen; the label, unless it was all; and a note of it.
    """
    first = members[0].model
    if first.regression or not (first.multi_label or len(first.labels) == 2):
        raise ZooError(f"--{kind} needs two classes, or labels that each have a probability of their own.")
    has_val = "val" in task.records and task.patient_wise
    if has_val and any(seen_records(model, task, ["val"], weights) for model, weights in members):
        raise ZooError("These weights have seen some of the val rows, so those cannot set a threshold. Mark others.")
    rows = [mean_predictions(members, task, "val")] if has_val else list(map(_of_own_run, members))
    chosen = label or positive_label(rows[0])
    thresholds = list(mean_thresholds([member.model for member in members]) or (0.5, 0.5))
    for label in [chosen] if chosen else first.labels:
        truth, probability, _ = map(np.concatenate, zip(*(one.of_label(label) for one in rows), strict=True))
        if min((truth == 1).sum(), (truth == 0).sum()) < FEWEST_POSITIVES:
            raise ZooError(
                f"The threshold of {label} needs {FEWEST_POSITIVES} held-out rows with it and without. Add some, or "
                "name another label with --positive."
            )
        index = first.labels.index(label)
        thresholds[index] = threshold_for(truth, probability, kind, share)
        if not first.multi_label:
            thresholds[1 - index] = 1 - thresholds[index]
            if min(thresholds) < LEAST:
                raise ZooError(f"No threshold gives a {kind} of {share:g}: the model is too sure of its mistakes.")
    used, changed = [record for one in rows for record in one.split.records], []
    for member in members:
        model = copy.copy(member.model)
        provenance = (model.provenance or Provenance(task="")).having_seen(used)
        model.provenance = provenance.model_copy(update={"thresholds": tuple(thresholds)}).anonymous()
        changed.append(Member(model, member.weights))
    where = f"{sum(len(one.split) for one in rows):,} {'val' if has_val else 'held-out'} rows"
    note = f"The threshold of {chosen or 'each label'} gives a {kind} of {share:.0%} or more on {where}"
    return changed, chosen, f"{note}, which are not scored here."
