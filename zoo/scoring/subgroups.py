"""A split's scores by sex and by age."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from zoo.inputs.batch import SEX_CODES
from zoo.scoring import metrics
from zoo.scoring.metrics import regression
from zoo.scoring.metrics.curves import curve_figures
from zoo.scoring.predictions import Predictions, confusion_by_group

AGE_EDGES = (0, 18, 40, 60, 80)


class Subgroup(NamedTuple):
    title: str
    people: int
    examples: int
    figures: dict[str, float]
    """ "mean_f1", "accuracy" and "auroc", over the labels that the group has; or a regression's summary."""


def subgroups(predictions: Predictions, scored: tuple[str, ...]) -> list[Subgroup]:
    """Those that have any examples. Sex, or age, is left out if nobody's is known."""
    if predictions.age_and_sex is None:
        return []
    age, sex = predictions.age_and_sex
    members: dict[str, np.ndarray] = {}
    if (sex != SEX_CODES[None]).any():
        titles = {"F": "Female", "M": "Male", None: "Sex unknown"}
        members |= {title: sex == SEX_CODES[code] for code, title in titles.items()}
    if (age >= 0).any():
        members |= {f"Age {low} to {high - 1}": (age >= low) & (age < high) for low, high in pairwise(AGE_EDGES)}
        members |= {f"Age {AGE_EDGES[-1]} and over": age >= AGE_EDGES[-1], "Age unknown": age < 0}
    return [_subgroup(title, predictions, chosen, scored) for title, chosen in members.items() if chosen.any()]


def _subgroup(title: str, predictions: Predictions, chosen: np.ndarray, scored: tuple[str, ...]) -> Subgroup:
    split, labels = predictions.split, predictions.labels
    truth, answers, one_group = split.label[chosen], predictions.chosen[chosen], np.zeros(chosen.sum(), dtype=int)
    if predictions.are_values:
        figures = regression.summary(regression.error_sums(truth, answers, one_group)[0], labels)
    else:
        (matrix,), multi_label = confusion_by_group(truth, answers, one_group, len(labels)), truth.ndim == 2
        present = [n for n, count in enumerate(metrics.support(matrix, multi_label)) if count and labels[n] in scored]
        figures = curve_figures(truth, predictions.probabilities[chosen], labels, scored, kinds=("auroc",))
        figures["accuracy"] = float(metrics.accuracy(matrix, multi_label))
        if present:
            figures["mean_f1"] = float(metrics.mean_f1(matrix, present, multi_label))
    people = {split.records[index].person for index in np.unique(split.record[chosen])}
    return Subgroup(title, len(people), int(chosen.sum()), figures)
