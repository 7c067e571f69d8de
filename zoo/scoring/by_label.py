"""Each label against the rest, with 95% intervals from resampling people: what a diagnostic study reports."""

import re
import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from zoo.scoring import metrics
from zoo.scoring.metrics.curves import Areas, Curve
from zoo.scoring.predictions import Predictions

TITLES = {"auroc": "AUROC", "auprc": "AUPRC", "se": "Sensitivity", "sp": "Specificity", "ppv": "PPV", "npv": "NPV"}
RESAMPLED_LEVELS = 1000
"""A resample's curves have at most so many steps, which moves an interval's ends by under a tenth of a point."""
NEGATIVE = re.compile(r"0|-|n|no|false|neg(ative)?|normal|norm|controls?|healthy|n?sr|sinus|other|(no|non|not)[ _-].*")


class Estimate(NamedTuple):
    """In percent; NaN where there is nothing to divide by."""

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return "–" if np.isnan(self.value) else f"{self.value:.1f} ({self.low:.1f}–{self.high:.1f})"


class Estimates(NamedTuple):
    """Both are by the keys of TITLES."""

    of_label: dict[str, dict[str, Estimate]]
    mean: dict[str, Estimate]
    """Over those of the labels asked for that some examples have and some lack."""


def positive_label(predictions: Predictions) -> str | None:
    """Of two classes, the one that is looked for: the other has a name such as "normal" or "0", or more examples."""
    if not predictions.are_two_classes:
        return None
    is_negative = [bool(NEGATIVE.fullmatch(label.lower())) for label in predictions.labels]
    counts = np.bincount(predictions.split.label, minlength=2)
    return predictions.labels[min((1, 0), key=lambda index: (is_negative[index], counts[index]))]


def estimate(predictions: Predictions, averaged: Sequence[str]) -> Estimates:
    person = predictions.person
    people = int(person.max()) + 1
    labels = [_Label(*predictions.of_label(label), person) for label in predictions.labels]
    values = np.array([label.exact() for label in labels])  # (labels, figures, 1)
    blocks = [[label.resampled(drawn) for label in labels] for drawn in metrics.draws_in_blocks(people)]
    figures = np.concatenate([values, *blocks], axis=2)  # (labels, figures, 1 + RESAMPLES)
    is_averaged = np.isin(predictions.labels, averaged) & np.isfinite(values[:, 0, 0])
    sizes = np.array([label.people for label in labels])
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of figures that are NaN throughout
        mean = _estimates(np.nanmean(figures[is_averaged], axis=0), sizes[is_averaged].max(0, initial=0))
        return Estimates(dict(zip(predictions.labels, map(_estimates, figures, sizes), strict=True)), mean)


def _estimates(figures: np.ndarray, sizes: np.ndarray) -> dict[str, Estimate]:
    """Every resample of a figure of 0 or 100 is the same. That gets the exact binomial interval, over its people."""
    found = {}
    for name, (value, *resampled), people in zip(TITLES, figures.tolist(), sizes.tolist(), strict=True):
        least = 100 * 0.025 ** (1 / max(people, 1))
        ends = (least, 100) if value > 100 - 1e-9 else (0, 100 - least) if value < 1e-9 else None
        found[name] = Estimate(value, *(ends or metrics.interval(np.array(resampled))))
    return found


class _Label:
    """What each person adds to one label's figures."""

    def __init__(self, truth: np.ndarray, probability: np.ndarray, is_given: np.ndarray, person: np.ndarray) -> None:
        self.whole, self.steps = Curve(truth, probability), Curve(truth, probability, person, RESAMPLED_LEVELS)
        given = np.flatnonzero(is_given & (truth >= 0))
        entries = np.ones(len(given), np.float32), (truth[given].astype(int), person[given])
        self.given = sparse.csc_array(entries, shape=(2, person.max() + 1))  # false and true positives
        among = (truth == 1, truth == 0, is_given & (truth >= 0), ~is_given & (truth >= 0))
        counts = [np.count_nonzero(np.bincount(person[rows])) for rows in among]
        self.people = [min(counts[:2]), min(counts[:2]), *counts]
        """How many each of TITLES rests on."""

    def exact(self) -> np.ndarray:
        return self._figures(self.whole.areas(), self.given.sum(1)[:, None])

    def resampled(self, drawn: np.ndarray) -> np.ndarray:
        return self._figures(self.steps.areas(drawn), self.given @ drawn)

    @staticmethod
    def _figures(areas: Areas, given: np.ndarray) -> np.ndarray:
        """(TITLES, resamples)"""
        false, hits = given.astype(float)
        rejected, missed = areas.negatives - false, areas.positives - hits
        with np.errstate(invalid="ignore"):
            found = hits / areas.positives, rejected / areas.negatives
            predictive = hits / (hits + false), rejected / (rejected + missed)
        return 100 * np.array([areas.auroc, areas.auprc, *found, *predictive])
