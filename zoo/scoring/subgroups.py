"""A split's scores by sex, by age, and by any column of the user's table."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from zoo.inputs.batch import SEX_CODES
from zoo.scoring import metrics
from zoo.scoring.by_label import Estimate, estimate
from zoo.scoring.metrics import regression
from zoo.scoring.predictions import Predictions, confusion_by_group

FEWEST_PEOPLE, FEWEST_EACH_WAY = 10, 3
"""A group needs so many people, and a label so many with it and without. With fewer, resampling says too little."""
AGE_EDGES = (0, 18, 40, 60, 80)


class Subgroup(NamedTuple):
    title: str
    people: int
    examples: int
    figures: dict[str, Estimate]
    """`by_label`'s and "f1", as means over the labels that the group has; or a regression's MAE by target. Empty if
    the group is too small."""


def by_sex_and_age(predictions: Predictions) -> dict[str, np.ndarray]:
    """Each group's mask. Sex, or age, is left out if nobody's is known."""
    if predictions.age_and_sex is None:
        return {}
    age, sex = predictions.age_and_sex
    members: dict[str, np.ndarray] = {}
    if (sex != SEX_CODES[None]).any():
        titles = {"F": "Female", "M": "Male", None: "Sex unknown"}
        members |= {title: sex == SEX_CODES[code] for code, title in titles.items()}
    if (age >= 0).any():
        members |= {f"Age {low} to {high - 1}": (age >= low) & (age < high) for low, high in pairwise(AGE_EDGES)}
        members |= {f"Age {AGE_EDGES[-1]} and over": age >= AGE_EDGES[-1], "Age unknown": age < 0}
    return members


def subgroups(predictions: Predictions, members: Mapping[str, np.ndarray], labels: Sequence[str]) -> list[Subgroup]:
    """Those that have any examples."""
    groups = []
    for title, own in ((title, predictions.take(mask)) for title, mask in members.items() if mask.any()):
        people = int(own.person.max()) + 1
        figures = {} if people < FEWEST_PEOPLE else _errors(own) if own.are_values else _figures(own, labels)
        groups.append(Subgroup(title, people, len(own.split), figures))
    return groups


def _errors(group: Predictions) -> dict[str, Estimate]:
    sums = regression.error_sums(group.split.label, group.chosen, group.person)
    whole, resampled = (regression.figures(one)["mae"] for one in (sums.sum(0), metrics.resample_people(sums)))
    known = np.flatnonzero(np.isfinite(whole))
    return {group.labels[n]: Estimate(float(whole[n]), *metrics.interval(resampled[:, n])) for n in known}


def _figures(group: Predictions, labels: Sequence[str]) -> dict[str, Estimate]:
    def has_enough(label: str) -> bool:
        truth = group.of_label(label)[0]
        return all(len(np.unique(group.person[truth == side])) >= FEWEST_EACH_WAY for side in (0, 1))

    if not (labels := list(filter(has_enough, labels))):
        return {}
    matrices = confusion_by_group(group.split.label, group.chosen, group.person, len(group.labels))
    scored, multi_label = list(map(group.labels.index, labels)), group.split.label.ndim == 2
    resampled = metrics.resampled_mean_f1(matrices, scored, multi_label)
    f1 = Estimate(float(metrics.mean_f1(matrices.sum(0), scored, multi_label)), *metrics.interval(resampled))
    return estimate(group, labels).mean | {"f1": f1}
